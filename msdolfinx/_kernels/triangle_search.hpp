// Where segments pass through triangles, also round a periodic box.
#pragma once

#include "surface.hpp"
#include "wide_tree.hpp"

class TriangleSearch {
public:
    struct Crossing {
        double share;
        Index triangle;
        bool to_front;
    };

    TriangleSearch(nb::handle triangles, In<Index> shape, In<double> periods)
        : surface(triangles), periods(*points_of<3>(periods)) {
        if (!surface.count) return;
        bounds = box_of(surface[0]);
        if (surface.shifts)
            for (Index t = 1; t < surface.count; ++t) bounds.include(box_of(surface[t]));
        else
            for (Index node = 0; node < surface.node_count; ++node) bounds = bounds.with(surface.places[node]);
        const auto* children = reinterpret_cast<const WideTree::Children*>(shape.data());
        tree = WideTree(children, length(shape), bounds, [this](Index t) { return box_of(surface[t]); });
    }

    // In order, but for the triangles at those two nodes. They last until the next call.
    const Vector<Crossing>& along(const Point3& tail, const Point3& way, Index one = -1, Index other = -1) const {
        Vector<Crossing>& own = last_found;
        own.clear();
        for_translations(periods, Box<3>::around(tail).with(tail + way), bounds, [&](const Point3& shift) {
            const Point3 start = tail + shift;
            tree.along(start, way, [&](Index t) {
                const auto [a, b, c] = surface.nodes[t];
                if (!((a == one) | (b == one) | (c == one) | (a == other) | (b == other) | (c == other)))
                    pierce(start, way, t, own);
            });
        });
        if (own.size() > 1)
            std::sort(own.begin(), own.end(), [](const Crossing& a, const Crossing& b) {
                return a.share < b.share || (a.share == b.share && a.triangle < b.triangle);
            });
        return own;
    }

    // For each crossing: the segment, the share of its way, the triangle, and whether it comes out at the front. They
    // are in order along the segments. Triangles at the two nodes that a segment has in `ends` do not count for it.
    nb::tuple crossings(In<double> tails, In<double> heads, In<Index> ends, bool only_first) const {
        Found found;
        for (Index segment = 0; segment < length(tails); ++segment) {
            const Point3 tail = points_of<3>(tails)[segment], way = points_of<3>(heads)[segment] - tail;
            const Index* own = length(ends) ? ends.data() + 2 * std::size_t(segment) : NO_ENDS;
            follow(segment, tail, way, own[0], own[1], only_first, found);
        }
        return found.arrays();
    }

    // Likewise for the sides of the triangles themselves, in no order: those in one of so many `parts` of the work.
    nb::tuple piercings(Index part, Index parts) const {
        Found found;
        for (Index node = Long(tree.size()) * part / parts; node < Long(tree.size()) * (part + 1) / parts; ++node)
            tree.pairs(node, periods, [&](Index one, Index other, const Point3& shift) {
                const Triple &first = surface.nodes[one], &second = surface.nodes[other];
                const int own = shared(first, second);
                if (own & (own - 1)) return;
                const Corners x = surface[one], y = surface[other];
                if (are_apart(x, own, y, shift)) return;
                sides_through(one, x, own, shift, other, found);
                sides_through(other, y, shared(second, first), -1 * shift, one, found);
            });
        return found.arrays();
    }

    // Whether a point may lie in a triangle, but for a millionth of their sizes.
    bool grazes(const Point3& point) const {
        const double reach = 1e-6 * (norm(bounds.upper - bounds.lower) + norm(periods));
        bool any = false;
        for_translations(periods, Box<3>::around(point).widened(reach), bounds, [&](const Point3& shift) {
            tree.in_box(Box<3>::around(point + shift).widened(reach), [&](Index t) {
                const Corners own = surface[t];
                const Point3 normal = twice_area(own);
                any |= std::pow(dot(normal, point + shift - own[0]), 2) <= reach * reach * dot(normal, normal);
            });
        });
        return any;
    }

