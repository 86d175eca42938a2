// Sorting points along the Z curve, so that those which follow each other are mostly near.
#pragma once

#include "point.hpp"

struct ZKey {
    std::uint64_t code;
    Index item;
};

// `point_of` gives each of so many points.
template <class PointOf> Vector<ZKey> in_z_order(Index count, PointOf point_of) {
    if (!count) return {};
    Box<3> box = Box<3>::around(point_of(0));
    for (Index i = 1; i < count; ++i) box = box.with(point_of(i));
    const Point3 extent = box.upper - box.lower;
    const double side = std::max({extent[0], extent[1], extent[2], std::numeric_limits<double>::min()});
    // Off centre, so that rounding does not decide the order on a symmetric shape.
    const Point3 margin{0.0113, 0.0171, 0.0237};
    const auto spread = [](double share) {
        std::uint64_t bits = share > 0 && share < 1 ? std::uint64_t(share * (1 << 21)) : 0;
        bits = (bits | bits << 32) & 0x1f00000000ffff, bits = (bits | bits << 16) & 0x1f0000ff0000ff;
        bits = (bits | bits << 8) & 0x100f00f00f00f00f, bits = (bits | bits << 4) & 0x10c30c30c30c30c3;
        return (bits | bits << 2) & 0x1249249249249249;
    };
    Vector<ZKey> keys(count), other(count);
    for (Index i = 0; i < count; ++i) {
        const Point3 shares = 0.97 / side * (point_of(i) - box.lower) + margin;
        keys[i] = {spread(shares[0]) | spread(shares[1]) << 1 | spread(shares[2]) << 2, i};
    }
    // The leading 30 bits by counting, which leaves few ties unless the sizes differ vastly.
    for (int shift : {33, 43, 53}) {
        Index starts[1025] = {};
        for (const ZKey& key : keys) ++starts[(key.code >> shift & 1023) + 1];
        std::partial_sum(starts, starts + 1025, starts);
        for (const ZKey& key : keys) other[starts[key.code >> shift & 1023]++] = key;
        keys.swap(other);
    }
    for (auto first = keys.begin(), last = first; first != keys.end(); first = last) {
        while (last != keys.end() && last->code >> 33 == first->code >> 33) ++last;
        if (last - first > 1)
            std::stable_sort(first, last, [](const ZKey& a, const ZKey& b) { return a.code < b.code; });
    }
    return keys;
}
