// An order of elimination that keeps the factors sparse: the approximate minimum degree of Amestoy, Davis and Duff,
// SIAM J. Matrix Anal. Appl. 17 (1996).
//
// An eliminated unknown becomes an *element*, which lists the unknowns that it has tied together. Unknowns with the
// same neighbours are merged into one of a higher *weight*.
#pragma once

#include <utility>

#include "sparse.hpp"

class MinimumDegree {
public:
    Vector<Index> order;        // the unknowns, as they are eliminated
    Vector<Index> group_start;  // in `order`: those of a group are eliminated together

    // `neighbours` is symmetric, and has no diagonal and no repeats. Only the first `count` unknowns are eliminated.
    MinimumDegree(const Vector<Index>& start, Vector<Index> neighbours, Index count, Index all)
        : count(count), all(all), lists(std::move(neighbours)), nodes(all), head(all + 1, NONE), hashed(count, NONE) {
        lists.reserve(3 * lists.size() + all);
        for (Index i = count - 1; i >= 0; --i) {
            nodes[i].start = start[i];
            nodes[i].size = nodes[i].degree = start[i + 1] - start[i];
            enlist(i);
        }
        for (Index done = 0; done < count;) done += eliminate();
        write_in_postorder();
    }

private:
    static constexpr Index NONE = -1;
    struct Node {
        std::int64_t outside = 1;                // of an element: its weight beyond the new one, plus `stamp`
        Index start = 0, size = 0, elements = 0;  // of its list, in which the elements come first
        Index weight = 1;                         // negative while it is in the new element; zero once merged
        Index degree = 0, next = NONE, previous = NONE, parent = NONE;
    };
    static constexpr std::int64_t ABSORBED = 0;

    const Index count, all;
    Vector<Index> lists;
    Vector<Node> nodes;
    Vector<Index> head, hashed, pivots;
    Index least = 0, left = all;
    std::int64_t stamp = 2;

    void enlist(Index i) {
        Node& node = nodes[i];
        node.previous = NONE, node.next = head[node.degree];
        if (node.next != NONE) nodes[node.next].previous = i;
        head[node.degree] = i;
        least = std::min(least, node.degree);
    }

    void delist(const Node& node) {
        if (node.next != NONE) nodes[node.next].previous = node.previous;
        (node.previous != NONE ? nodes[node.previous].next : head[node.degree]) = node.next;
    }

    // Returns how many unknowns that takes.
    Index eliminate() {
        while (head[least] == NONE) ++least;
        const Index pivot = head[least], first = length(lists);
        Node& own = nodes[pivot];
        delist(own);
        pivots.push_back(pivot);
        Index weight = own.weight, degree = gather(pivot);
        const Index last = length(lists);

        for (Index at = first; at < last; ++at) {
            const Node& node = nodes[lists[at]];
            for (Index entry = node.start; entry < node.start + node.elements; ++entry) {
                Node& element = nodes[lists[entry]];
                if (element.outside == ABSORBED) continue;
                element.outside = (element.outside >= stamp ? element.outside : element.degree + stamp) + node.weight;
            }
        }
        for (Index at = first; at < last; ++at) {
            Node& node = nodes[lists[at]];
            if (lists[at] < count && !update(lists[at], pivot)) {
                weight -= node.weight, degree += node.weight;
                node.weight = 0, node.parent = pivot;
            }
        }
        stamp += all + 1;
        for (Index at = first; at < last; ++at) merge_twins(lists[at]);

        left -= weight;
        Index kept = first;
        for (Index at = first; at < last; ++at) {
            Node& node = nodes[lists[at]];
            if (node.weight == 0) continue;
            node.weight = -node.weight;
            lists[kept++] = lists[at];
            if (lists[at] >= count) continue;
            node.degree = std::min(node.degree + degree, left) - node.weight;
            enlist(lists[at]);
        }
        lists.resize(kept);
        own.start = first, own.size = kept - first, own.degree = degree, own.outside = 1;
        return weight;
    }