    // Which triangles come within about its `reach` of any of the points.
    nb::object near(In<double> points, In<double> reach) const {
        Flags found(surface.count);
        for (Index i = 0; i < length(points) && surface.count; ++i) {
            const Box<3> box = reaching(points_of<3>(points)[i], reach.data()[i], periods);
            for_translations(periods, box, bounds, [&](const Point3& shift) {
                tree.in_box(box.shifted(shift), [&](Index t) { found[t] = true; });
            });
        }
        return to_bools(std::move(found));
    }

private:
    static constexpr double IN_PLANE = 1e-10;  // of a segment's length: rounding would let a flat surface cross itself
    static constexpr Index NO_ENDS[2] = {-1, -1};

    struct Found {
        Vector<Long> segments, triangles;
        Vector<double> shares;
        Flags to_front;

        void add(Long segment, const Crossing& own) {
            segments.push_back(segment), triangles.push_back(own.triangle);
            shares.push_back(own.share), to_front.push_back(own.to_front);
        }
        nb::tuple arrays() {
            return nb::make_tuple(to_numpy(std::move(segments)), to_numpy(std::move(shares)),
                                  to_numpy(std::move(triangles)), to_bools(std::move(to_front)));
        }
    };

    Surface surface;
    Point3 periods;
    Box<3> bounds{};
    WideTree tree;
    mutable Vector<Crossing> last_found;

    void follow(Index segment, const Point3& tail, const Point3& way, Index one, Index other, bool only_first,
                Found& found) const {
        for (const Crossing& each : along(tail, way, one, other)) {
            found.add(segment, each);
            if (only_first) break;
        }
    }

    // A bit for each corner of the first triangle that the second has too.
    static ALWAYS_INLINE int shared(const Triple& first, const Triple& second) {
        int bits = 0;
        for (int i = 0; i < 3; ++i)
            bits |= ((first[i] == second[0]) | (first[i] == second[1]) | (first[i] == second[2])) << i;
        return bits;
    }

    // Whether a plane across the way between their middles parts them, but for a `common` corner. That settles most
    // pairs.
    static ALWAYS_INLINE bool are_apart(const Corners& x, int common, const Corners& y, const Point3& shift) {
        const Point3 origin = x[common >> 1], from = origin + shift;
        const Point3 a = x[0] - origin, b = x[1] - origin, c = x[2] - origin, u = y[0] - from, v = y[1] - from,
                     w = y[2] - from;
        const Point3 way = u + v + w - a - b - c;
        const double p = dot(way, a), q = dot(way, b), r = dot(way, c), i = dot(way, u), j = dot(way, v),
                     k = dot(way, w);
        const double slack = 1e-6 * dot(way, way), most = std::max(p, std::max(q, r)),
                     least = std::min(i, std::min(j, k));
        const int clear = (p < -slack) + (q < -slack) + (r < -slack) + (i > slack) + (j > slack) + (k > slack);
        return (most + slack < least) | ((common > 0) & (clear == 4));
    }

    // Of the triangle `t`, but for those at its `common` corners.
    void sides_through(Index t, const Corners& x, int common, const Point3& shift, Index other, Found& found) const {
        for (int i = 2, j = 0; j < 3; i = j++) {
            if (common & (1 << i | 1 << j)) continue;
            last_found.clear(), pierce(x[i] + shift, x[j] - x[i], other, last_found);
            if (!last_found.empty()) found.add(3 * Long(t) + i, last_found[0]);
        }
    }

    void pierce(const Point3& tail, const Point3& way, Index triangle, Vector<Crossing>& found) const {
        const Corners own = surface[triangle];
        const Point3 normal = twice_area(own), a = own[0] - tail, b = own[1] - tail, c = own[2] - tail;
        const double depth = dot(a, normal), rise = dot(way, normal), side = rise > 0 ? 1 : -1;
        if (side * depth < 0 || side * depth > side * rise) return;
        if (rise * rise <= IN_PLANE * IN_PLANE * dot(way, way) * dot(normal, normal)) return;
        for (const Point3& around : {cross(a, b), cross(b, c), cross(c, a)})
            if (side * dot(way, around) < 0) return;
        found.push_back({depth / rise, triangle, rise > 0});
    }
};
