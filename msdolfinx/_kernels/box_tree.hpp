// A bounding volume hierarchy of things that come in chains, as edges along curves and cells from bisection do.
#pragma once

#include "point.hpp"

template <int D> class BoxTree {
public:
    struct Node {
        Box<D> box;
        Index first, count;  // the items of a leaf; else the second child, the first being the next node, and zero
    };

    BoxTree() = default;

    // Items in a row share a leaf while they are within `gap` of each other, which saves most of the sorting.
    template <class BoxOf> BoxTree(Index count, BoxOf box_of, double gap = 0) {
        Vector<Node> leaves;
        for (Index item = 0; item < count; ++item) {
            const Box<D> box = box_of(item);
            if (leaves.empty() || leaves.back().count == LEAF || !box.widened(gap).meets(leaves.back().box))
                leaves.push_back({box, item, 0});
            leaves.back().box.include(box);
            ++leaves.back().count;
        }
        nodes.reserve(2 * leaves.size());
        if (count) build(leaves.data(), leaves.data() + leaves.size());
    }

    bool empty() const { return nodes.empty(); }
    const Box<D>& bounds() const { return nodes[0].box; }

    // Calls `visit` with the items of all leaves whose boxes, and whose ancestors' boxes, are `wanted`.
    template <class Wanted, class Visit> void search(Wanted&& wanted, Visit&& visit) const {
        Index stack[DEPTH], size = !empty();
        stack[0] = 0;
        while (size) {
            Index node = stack[--size];
            for (; wanted(nodes[node].box); stack[size++] = nodes[node++].first) {
                if (!nodes[node].count) continue;
                for (Index item = 0; item < nodes[node].count; ++item) visit(nodes[node].first + item);
                break;
            }
        }
    }

    // The nearer leaves first. `visit` may lower the squared `bound`; at zero the search ends.
    template <class Visit> void search_near(const Point<D>& point, double& bound, Visit&& visit) const {
        if (empty()) return;
        std::pair<Index, double> stack[DEPTH];
        stack[0] = {0, bounds().squared_distance(point)};
        for (Index size = 1; size;) {
            auto [node, distance] = stack[--size];
            while (distance < bound && !nodes[node].count) {
                std::pair near{node + 1, nodes[node + 1].box.squared_distance(point)};
                std::pair far{nodes[node].first, nodes[nodes[node].first].box.squared_distance(point)};
                if (far.second < near.second) std::swap(near, far);
                stack[size] = far;
                size += far.second < bound;
                node = near.first, distance = near.second;
            }
            if (distance < bound)
                for (Index item = 0; item < nodes[node].count; ++item) visit(nodes[node].first + item);
        }
    }

    // For each node, the largest value of its items.
    template <class ValueOf> Vector<double> largest(ValueOf value_of) const {
        Vector<double> values(nodes.size());
        for (Index own = length(nodes) - 1; own >= 0; --own) {
            const Node& node = nodes[own];
            if (!node.count) values[own] = std::max(values[own + 1], values[node.first]);
            for (Index item = 0; item < node.count; ++item)
                values[own] = std::max(values[own], value_of(node.first + item));
        }
        return values;
    }

    // Calls `visit` with each two leaves that are within the `reach` of either, once the first is shifted. Without a
    // shift, that is each pair once, and each leaf with itself.
    template <class Visit>
    void for_leaf_pairs(const Point<D>& shift, const Vector<double>& reach, Visit&& visit) const {
        const auto descend = [&](auto& again, Index one, Index other) -> void {
            const Node &a = nodes[one], &b = nodes[other];
            if (!a.box.shifted(shift).widened(std::max(reach[one], reach[other])).meets(b.box)) return;
            const Point<D> first = a.box.upper - a.box.lower, second = b.box.upper - b.box.lower;
            if (a.count && b.count) {
                visit(a, b);
            } else if (one == other && dot(shift, shift) == 0) {
                again(again, one + 1, one + 1), again(again, a.first, a.first), again(again, one + 1, a.first);
            } else if (b.count || (!a.count && dot(first, first) > dot(second, second))) {
                again(again, one + 1, other), again(again, a.first, other);
            } else {
                again(again, one, other + 1), again(again, one, b.first);
            }
        };
        if (!empty()) descend(descend, 0, 0);
    }

private:
    static constexpr Index LEAF = 8, DEPTH = 64;
    Vector<Node> nodes;

    Box<D> build(Node* begin, Node* end) {
        const Index own = length(nodes);
        nodes.push_back(*begin);
        if (end - begin == 1) return begin->box;
        Box<D> corners = Box<D>::around(begin->box.lower);
        for (const Node* leaf = begin; leaf < end; ++leaf) corners = corners.with(leaf->box.lower);
        const Point<D> extent = corners.upper - corners.lower;
        const int axis = std::max_element(extent.x, extent.x + D) - extent.x;
        Node* middle = begin + (end - begin) / 2;
        std::nth_element(begin, middle, end, [axis](const Node& a, const Node& b) {
            return a.box.lower[axis] < b.box.lower[axis];
        });
        Box<D> box = build(begin, middle);
        const Index second = length(nodes);
        box.include(build(middle, end));
        nodes[own] = {box, second, 0};
        return box;
    }
};
