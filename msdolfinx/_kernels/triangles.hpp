// Triangles in space.
#pragma once

#include "point.hpp"

using Corners = std::array<Point3, 3>;
using Triple = std::array<Index, 3>;

inline const Corners* triangles_of(const In<double>& array) { return reinterpret_cast<const Corners*>(array.data()); }
inline const Triple* triples_of(const In<Index>& array) { return reinterpret_cast<const Triple*>(array.data()); }

// Along the normal, which points to the front.
inline Point3 twice_area(const Corners& corners) { return cross(corners[1] - corners[0], corners[2] - corners[0]); }
inline Box<3> box_of(const Corners& corners) { return Box<3>::around(corners[0]).with(corners[1]).with(corners[2]); }
