// A bounding volume hierarchy in space with eight children to a node, whose boxes are tested together.
//
// Its *shape* says which children each node has, and serves for as long as the items stay roughly where they are.
#pragma once

#include "z_order.hpp"

class WideTree {
public:
    static constexpr int WIDTH = 8;
    static constexpr Index EMPTY = 0;  // the root is no child. The item i is -1 - i
    using Children = std::array<Index, WIDTH>;

    template <class CentreOf> static Vector<Children> shape(Index count, CentreOf centre_of) {
        const Vector<ZKey> keys = in_z_order(count, centre_of);
        Vector<Children> nodes;
        nodes.reserve(count / 4 + 1);
        divide(keys.data(), keys.data() + count, nodes);
        return nodes;
    }

    WideTree() = default;

    // All boxes lie in `bounds`.
    template <class BoxOf> WideTree(const Children* shape, Index count, const Box<3>& bounds, BoxOf box_of)
        : origin(0.5 * (bounds.lower + bounds.upper)), nodes(count) {
        const Point3 extent = bounds.upper - bounds.lower;
        scale = 1 / std::max({extent[0], extent[1], extent[2], 1e-290});
        for (Index own = count - 1; own >= 0; --own) {
            Node& node = nodes[own];
            node.children = shape[own];
            for (int k = 0; k < WIDTH; ++k) {
                const Index child = node.children[k];
                set(node, k, child < 0 ? scaled(box_of(-1 - child)) : child ? around(nodes[child]) : NOWHERE);
            }
        }
        if (count) all = around(nodes[0]);
    }

    // Visits the items whose boxes may meet this one.
    template <class Visit> void in_box(const Box<3>& box, Visit&& visit) const {
        const Small own = scaled(box);
        search(visit, [&](const Node& node, int k) { return meets(node, k, own); });
    }

    // Likewise for a segment.
    template <class Visit> void along(const Point3& tail, const Point3& way, Visit&& visit) const {
        float start[3], inverse[3], slack[3];
        for (int a = 0; a < 3; ++a) {
            const double from = scale * (tail[a] - origin[a]), length = scale * way[a];
            start[a] = from, inverse[a] = 1 / (std::abs(length) < 1e-20 ? 1e-20 : length);
            slack[a] = ROUNDING * (std::abs(from) + std::abs(length)) * std::abs(inverse[a]);
        }
        search(visit, [&](const Node& node, int k) {
            float enters = 0, leaves = 1;
            for (int a = 0; a < 3; ++a) {
                const float one = (node.lower[a][k] - start[a]) * inverse[a];
                const float other = (node.upper[a][k] - start[a]) * inverse[a];
                const float first = (one < other ? one : other) - slack[a],
                            last = (one > other ? one : other) + slack[a];
                enters = enters > first ? enters : first, leaves = leaves < last ? leaves : last;
            }
            return int(enters <= leaves) & int(node.children[k] != EMPTY);
        });
    }

    Index size() const { return length(nodes); }

    // Calls `visit(item, other, shift)` for the items of one node and those of it or of later ones, whose boxes may
    // meet once the first is shifted by whole `periods`. Over all nodes, that is each pair.
    template <class Visit> void pairs(Index first, const Point3& periods, Visit&& visit) const {
        const Node& own = nodes[first];
        Small whole = NOWHERE;
        for (int k = 0; k < WIDTH; ++k)
            for (int a = 0; a < 3 && own.children[k] < 0; ++a) {
                whole.lower[a] = std::min(whole.lower[a], own.lower[a][k]);
                whole.upper[a] = std::max(whole.upper[a], own.upper[a][k]);
            }
        if (whole.lower[0] > whole.upper[0]) return;
        const Box<3> box = unscaled(whole);
        for_translations(periods, box, unscaled(all), [&](const Point3& shift) {
            const bool is_shifted = dot(shift, shift) > 0;
            Small items[WIDTH];
            for (int k = 0; k < WIDTH; ++k) {
                for (int a = 0; a < 3; ++a) items[k].lower[a] = own.lower[a][k], items[k].upper[a] = own.upper[a][k];
                if (is_shifted) items[k] = scaled(unscaled(items[k]).shifted(shift));
            }
            for_later_nodes(first, is_shifted ? scaled(box.shifted(shift)) : whole, [&](const Node& node) {
                for (int i = 0; i < WIDTH; ++i) {
                    if (own.children[i] >= 0) continue;
                    int hits[WIDTH];
#pragma omp simd
                    for (int k = 0; k < WIDTH; ++k) hits[k] = meets(node, k, items[i]) & (node.children[k] < 0);
                    Index found[WIDTH], count = 0;
                    for (int k = &node == &own && !is_shifted ? i + 1 : 0; k < WIDTH; ++k)
                        found[count] = node.children[k], count += hits[k];
                    while (count) visit(-1 - own.children[i], -1 - found[--count], shift);
                }
            });
        });
    }

private:
    static constexpr double ROUNDING = 3e-7;  // of single precision
    static constexpr int DEPTH = 128;         // 63 bits, and the halvings of equal keys

