// Whether a change of a mesh would make surfaces touch or pass through each other, at any moment on its way.
//
// While one node moves straight, its triangles sweep tetrahedra and its edges sweep triangles. So all tests are linear.
#pragma once

#include "editable_surface.hpp"

constexpr double GRAZING = 1e-8;  // of a sine: within a flat surface, rounding alone would decide
constexpr double TOUCHING = 1e-7;  // of barycentric coordinates: what touches counts as a collision

inline bool pierces(const Point3& tail, const Point3& head, const Corners& x) {
    const Point3 way = head - tail, u = x[1] - x[0], v = x[2] - x[0], normal = cross(u, v), from = tail - x[0];
    const double rise = dot(way, normal), side = rise > 0 ? 1 : -1, whole = side * rise, least = -TOUCHING * whole;
    const double depth = -side * dot(from, normal);
    if (depth < least || whole - depth < least) return false;
    if (rise * rise <= GRAZING * GRAZING * dot(way, way) * dot(u, u) * dot(v, v)) return false;
    const Point3 lever = cross(way, from);
    const double first = side * dot(v, lever), second = -side * dot(u, lever);
    return first >= least && second >= least && whole - first - second >= least;
}

// It has a corner at the origin.
class Tetrahedron {
public:
    Tetrahedron(const Point3& a, const Point3& b, const Point3& c) : rows{cross(b, c), cross(c, a), cross(a, b)} {
        const double volume = dot(a, rows[0]);
        is_flat = volume * volume <= GRAZING * GRAZING * dot(a, a) * dot(b, b) * dot(c, c);
        for (Point3& row : rows) row = (is_flat ? 0 : 1 / volume) * row;
    }

    bool holds(const Point3& point) const {
        const double a = dot(rows[0], point), b = dot(rows[1], point), c = dot(rows[2], point);
        return !is_flat && std::min({a, b, c, 1 - a - b - c}) >= -TOUCHING;
    }

private:
    Corners rows;
    bool is_flat;
};

// What the triangles of a `node` sweep as it goes that `way`. It may touch a `partner` at either end of it. A node that
// is yet to be put into the mesh, and has no partner, lies on an edge between two of its neighbours.
class Sweep {
public:
    using Triangle = EditableSurface::Triangle;

    bool is_clear(const EditableSurface& mesh, Index node, const Vector<Triangle>& star, const Point3& way,
                  Index partner) {
        const EditableSurface::Node& own = mesh.nodes[node];
        if (dot(way, way) == 0) return true;
        if (partner < 0 && !mesh.is_inside(own.place + way, own.walls, TOUCHING * norm(way))) return false;
        if (!own.is_wary) return true;
        spokes.clear(), fan.clear(), near.clear();
        Box<3> box = Box<3>::around({}).with(way);
        for (const Triangle& triangle : star) {
            const Triple nodes = triangle.from(node);
            for (int end : {1, 2})
                if (spoke_to(nodes[end]) < 0)
                    spokes.push_back({nodes[end], mesh.way(node, nodes[end]), {}}), box = box.with(spokes.back().way);
            fan.push_back({spoke_to(nodes[1]), spoke_to(nodes[2])});
        }
        mesh.for_triangles_in(box, own.place,
                              [&](Index t, const Corners& x) { near.push_back({&mesh.triangles[t], x}); });
        if (own.star.empty() && partner < 0) {
            const auto is_parent = [&](const Near& other) {
                const Triple& nodes = other.triangle->nodes;
                return spoke_to(nodes[0]) >= 0 && spoke_to(nodes[1]) >= 0 && spoke_to(nodes[2]) >= 0;
            };
            near.erase(std::remove_if(near.begin(), near.end(), is_parent), near.end());
        }
        return (!own.rank && (partner < 0 || spoke_to(partner) >= 0) && stays_a_graph(star[0].label, way, partner)) ||
               misses_all(mesh, node, way, partner);
    }

private:
    using Bits = std::uint64_t;
    struct Spoke {
        Index node;
        Point3 way, normal;  // the latter of the triangle that it sweeps
    };
    struct Near {
        const Triangle* triangle;
        Corners x;
    };
    // For each spoke's plane, on which sides a node is.
    struct Seen {
        Bits sweep = 0, above, below;
    };

    Vector<Spoke> spokes;
    Vector<std::pair<int, int>> fan;
    Vector<Near> near;
    Vector<Seen> seen;
    Bits sweeps = 0;

    int spoke_to(Index node) const {
        for (int k = 0; k < length(spokes); ++k)
            if (spokes[k].node == node) return k;
        return -1;
    }

    // A lone sheet that faces one way, before and after, cannot meet itself. That settles most cases.
    bool stays_a_graph(Index label, const Point3& way, Index partner) const {
        Point3 axis{};
        for (const auto& [a, b] : fan) axis = axis + cross(spokes[a].way, spokes[b].way);
        for (const Near& other : near)
            if (other.triangle->label != label || !(dot(twice_area(other.x), axis) > 0)) return false;
        for (const auto& [a, b] : fan)
            if (spokes[a].node != partner && spokes[b].node != partner)
                if (!(dot(cross(spokes[a].way - way, spokes[b].way - way), axis) > 0)) return false;
        return true;
    }

