// A bounding volume hierarchy whose items come, go and move. Its boxes only grow, so it is built anew now and then.
#pragma once

#include "point.hpp"

class GrowingTree {
public:
    struct Item {
        Box<3> box;
        Index number;
    };

    // Calls `placed` with the number of each item and its leaf.
    template <class Placed> void build(Vector<Item> items, Placed placed) {
        nodes.clear(), leaves.clear();
        if (!items.empty()) divide(items.data(), items.data() + items.size(), -1);
        for (Index node = 0; node < length(nodes); ++node)
            for (const Item& item : leaves[node]) placed(item.number, node);
    }

    bool empty() const { return nodes.empty(); }
    const Box<3>& box(Index node = 0) const { return nodes[node].box; }

    void add(Index leaf, const Item& item) {
        leaves[leaf].push_back(item);
        for (Index node = leaf; node >= 0 && !nodes[node].box.holds(item.box); node = nodes[node].parent)
            nodes[node].box.include(item.box);
    }

    void remove(Index leaf, Index number) {
        Vector<Item>& items = leaves[leaf];
        *std::find_if(items.begin(), items.end(), [&](const Item& own) { return own.number == number; }) = items.back();
        items.pop_back();
    }

    template <class Visit> void search(const Box<3>& box, Visit&& visit) const {
        Index stack[DEPTH], size = !empty();
        stack[0] = 0;
        while (size) {
            Index own = stack[--size];
            for (; nodes[own].box.meets(box); stack[size++] = nodes[own++].second) {
                if (nodes[own].second) continue;
                for (const Item& item : leaves[own])
                    if (item.box.meets(box)) visit(item.number);
                break;
            }
        }
    }

private:
    static constexpr Index LEAF = 12, DEPTH = 64;

    struct Node {
        Box<3> box;
        Index parent, second = 0;  // the first child is the next node
    };
    Vector<Node> nodes;
    Vector<Vector<Item>> leaves;  // by the node

    void divide(Item* begin, Item* end, Index parent) {
        const Index own = length(nodes);
        Box<3> box = begin->box;
        for (const Item* item = begin; item < end; ++item) box.include(item->box);
        nodes.push_back({box, parent}), leaves.emplace_back();
        if (end - begin <= LEAF) return leaves[own].assign(begin, end);
        const Point3 extent = box.upper - box.lower;
        const int axis = std::max_element(extent.x, extent.x + 3) - extent.x;
        const auto height = [&](const Item& item) { return item.box.lower[axis] + item.box.upper[axis]; };
        Item* middle = begin + (end - begin) / 2;
        std::nth_element(begin, middle, end, [&](const Item& a, const Item& b) { return height(a) < height(b); });
        divide(begin, middle, own);
        nodes[own].second = length(nodes);
        divide(middle, end, own);
    }
};
