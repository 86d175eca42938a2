// Finding the places that are about to change their topology: too thin to resolve, and getting thinner.
#pragma once

#include "editable_surface.hpp"

// In spacings, as `surfaces/tuning.py` explains them.
struct Thresholds {
    double ring, lines, edge, film, touch, wedge;
};

struct ThinPlace {
    enum Cause { EDGE, STRIP, FILM, CONTACT, WALL } cause;
    Index node;
    // The other end of an edge; the edge beyond a strip; the triangle beyond a film, or at the contact line that the
    // node's own runs into; a wall's axis.
    Triple across;
    double thickness;  // as a share of that at which it comes due
};

class ThinPlaces {
public:
    // Each node is expected to `drift` by so much before the next search. Without drifts, all places count as closing.
    ThinPlaces(const EditableSurface& mesh, const Vector<Point3>& drifts, Thresholds due)
        : mesh(mesh), drifts(drifts), due(due) {}

    // The thinnest first, in classes so that rounding does not decide the order.
    Vector<ThinPlace> among(const Vector<Index>& nodes) const {
        Vector<ThinPlace> found;
        for (Index node : nodes) {
            if (mesh.nodes[node].star.empty() || mesh.nodes[node].is_frozen) continue;
            const Vector<Index> around = mesh.neighbours(node);
            for (Index other : around)
                if (node < other) keep(found, edge(node, other));
            for (Index t : mesh.nodes[node].star) keep(found, strip(mesh.triangles[t].from(node)));
            keep(found, film(node, around));
            for (int axis = 0; axis < 3; ++axis) keep(found, wall(node, around, axis));
        }
        const auto rank = [](const ThinPlace& own) { return std::floor(41.3 * own.thickness); };
        std::stable_sort(found.begin(), found.end(), [&](const auto& a, const auto& b) { return rank(a) < rank(b); });
        return found;
    }

    // As it is after other places have changed. If it is gone, it is infinitely thick.
    ThinPlace now(const ThinPlace& old) const {
        const auto [a, b, c] = old.across;
        const Vector<Index> around = mesh.neighbours(old.node);
        if (old.cause == ThinPlace::EDGE && holds(around, a)) return edge(old.node, a);
        const bool is_film = old.cause == ThinPlace::FILM || old.cause == ThinPlace::CONTACT;
        if (is_film && !around.empty()) return film(old.node, around);
        if (old.cause == ThinPlace::WALL && !around.empty()) return wall(old.node, around, a);
        for (Index t : mesh.nodes[old.node].star)
            if (old.cause == ThinPlace::STRIP && mesh.triangles[t].has(a) && mesh.triangles[t].has(b))
                return strip({old.node, a, b});
        return NOWHERE;
    }

    Point3 drift(Index node) const { return node < length(drifts) ? drifts[node] : Point3{}; }

private:
    static constexpr ThinPlace NOWHERE{ThinPlace::EDGE, 0, {}, INFINITE};
    static constexpr double FORESIGHT = 0.5;  // of a width: no place is taken to get thinner than that in one step
    static constexpr double HOPELESS = 0.2;   // of a threshold: a thinner place is due even if it opens
    static constexpr double FACING = 0.7;     // the cosine between the way across a film and the normals beside it
    static constexpr double TUBE = 0.2;       // the sine by which a surface bends towards its far side in a tube
    static constexpr double SMOOTH = 0.9;     // the cosine between the normals of a node and of its triangles
    static constexpr double NECK = 1.7;       // times as long an edge is due in a neck
    static constexpr double SLIVER = 0.08;    // a quality that no step can bear

    const EditableSurface& mesh;
    const Vector<Point3>& drifts;
    const Thresholds due;

    static void keep(Vector<ThinPlace>& found, const ThinPlace& place) {
        if (place.thickness < 1) found.push_back(place);
    }

    // Of a `way` whose far end drifts by so much more than its near one.
    double thickness(const Point3& way, const Point3& apart, double threshold) const {
        const double width = norm(way), opening = dot(apart, way) / width;
        if (opening >= 0 && !drifts.empty()) return width < HOPELESS * threshold ? width / threshold : INFINITE;
        return std::max(width + opening, FORESIGHT * width) / threshold;
    }

    // Likewise across a film, which is due once it is about to touch. Surfaces that meet at a sharp angle, or round a
    // neck, are close for good reason.
    double film_thickness(const Point3& way, const Point3& apart, double size, bool is_wedge) const {
        if (is_wedge) return thickness(way, apart, due.wedge * size);
        const double width = norm(way), opening = dot(apart, way) / width;
        if (opening >= 0 && !drifts.empty()) return thickness(way, apart, due.touch * size);
        return std::max(width / due.film, (width + opening) / due.touch) / size;
    }

    bool is_smooth(Index node) const {
        const Vector<Index>& star = mesh.nodes[node].star;
        const Point3 normal = unit(mesh.area_normal(node));
        const auto follows = [&](Index t) { return dot(unit(twice_area(mesh.corners(t))), normal) > SMOOTH; };
        return !mesh.nodes[node].rank && std::all_of(star.begin(), star.end(), follows);
    }