    bool misses_all(const EditableSurface& mesh, Index node, const Point3& way, Index partner) {
        ++sweeps, seen.resize(std::max(seen.size(), mesh.nodes.size()));
        for (Spoke& spoke : spokes) spoke.normal = unit(cross(way, spoke.way));
        const auto bit = [](int k) { return Bits(1) << std::min(k, 63); };
        for (const auto& [triangle, x] : near) {
            const Triple& nodes = triangle->nodes;
            if (!triangle->has(node) && !triangle->has(partner) && pierces({}, way, x)) return false;
            for (int i = 0; i < 3; ++i) {
                Seen& own = seen[nodes[i]];
                if (own.sweep == sweeps || nodes[i] == node || nodes[i] == partner) continue;
                own = {sweeps, 0, 0};
                const double margin = 10 * TOUCHING * norm(x[i]);
                for (int k = 0; k < length(spokes); ++k) {
                    const double height = dot(spokes[k].normal, x[i]);
                    own.above |= height >= -margin ? bit(k) : 0, own.below |= height <= margin ? bit(k) : 0;
                }
                for (const auto& [a, b] : fan)
                    if ((own.above & bit(a) && own.below & bit(b)) || (own.below & bit(a) && own.above & bit(b)))
                        if (spokes[a].node != nodes[i] && spokes[b].node != nodes[i])
                            if (Tetrahedron(way, spokes[a].way, spokes[b].way).holds(x[i])) return false;
            }
            for (int i = 2, j = 0; j < 3; i = j++) {
                const Index a = nodes[i], b = nodes[j];
                if (a == node || a == partner || b == node || b == partner) continue;
                // Within a surface, each edge also comes the other way round.
                if (a > b && !(mesh.nodes[a].rank && mesh.nodes[b].rank)) continue;
                const Bits across = (seen[a].above & seen[b].below) | (seen[a].below & seen[b].above);
                for (int k = 0; across && k < length(spokes); ++k)
                    if (across & bit(k) && spokes[k].node != a && spokes[k].node != b)
                        if (pierces(x[i], x[j], {Point3{}, way, spokes[k].way})) return false;
            }
        }
        return true;
    }
};

// For a node with those triangles, which need not be in the mesh.
inline bool is_clear(
    const EditableSurface& mesh, Index node, const Vector<EditableSurface::Triangle>& star, const Point3& way,
    Index partner = EditableSurface::NONE
) {
    static thread_local Sweep sweep;  // only so that its memory serves again
    return star.empty() || sweep.is_clear(mesh, node, star, way, partner);
}

inline bool is_clear(const EditableSurface& mesh, Index node, const Point3& way,
                     Index partner = EditableSurface::NONE) {
    if (const EditableSurface::Node& own = mesh.nodes[node]; !own.is_wary)
        return partner >= 0 || mesh.is_inside(own.place + way, own.walls, TOUCHING * norm(way));
    Vector<EditableSurface::Triangle> star;
    star.reserve(mesh.nodes[node].star.size());
    for (Index t : mesh.nodes[node].star) star.push_back(mesh.triangles[t]);
    return is_clear(mesh, node, star, way, partner);
}

inline bool move_safely(EditableSurface& mesh, Index node, const Point3& way) {
    if (!is_clear(mesh, node, way)) return false;
    return mesh.move(node, mesh.nodes[node].place + way), true;
}

// Whether the two nodes can go to that place, one after the other.
inline bool can_meet(EditableSurface& mesh, Index a, Index b, const Point3& place) {
    if (norm(mesh.way(mesh.nodes[b].place, place)) == 0) std::swap(a, b);
    const Point3 start = mesh.nodes[a].place;
    if (!mesh.nodes[b].is_wary) return is_clear(mesh, a, mesh.way(start, place));
    if (!move_safely(mesh, a, mesh.way(start, place))) return false;
    const bool is_free = is_clear(mesh, b, mesh.way(b, a), a);
    return mesh.move(a, start), is_free;
}

// Whether a triangle with these nodes would cross one of the mesh.
inline bool crosses(const EditableSurface& mesh, const Triple& nodes) {
    const EditableSurface::Triangle own{nodes, 0};
    const Corners x = mesh.corners(nodes);
    bool any = false;
    mesh.for_triangles_in(box_of(x), mesh.nodes[nodes[0]].place, [&](Index t, const Corners& y) {
        const EditableSurface::Triangle& other = mesh.triangles[t];
        for (int i = 0, j = 2; i < 3; j = i++) {
            any = any || (!other.has(nodes[i]) && !other.has(nodes[j]) && pierces(x[i], x[j], y));
            any = any || (!own.has(other.nodes[i]) && !own.has(other.nodes[j]) && pierces(y[i], y[j], x));
        }
    });
    return any;
}

// From the edge between `a` and `b` to that between `c` and `d`.
inline bool can_flip(const EditableSurface& mesh, Index a, Index b, Index c, Index d) {
    const Tetrahedron room(mesh.way(a, b), mesh.way(a, c), mesh.way(a, d));
    const Box<3> box = box_of(mesh.corners(Triple{a, c, d})).with(mesh.way(a, b));
    bool is_free = true;
    mesh.for_triangles_in(box, mesh.nodes[a].place, [&](Index t, const Corners& x) {
        for (int i = 0; i < 3; ++i)
            if (const Index node = mesh.triangles[t].nodes[i]; node != a && node != b && node != c && node != d)
                is_free &= !room.holds(x[i]);
    });
    return is_free && !crosses(mesh, {a, d, c}) && !crosses(mesh, {b, c, d});
}
