// The edges of a plane network, read from a `Geometry`.
#pragma once

#include "box_tree.hpp"

// It keeps the arrays alive, but not the geometry, which may in turn keep it.
class Edges {
    Vector<In<double>> floats;
    Vector<In<Long>> integers;

public:
    explicit Edges(nb::handle geometry)
        : chords(vectors(geometry, "chords")), tail(indices(geometry, "tail")), head(indices(geometry, "head")),
          tail_node(indices(geometry, "tail_node")), head_node(indices(geometry, "head_node")),
          count(length(floats[0])), vertices(nb::len(nb::object(geometry.attr("layout").attr("node")))) {}

    const Point2* vectors(nb::handle geometry, const char* name) {
        return points_of<2>(floats.emplace_back(nb::cast<In<double>>(geometry.attr(name))));
    }
    const Long* indices(nb::handle geometry, const char* name) {
        return integers.emplace_back(nb::cast<In<Long>>(geometry.attr("layout").attr(name))).data();
    }

    const Point2* chords;
    const Long *tail, *head, *tail_node, *head_node;
    const Index count, vertices;
};