    struct Small {
        float lower[3], upper[3];
    };
    static constexpr Small NOWHERE{{1e30f, 1e30f, 1e30f}, {-1e30f, -1e30f, -1e30f}};
    struct Node {
        float lower[3][WIDTH], upper[3][WIDTH];
        Children children;
    };

    Point3 origin{};
    double scale = 1;
    Vector<Node> nodes;
    Small all = NOWHERE;

    static ALWAYS_INLINE int meets(const Node& node, int k, const Small& box) {
        int each = 1;
        for (int a = 0; a < 3; ++a) each &= (node.lower[a][k] <= box.upper[a]) & (node.upper[a][k] >= box.lower[a]);
        return each;
    }

    // Those from the `first` on that have an item in the box. A node's descendants come before its next sibling.
    template <class Visit> void for_later_nodes(Index first, const Small& box, Visit&& visit) const {
        Index stack[DEPTH * WIDTH], size = 1;
        for (stack[0] = 0; size;) {
            const Index own = stack[--size];
            const Node& node = nodes[own];
            int hits[WIDTH], any = 0, is_late = 1;
#pragma omp simd
            for (int k = 0; k < WIDTH; ++k) hits[k] = meets(node, k, box);
            for (int k = WIDTH - 1; k >= 0; --k) {
                const Index child = node.children[k];
                any |= hits[k] & (child < 0);
                stack[size] = child, size += hits[k] & (child > 0) & is_late;
                is_late &= (child <= 0) | (child > first);
            }
            if (any && own >= first) visit(node);
        }
    }

    Box<3> unscaled(const Small& own) const {
        Box<3> box;
        for (int a = 0; a < 3; ++a)
            box.lower[a] = origin[a] + own.lower[a] / scale, box.upper[a] = origin[a] + own.upper[a] / scale;
        return box;
    }

    Small scaled(const Box<3>& box) const {
        Small own;
        for (int a = 0; a < 3; ++a) {
            own.lower[a] = scale * (box.lower[a] - origin[a]) - ROUNDING;
            own.upper[a] = scale * (box.upper[a] - origin[a]) + ROUNDING;
        }
        return own;
    }

    static void set(Node& node, int k, const Small& box) {
        for (int a = 0; a < 3; ++a) node.lower[a][k] = box.lower[a], node.upper[a][k] = box.upper[a];
    }

    static Small around(const Node& node) {
        Small box = NOWHERE;
        for (int a = 0; a < 3; ++a) {
            for (int k = 0; k < WIDTH; ++k) {
                box.lower[a] = std::min(box.lower[a], node.lower[a][k]);
                box.upper[a] = std::max(box.upper[a], node.upper[a][k]);
            }
        }
        return box;
    }

    template <class Visit, class Meets> void search(Visit& visit, Meets meets) const {
        Index stack[DEPTH * WIDTH], size = !nodes.empty();
        stack[0] = 0;
        while (size) {
            const Index own = stack[--size];
            if (own < 0) {
                visit(-1 - own);
                continue;
            }
            const Node& node = nodes[own];
            int hits[WIDTH];
#pragma omp simd
            for (int k = 0; k < WIDTH; ++k) hits[k] = meets(node, k);
            for (int k = 0; k < WIDTH; ++k) stack[size] = node.children[k], size += hits[k];
        }
    }

    // The largest run is parted where its keys first differ, until there are enough runs or each fits into a node.
    static void divide(const ZKey* first, const ZKey* last, Vector<Children>& nodes) {
        const Index own = length(nodes);
        nodes.push_back({});
        if (last - first <= WIDTH) {
            for (int k = 0; k < last - first; ++k) nodes[own][k] = -1 - first[k].item;
            return;
        }
        std::pair<const ZKey*, const ZKey*> runs[WIDTH] = {{first, last}};
        int count = 1;
        for (; count < WIDTH; ++count) {
            auto& [begin, end] = *std::max_element(runs, runs + count, [](const auto& a, const auto& b) {
                return a.second - a.first < b.second - b.first;
            });
            if (end - begin <= WIDTH) break;
            const std::uint64_t start = begin->code, differ = start ^ (end - 1)->code;
            const auto is_before = [&](const ZKey& key) { return (key.code ^ start) < (key.code ^ start ^ differ); };
            const ZKey* middle = differ ? std::partition_point(begin, end, is_before) : begin + (end - begin) / 2;
            runs[count] = {middle, end}, end = middle;
        }
        for (int k = 0; k < count; ++k) {
            nodes[own][k] = runs[k].second - runs[k].first == 1 ? -1 - runs[k].first->item : length(nodes);
            if (nodes[own][k] > 0) divide(runs[k].first, runs[k].second, nodes);
        }
    }
};