    // Remeshing would take its ring down to three edges, and leave slivers for a step.
    bool is_in_neck(Index a, Index b) const {
        for (Index node : {a, b}) {
            const Point3 normal = unit(mesh.area_normal(node));
            const auto opposes = [&](Index other) { return dot(unit(mesh.area_normal(other)), normal) < 0; };
            const Vector<Index> around = mesh.neighbours(node);
            if (!mesh.nodes[node].rank && std::any_of(around.begin(), around.end(), [&](Index other) {
                    return !mesh.nodes[other].rank && opposes(other);
                }))
                return true;
        }
        return false;
    }

    // Remeshing takes out the others, and keeps a smooth surface so.
    ThinPlace edge(Index a, Index b) const {
        const double size = std::max(mesh.nodes[a].spacing, mesh.nodes[b].spacing);
        const double own = thickness(mesh.way(a, b), drift(b) - drift(a), size);
        if (own >= due.ring || (own > HOPELESS * due.edge && is_smooth(a) && is_smooth(b) && mesh.may_collapse(a, b)))
            return NOWHERE;
        // A neck may be cut in half by a wall, or in four by two.
        const Index walls = mesh.nodes[a].walls, others = mesh.nodes[b].walls;
        bool is_ring = !mesh.nodes[a].rank || !mesh.nodes[b].rank || (walls && others && !(walls & others));
        for (Index other : mesh.is_line(a, b) ? mesh.along_line(a) : Vector<Index>{})
            is_ring |= other != b && holds(mesh.along_line(b), other);
        const double plain = !drifts.empty() && is_in_neck(a, b) ? NECK * due.edge : due.edge;
        const double threshold = mesh.may_collapse(a, b) ? plain : is_ring ? due.ring : due.lines;
        return {ThinPlace::EDGE, a, {b}, own / threshold};
    }

    // A node and the inside of the edge opposite to it.
    ThinPlace strip(const Triple& own) const {
        const Corners x = mesh.corners(own);
        const double share = foot(x[1], x[2]), threshold = due.lines * mesh.nodes[own[0]].spacing;
        const Point3 way = x[1] + share * (x[2] - x[1]);
        if (FORESIGHT * norm(way) > threshold || std::min(norm(way - x[1]), norm(way - x[2])) < norm(way))
            return NOWHERE;
        if (quality(x) < SLIVER)
            return {ThinPlace::STRIP, own[0], {own[1], own[2]}, std::min(norm(way) / threshold, 0.9)};
        if (!mesh.nodes[own[0]].rank || !mesh.is_line(own[1], own[2])) return NOWHERE;
        const Point3 apart = (1 - share) * drift(own[1]) + share * drift(own[2]) - drift(own[0]);
        return {ThinPlace::STRIP, own[0], {own[1], own[2]}, thickness(way, apart, threshold)};
    }

    // Whether the point at those `shares` of a triangle lies on a wall of the node.
    bool is_along_walls(Index node, const Triple& corners, const Point3& shares) const {
        Index walls = mesh.nodes[node].walls;
        for (int i = 0; i < 3; ++i)
            if (shares[i] > 1e-6) walls &= mesh.nodes[corners[i]].walls;
        return walls;
    }

    ThinPlace film(Index node, const Vector<Index>& around) const {
        const EditableSurface::Node& own = mesh.nodes[node];
        ThinPlace found = NOWHERE;
        const double reach = std::min(due.film * own.spacing, due.wedge * own.spacing + 2 * norm(drift(node)));
        mesh.for_triangles_in(Box<3>::around({}).widened(reach), own.place, [&](Index t, const Corners& x) {
            const Triple& nodes = mesh.triangles[t].nodes;
            if (mesh.triangles[t].has(node)) return;
            const Point3 shares = nearest_shares(x), way = at_shares(x, shares);
            if (norm(way) > reach) return;
            // At a low contact angle two surfaces meet on the wall without facing each other.
            const bool faces = std::abs(dot(unit(way), unit(twice_area(x)))) >= FACING;
            if (!faces && !is_along_walls(node, nodes, shares)) return;
            bool is_wedge = false;
            for (Index corner : nodes)
                for (Index other : mesh.neighbours(corner)) is_wedge |= holds(around, other);
            if (!faces && is_wedge) return;
            for (Index other : around) is_wedge |= dot(unit(mesh.way(node, other)), unit(way)) > TUBE;
            const Point3 apart = at_shares({drift(nodes[0]), drift(nodes[1]), drift(nodes[2])}, shares) - drift(node);
            const double thick = film_thickness(way, apart, own.spacing, is_wedge);
            if (thick < found.thickness - 1e-9)
                found = {faces ? ThinPlace::FILM : ThinPlace::CONTACT, node, nodes, thick};
        });
        return found;
    }

    ThinPlace wall(Index node, const Vector<Index>& around, int axis) const {
        const EditableSurface::Node& own = mesh.nodes[node];
        const double distance = mesh.wall_distance(own.place, axis);
        if (own.walls >> axis & 1 || distance > own.spacing) return NOWHERE;
        const bool is_wedge =
            std::any_of(around.begin(), around.end(), [&](Index i) { return mesh.nodes[i].walls >> axis & 1; });
        const Point3 way = distance * mesh.outward(own.place, 1 << axis);
        return {ThinPlace::WALL, node, {axis}, film_thickness(way, -1 * drift(node), own.spacing, is_wedge)};
    }
};
