// Things that links join into groups.
#pragma once

#include "arrays.hpp"

struct Groups {
    Vector<Index> leader;

    explicit Groups(Index count) : leader(count) { std::iota(leader.begin(), leader.end(), 0); }

    void join(Index one, Index other) {
        const Index a = find(one), b = find(other);
        leader[std::max(a, b)] = std::min(a, b);
    }

    // Puts each thing's group in place of its leader, and returns how many there are. They count by their first
    // members.
    Index number() {
        Index found = 0;
        for (Index i = 0; i < length(leader); ++i) leader[i] = leader[i] == i ? found++ : leader[leader[i]];
        return found;
    }

private:
    Index find(Index i) {
        while (leader[i] != i) i = leader[i] = leader[leader[i]];
        return i;
    }
};
