// A view of triangles that share their nodes.
#pragma once

#include "triangles.hpp"

template <class T> In<T> array_of(nb::handle owner, const char* name) { return nb::cast<In<T>>(owner.attr(name)); }

// Of a `search.Triangles`. It keeps the arrays alive.
class Surface {
    In<double> given_places, given_shifts;
    In<Index> given_nodes;

public:
    const Point3* places;
    const Triple* nodes;
    const Corners* shifts = nullptr;  // what to add to each corner, if the surface runs round a periodic box
    const Index count, node_count;

    explicit Surface(nb::handle own)
        : given_places(array_of<double>(own, "places")), given_nodes(array_of<Index>(own, "nodes")),
          places(points_of<3>(given_places)), nodes(triples_of(given_nodes)), count(length(given_nodes)),
          node_count(length(given_places)) {
        if (!own.attr("shifts").is_none()) shifts = triangles_of(given_shifts = array_of<double>(own, "shifts"));
    }

    Point3 corner(Index t, int k) const { return shifts ? places[nodes[t][k]] + shifts[t][k] : places[nodes[t][k]]; }
    Corners operator[](Index t) const { return {corner(t, 0), corner(t, 1), corner(t, 2)}; }
    // Side 3 t + k runs from that corner to the next.
    Point3 side(Index side) const { return corner(side / 3, (side + 1) % 3) - corner(side / 3, side % 3); }
};

inline Point3* as_points(Vector<double>& values) { return reinterpret_cast<Point3*>(values.data()); }
