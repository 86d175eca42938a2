// Triangles in space.
#pragma once

#include "point.hpp"

using Corners = std::array<Point3, 3>;
using Triple = std::array<Index, 3>;

inline const Corners* triangles_of(const In<double>& array) { return reinterpret_cast<const Corners*>(array.data()); }
inline const Triple* triples_of(const In<Index>& array) { return reinterpret_cast<const Triple*>(array.data()); }

// Along the normal, which points to the front.
ALWAYS_INLINE Point3 twice_area(const Corners& corners) {
    return cross(corners[1] - corners[0], corners[2] - corners[0]);
}
ALWAYS_INLINE Box<3> box_of(const Corners& corners) {
    return Box<3>::around(corners[0]).with(corners[1]).with(corners[2]);
}

// The sine of the least angle.
ALWAYS_INLINE double quality(const Corners& x) {
    const Point3 a = x[1] - x[0], b = x[2] - x[1], c = x[0] - x[2];
    const double p = dot(a, a), q = dot(b, b), r = dot(c, c);
    return norm(cross(a, b)) / std::sqrt(std::max({p * q, q * r, r * p, std::numeric_limits<double>::min()}));
}

// Without its parts along the axes whose bits are set in `walls`.
inline Point3 along_walls(Point3 way, Index walls) {
    for (int axis = 0; axis < 3; ++axis)
        if (walls >> axis & 1) way[axis] = 0;
    return way;
}

// The share of the way from `tail` to `head` at which it is nearest to the origin.
inline double foot(const Point3& tail, const Point3& head) {
    return std::clamp(dot(tail, tail - head) / dot(head - tail, head - tail), 0.0, 1.0);
}

// The barycentric coordinates of a triangle's point that is nearest to the origin.
inline Point3 nearest_shares(const Corners& x) {
    const Point3 normal = twice_area(x);
    Point3 shares{dot(cross(x[1], x[2]), normal), dot(cross(x[2], x[0]), normal), dot(cross(x[0], x[1]), normal)};
    if (std::min({shares[0], shares[1], shares[2]}) > 0) return 1 / dot(normal, normal) * shares;
    double least = INFINITE;
    for (int i = 0, j = 2; i < 3; j = i++) {
        const double share = foot(x[i], x[j]), distance = norm(x[i] + share * (x[j] - x[i]));
        if (distance < least) least = distance, shares = {}, shares[i] = 1 - share, shares[j] = share;
    }
    return shares;
}

inline Point3 at_shares(const Corners& x, const Point3& shares) {
    return shares[0] * x[0] + shares[1] * x[1] + shares[2] * x[2];
}

// An orthonormal basis that begins with a unit vector.
inline Corners frame_of(const Point3& normal) {
    const double x = std::abs(normal[0]), y = std::abs(normal[1]), z = std::abs(normal[2]);
    const Point3 first = unit(cross(normal, x <= y && x <= z ? Point3{1, 0, 0}
                                            : y <= z         ? Point3{0, 1, 0}
                                                             : Point3{0, 0, 1}));
    return {normal, first, cross(normal, first)};
}

// Of a triangle's area by the place of each corner.
ALWAYS_INLINE Corners area_gradients(const Corners& x) {
    const Point3 half = 0.5 * unit(twice_area(x));
    return {cross(half, x[2] - x[1]), cross(half, x[0] - x[2]), cross(half, x[1] - x[0])};
}
