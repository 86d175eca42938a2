// The smooth shape that a triangle mesh stands for: where it has corners, and where it runs between its nodes.
#pragma once

#include "editable_surface.hpp"

class SurfaceShape {
public:
    // A bend is a corner if the cosine between a node's normal and that of a triangle at it is below `least_cosine`.
    SurfaceShape(const EditableSurface& mesh, double least_cosine) : mesh(mesh), least_cosine(least_cosine) {}

    // On a line, only the line's own bend counts.
    bool is_corner(Index node) const {
        if (mesh.nodes[node].rank) {
            const Vector<Index> ends = mesh.along_line(node);
            if (mesh.nodes[node].rank > 1 || ends.size() != 2) return true;
            const Point3 in = unit(mesh.way(ends[0], node)), out = unit(mesh.way(node, ends[1]));
            return dot(in, unit(in + out)) < least_cosine;
        }
        const Point3 own = unit(mesh.area_normal(node));
        for (Index triangle : mesh.nodes[node].star)
            if (dot(own, unit(twice_area(mesh.corners(triangle)))) < least_cosine) return true;
        return false;
    }

    // From the middle of an edge to the cubic between its ends that is tangent to the line, or the surface, at both.
    Point3 bulge(Index a, Index b) const {
        const Index rank = mesh.is_line(a, b);
        const bool knows_a = has_tangent(a, rank), knows_b = has_tangent(b, rank);
        if (!(knows_a || knows_b) || (knows_a && is_corner(a)) || (knows_b && is_corner(b))) return {};
        // Where a line or a surface ends it has no tangent of its own, and the other end gives an arc.
        if (!knows_b) return rank ? 0.25 * departure(a, b) : -dot(mesh.way(a, b), normal(a)) / 4 * normal(a);
        if (!knows_a) return bulge(b, a);
        if (rank) return 0.125 * (departure(a, b) + departure(b, a));
        const Point3 first = normal(a), second = normal(b);
        return dot(mesh.way(a, b), second - first) / 8 * unit(first + second);
    }

private:
    const EditableSurface& mesh;
    const double least_cosine;

    // At a frozen node, a line may go on as the rim of a piece that was cut out, and so seem to leave its wall.
    bool has_tangent(Index node, Index rank) const {
        return mesh.nodes[node].rank == rank && !(rank && mesh.nodes[node].is_frozen);
    }

    // These weights are exact on a sphere.
    Point3 normal(Index node) const {
        Point3 sum{};
        for (Index triangle : mesh.nodes[node].star) {
            const Corners x = mesh.corners(mesh.triangles[triangle].from(node));
            sum = sum + 1 / (dot(x[1], x[1]) * dot(x[2], x[2])) * cross(x[1], x[2]);
        }
        return unit(sum);
    }

    // How far the tangent of a line at `node` leads away from its edge to `next`, over that edge's length.
    Point3 departure(Index node, Index next) const {
        const Vector<Index> ends = mesh.along_line(node);
        const Point3 in = mesh.way(ends[0] + ends[1] - next, node), out = mesh.way(node, next);
        const Point3 tangent = unit(1 / dot(in, in) * in + 1 / dot(out, out) * out);
        return norm(out) * tangent - dot(tangent, out) * unit(out);
    }
};