    // Appends the pivot's neighbours to `lists`, and absorbs its elements. Returns their weight.
    Index gather(Index pivot) {
        Node& own = nodes[pivot];
        own.weight = -own.weight;
        Index degree = 0;
        const auto take = [&](Index from, Index to) {
            for (Index at = from; at < to; ++at) {
                const Index i = lists[at];
                if (nodes[i].weight <= 0) continue;
                degree += nodes[i].weight;
                nodes[i].weight = -nodes[i].weight;
                lists.push_back(i);
                if (i < count) delist(nodes[i]);
            }
        };
        for (Index at = own.start; at < own.start + own.elements; ++at) {
            Node& element = nodes[lists[at]];
            if (element.outside == ABSORBED) continue;
            element.outside = ABSORBED, element.parent = pivot;
            take(element.start, element.start + element.size);
        }
        take(own.start + own.elements, own.start + own.size);
        return degree;
    }

    // Prunes the list of a neighbour of the pivot, and bounds its degree. Returns whether it has other neighbours.
    bool update(Index i, Index pivot) {
        Node& node = nodes[i];
        Index to = node.start;
        std::int64_t degree = 0, hash = 0;
        for (Index at = node.start; at < node.start + node.elements; ++at) {
            Node& element = nodes[lists[at]];
            if (element.outside == ABSORBED) continue;
            if (element.outside == stamp) {
                element.outside = ABSORBED, element.parent = pivot;
            } else {
                degree += element.outside - stamp, hash += lists[at];
                lists[to++] = lists[at];
            }
        }
        const Index elements = to - node.start;
        for (Index at = node.start + node.elements; at < node.start + node.size; ++at) {
            if (nodes[lists[at]].weight <= 0) continue;
            degree += nodes[lists[at]].weight, hash += lists[at];
            lists[to++] = lists[at];
        }
        if (degree == 0) return false;
        // The pivot or one of its elements has gone from the list, so there is room.
        lists[to] = lists[node.start + elements];
        lists[node.start + elements] = pivot;
        node.elements = elements + 1, node.size = to + 1 - node.start;
        node.degree = Index(std::min<std::int64_t>(node.degree, degree));
        node.previous = Index(std::uint32_t(hash) % std::uint32_t(count));
        node.next = hashed[node.previous];
        hashed[node.previous] = i;
        return true;
    }

    // Among those with the same hash as `member`.
    void merge_twins(Index member) {
        if (member >= count || nodes[member].weight == 0) return;
        for (Index i = std::exchange(hashed[nodes[member].previous], NONE); i != NONE; i = nodes[i].next) {
            Node& node = nodes[i];
            if (node.weight == 0 || node.next == NONE) continue;
            const Index* list = &lists[node.start];
            for (Index at = 0; at < node.size; ++at) nodes[list[at]].outside = stamp;
            for (Index j = node.next; j != NONE; j = nodes[j].next) {
                Node& other = nodes[j];
                if (other.weight == 0 || other.size != node.size || other.elements != node.elements) continue;
                const Index* others = &lists[other.start];
                if (std::all_of(others, others + other.size, [&](Index k) { return nodes[k].outside == stamp; })) {
                    node.weight += other.weight;
                    other.weight = 0, other.parent = i;
                }
            }
            ++stamp;
        }
    }

    // Each element comes right after those that it has absorbed, which keeps the numerical work in the cache.
    void write_in_postorder() {
        Vector<Index> size(count), place(count), leader(count);
        for (Index i = 0; i < count; ++i) {
            Index root = i;
            while (nodes[root].weight == 0) root = nodes[root].parent;
            for (Index j = i; j != root;) j = std::exchange(nodes[j].parent, root);
            ++size[leader[i] = root];
        }
        for (Index pivot : pivots)
            if (nodes[pivot].parent != NONE) size[nodes[pivot].parent] += size[pivot];
        // `place` is the end of the free part of each subtree's range.
        Vector<Index> members(count), begin(count);
        for (Index i = 0; i < count; ++i) ++members[leader[i]];
        Index free = count;
        for (auto pivot = pivots.rbegin(); pivot != pivots.rend(); ++pivot) {
            Index& end = nodes[*pivot].parent == NONE ? free : place[nodes[*pivot].parent];
            begin[*pivot] = place[*pivot] = end - members[*pivot];
            end -= size[*pivot];
        }
        order.resize(count);
        for (Index i = 0; i < count; ++i) order[begin[leader[i]]++] = i;
        for (Index at = 0; at < count; ++at)
            if (at == 0 || leader[order[at]] != leader[order[at - 1]]) group_start.push_back(at);
        group_start.push_back(count);
    }
};
