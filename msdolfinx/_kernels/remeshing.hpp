// Bringing a surface's edges to their wanted lengths, and its triangles into shape.
//
// Each change keeps the volume behind each surface, but for the blunting of folds, which hold next to none. None
// changes the topology, of the surfaces or of their triple lines and contact lines, and none makes surfaces cross.
#pragma once

#include <utility>

#include "collisions.hpp"
#include "surface_shape.hpp"

class Remesher {
public:
    // In shares of the spacing: edges beyond `shortest` and `longest` are changed. Bends of more than the angle
    // `corner` between a node's normal and those of its triangles are kept. `rounds` says whether new nodes follow the
    // curvature or lie on their edges. Where two triangles' normals are more than `fold` apart, the fold is blunted.
    Remesher(EditableSurface& mesh, double shortest, double longest, double corner, bool rounds, double fold)
        : mesh(mesh), shape(mesh, std::cos(corner)), shortest(shortest), longest(longest),
          least_cosine(std::cos(corner)), fold_cosine(fold < M_PI ? std::cos(fold) : -2), rounds(rounds) {}

    // Returns whether it changed anything.
    bool run() {
        for (const Triangle& each : mesh.triangles)
            if (each.label != NONE && quality(mesh.corners(each.nodes)) < FAIR) mesh.activate(each.nodes);
        mesh.index();
        for (int round = 0; round < MOST_ROUNDS; ++round) {
            const Index before = changes;
            if (changes - indexed > length(mesh.triangles) / 20) mesh.index(), indexed = changes;
            if (round < MOST_ROUNDS / 2) blunt_all();
            for (const Edge& edge : edges(+1)) split(edge.a, edge.b);
            for (const auto [a, b, rank] : edges(-1))
                if (!mesh.at_edge(a, b).empty() && is_off(a, b, -1)) collapse(a, b, false);
            const bool resized = changes > before;
            // While very many triangles are still poor, moving nodes would be wasted.
            const bool is_early = resized && count_poor() > std::max(EARLY, length(mesh.triangles) / 50);
            if (is_early) flip_all();
            for (int sweep = 0; sweep < 2 && !is_early; ++sweep) flip_all(), relax_all();
            if (!mend_all(round >= 2) && !resized) break;
        }
        return changes > 0 || has_relaxed;
    }

private:
    static constexpr Index NONE = EditableSurface::NONE;
    static constexpr int MOST_ROUNDS = 24, EARLY = 1000;
    // The qualities of triangles with least angles of 20, 27 and 37 degrees.
    static constexpr double POOR = 0.342, FAIR = 0.454, GOOD = 0.6;
    static constexpr double SHORT_NEARBY = 0.72, LONG_NEARBY = 1.38;  // so that edges do not come due one by one
    static constexpr double LEAST_TURN_COSINE = 0.2;                  // of a triangle that has to be mended

    struct Edge {
        Index a, b, rank;
    };
    using Triangle = EditableSurface::Triangle;

    EditableSurface& mesh;
    const SurfaceShape shape;
    const double shortest, longest, least_cosine, fold_cosine;
    const bool rounds;
    Index changes = 0, indexed = 0;
    bool has_relaxed = false;

    // Each kind of sweep looks only at what has changed since its last one began.
    enum Kind { BLUNT, SPLIT, COLLAPSE, COUNT, FLIP, RELAX, KINDS };
    Index began[KINDS] = {};
    Vector<Point3> scratch;
    Vector<Index> poor;  // triangles, and some that have been

    Index begin(Kind kind) { return std::exchange(began[kind], ++mesh.clock); }

    template <class Visit> void for_changed_triangles(Kind kind, Visit visit) {
        const Index since = begin(kind);
        for (Index t = 0, count = length(mesh.triangles); t < count; ++t) {
            if (mesh.triangles[t].label == NONE) continue;
            const auto [a, b, c] = mesh.triangles[t].nodes;
            if (std::max({mesh.changed_at[a], mesh.changed_at[b], mesh.changed_at[c]}) >= since) visit(t, since);
        }
    }

    // Each edge once, or one on a line several times.
    template <class Visit> void for_changed_edges(Kind kind, Visit visit) {
        for_changed_triangles(kind, [&](Index t, Index since) {
            for (int i = 0; i < 3 && mesh.triangles[t].label != NONE; ++i) {
                const Index a = mesh.triangles[t].nodes[i], b = mesh.triangles[t].nodes[(i + 1) % 3];
                if (std::max(mesh.changed_at[a], mesh.changed_at[b]) >= since && (a < b || mesh.is_line(a, b)))
                    visit(a, b);
            }
        });
    }

    bool is_poor(Index t) const { return mesh.triangles[t].label != NONE && quality(mesh.corners(t)) < POOR; }

    Index count_poor() {
        for_changed_triangles(COUNT, [&](Index t, Index) {
            if (is_poor(t)) poor.push_back(t);
        });
        std::sort(poor.begin(), poor.end());
        poor.erase(std::unique(poor.begin(), poor.end()), poor.end());
        poor.erase(std::remove_if(poor.begin(), poor.end(), [&](Index t) { return !is_poor(t); }), poor.end());
        return length(poor);
    }

    double ratio(Index a, Index b) const {
        return norm(mesh.way(a, b)) * (1 / mesh.nodes[a].spacing + 1 / mesh.nodes[b].spacing) / 2;
    }

    bool is_off(Index a, Index b, int side) const {
        const bool nearby = rounds && mesh.nodes[a].is_active && mesh.nodes[b].is_active;
        if (side > 0) return ratio(a, b) > (nearby ? std::min(longest, LONG_NEARBY) : longest);
        return ratio(a, b) < (nearby && shortest > 0 ? std::max(shortest, SHORT_NEARBY) : shortest);
    }

    // Those that are too long, or too short; the worst first, in classes so that rounding does not decide the order.
    Vector<Edge> edges(int side) {
        Vector<Edge> found;
        for_changed_edges(side > 0 ? SPLIT : COLLAPSE, [&](Index a, Index b) {
            if (is_off(a, b, side))
                found.push_back({a, b, Index(std::floor(-side * 12.3 * std::log(ratio(a, b) + 1e-30)))});
        });
        std::stable_sort(found.begin(), found.end(), [](const Edge& a, const Edge& b) { return a.rank < b.rank; });
        return found;
    }

    Point3 middle(Index a, Index b) const {
        return mesh.nodes[a].place + 0.5 * mesh.way(a, b) + (rounds ? shape.bulge(a, b) : Point3{});
    }

    bool are_frozen(Index a, Index b) const { return mesh.nodes[a].is_frozen && mesh.nodes[b].is_frozen; }

    // Six times that of the cones from `origin` to those of the triangles that have the `label`.
    double volume(const Vector<Triangle>& triangles, Index label, const Point3& origin) const {
        double sum = 0;
        for (const Triangle& triangle : triangles) {
            const Corners x = mesh.corners(triangle.nodes, origin);
            if (triangle.label == label) sum += dot(x[0], twice_area(x));
        }
        return sum;
    }

    // Puts `added` in the place of `removed`, and moves their nodes along the normals until the volumes are as before.
    // If a line changes, the node `origin` is on it, so that the cones from it close the gap.
    void replace(const Vector<Index>& removed, const Vector<Triangle>& added, Index origin, bool keeps_volume = true) {
        Vector<Triangle> old;
        Vector<Index> labels;
        for (Index triangle : removed) old.push_back(mesh.triangles[triangle]), mesh.remove(triangle);
        for (const Triangle& triangle : added) {
            mesh.add(triangle), mesh.activate(triangle.nodes);
            if (keeps_volume && !holds(labels, triangle.label)) labels.push_back(triangle.label);
        }
        const Point3 place = mesh.nodes[origin].place;
        for (Index label : labels) {
            Vector<Index> moved;
            for (const Triangle& triangle : added)
                for (Index node : triangle.nodes)
                    if (triangle.label == label && !mesh.nodes[node].rank && !mesh.nodes[node].is_frozen)
                        if (!holds(moved, node)) moved.push_back(node);
            add_volume(moved, volume(old, label, place) - volume(added, label, place));
        }
        ++changes;
    }

    // The volume is linear in the place of one node, so each gives its share exactly.
    void add_volume(const Vector<Index>& moved, double missing) {
        double area = 0;
        for (Index node : moved) area += norm(mesh.area_normal(node));
        for (Index node : moved) {
            const Point3 own = mesh.area_normal(node);
            const double share = missing / (node == moved.back() ? norm(own) : std::max(area, norm(own)));
            if (!std::isfinite(share)) continue;
            // Among slivers it would be flung far away. What is left is made up for by all the surfaces.
            const double deepest = std::sqrt(norm(own) / 6), depth = std::clamp(share, -deepest, deepest);
            if (std::abs(depth) < 1e-14 * deepest || move_safely(mesh, node, depth * unit(own)))
                missing -= depth * norm(own);
            area -= norm(own);
        }
    }

    bool split(Index a, Index b) {
        const Vector<Index> removed = mesh.at_edge(a, b);
        if (removed.empty() || are_frozen(a, b)) return false;
        const Point3 flat = mesh.nodes[a].place + 0.5 * mesh.way(a, b);
        Point3 place = middle(a, b);
        // In a sliver the bulge would be higher than the triangle is wide.
        for (Index triangle : removed)
            if (quality(mesh.corners(triangle)) < POOR / 2) place = flat;
        const double spacing = (mesh.nodes[a].spacing + mesh.nodes[b].spacing) / 2;
        const Index made = mesh.add_node({flat, spacing, removed.size() != 2, mesh.common_walls(a, b)}, a, b);
        Vector<Triangle> added;
        for (Index triangle : removed)
            for (Index end : {a, b}) added.push_back(mesh.triangles[triangle].with(end, made));
        if (is_clear(mesh, made, added, place - flat)) mesh.nodes[made].place = place;
        return replace(removed, added, made), true;
    }

    // If it is `urgent`, only the angles count, and not the lengths or the corners.
    bool collapse(Index a, Index b, bool urgent) {
        Vector<Index> removed = mesh.at_edge(a, b);
        if (!mesh.may_collapse(a, b)) return false;
        if (mesh.nodes[b].rank > mesh.nodes[a].rank) std::swap(a, b);
        const bool keeps_a = shape.is_corner(a), keeps_b = shape.is_corner(b);
        const Point3 centre = middle(a, b), first = mesh.nodes[a].place, second = mesh.nodes[b].place;
        Vector<Point3> places{keeps_a == keeps_b ? centre : keeps_a ? first : second};
        if (urgent || (keeps_a && keeps_b)) places = {centre, first, second};
        if (mesh.nodes[a].rank > mesh.nodes[b].rank) places = {first};

        double before = 1;
        for (Index triangle : removed) before = std::min(before, quality(mesh.corners(triangle)));
        const double spacing = (mesh.nodes[a].spacing + mesh.nodes[b].spacing) / 2;
        const Index made = mesh.add_node({centre, spacing, mesh.nodes[a].rank, mesh.nodes[a].walls}, a, b);
        Vector<Triangle> added;
        Vector<Point3> normals;
        for (Index end : {a, b}) {
            for (Index triangle : mesh.nodes[end].star) {
                if (mesh.triangles[triangle].has(a + b - end)) continue;
                const Corners x = mesh.corners(triangle);
                before = std::min(before, quality(x));
                normals.push_back(unit(twice_area(x)));
                removed.push_back(triangle), added.push_back(mesh.triangles[triangle].with(end, made));
            }
        }
        double best = urgent ? 1.01 * before : std::min(0.9 * before, POOR);
        const Point3* chosen = nullptr;
        for (const Point3& place : places) {
            mesh.nodes[made].place = place;
            double after = 1;
            for (Index i = 0; i < length(added); ++i) {
                const Triple own = added[i].from(made);
                const Corners x = mesh.corners(own);
                const bool turns = dot(unit(twice_area(x)), normals[i]) < (urgent ? LEAST_TURN_COSINE : least_cosine);
                bool is_long = false;
                for (Index end : {own[1], own[2]})
                    is_long |= !urgent && ratio(made, end) > std::max(LONG_NEARBY, longer(end, a, b));
                after = turns || is_long ? -1 : std::min(after, quality(x));
            }
            if (after > best && can_meet(mesh, a, b, place)) best = 1.001 * after, chosen = &place;
        }
        if (!chosen) return mesh.nodes.pop_back(), false;
        mesh.nodes[made].place = *chosen;
        replace(removed, added, made);
        return true;
    }

    // A very short edge has to go even if its neighbours are still too long.
    double longer(Index node, Index a, Index b) const {
        return ratio(a, b) < SHORT_NEARBY / 4 ? std::max(ratio(node, a), ratio(node, b)) : 0;
    }

    bool flip(Index a, Index b, bool urgent) {
        Index removed[2];
        if (!mesh.pair_at(a, b, removed) || are_frozen(a, b)) return false;
        const Triple one = mesh.triangles[removed[0]].from(a), other = mesh.triangles[removed[1]].from(a);
        const Index c = one[1] == b ? one[2] : other[2], d = one[1] == b ? other[1] : one[1];
        const Index label = mesh.triangles[removed[0]].label;
        const Corners old[2] = {mesh.corners(one), mesh.corners(other)};
        const Corners made[2] = {mesh.corners(Triple{a, d, c}), mesh.corners(Triple{b, c, d})};
        const double before = std::min(quality(old[0]), quality(old[1]));
        if (std::min(quality(made[0]), quality(made[1])) < 1.02 * before + 1e-6) return false;
        if (!mesh.at_edge(c, d).empty() || are_frozen(c, d) || (mesh.nodes[c].walls & mesh.nodes[d].walls))
            return false;
        const auto bend = [](const Corners* x) { return dot(unit(twice_area(x[0])), unit(twice_area(x[1]))); };
        const double least = urgent ? LEAST_TURN_COSINE : least_cosine;
        // The normal of a sliver says nothing of the shape.
        if (bend(made) < std::min(least, bend(old)) || (bend(old) < least && before > POOR / 4)) return false;
        if ((mesh.is_wary(one) || mesh.is_wary(other)) && !can_flip(mesh, a, b, c, d)) return false;
        replace({removed[0], removed[1]}, {{{a, d, c}, label}, {{b, c, d}, label}}, a);
        return true;
    }

    void flip_all() {
        for_changed_edges(FLIP, [&](Index a, Index b) {
            if (mesh.nodes[a].is_active && mesh.nodes[b].is_active) flip(a, b, false);
        });
    }

    // Towards the middle of its neighbours, within the plane in which the volume stays the same, or along its line.
    bool relax(Index node, bool urgent) {
        if (mesh.nodes[node].is_frozen || mesh.nodes[node].rank > 1 || (!urgent && shape.is_corner(node))) return false;
        Point3 pull{};
        double weights = 0, before = 1;
        for (Index triangle : mesh.nodes[node].star) {
            const Triple own = mesh.triangles[triangle].from(node);
            const Corners x = mesh.corners(own);
            for (int i : {1, 2}) {
                const double weight = urgent ? 1 : 1 / mesh.nodes[own[i]].spacing;
                pull = pull + weight * x[i], weights += weight;
            }
            before = std::min(before, quality(x));
        }
        const Point3 across = unit(mesh.area_normal(node)), start = mesh.nodes[node].place;
        if (mesh.nodes[node].rank) {
            const Vector<Index> ends = mesh.along_line(node);
            const Point3 chord = unit(mesh.way(ends.front(), ends.back()));
            pull = dot(pull, chord) / weights * chord;
        } else {
            pull = 1 / weights * (pull - dot(pull, across) * across);
        }
        if (before > GOOD && norm(pull) < 0.05 * mesh.nodes[node].spacing) return false;
        Vector<Point3>& normals = scratch;
        normals.clear();
        for (Index triangle : mesh.nodes[node].star) normals.push_back(unit(twice_area(mesh.corners(triangle))));
        for (double share : {1.0, 0.4}) {
            mesh.nodes[node].place = start + share * pull;
            double after = 1;
            for (Index i = 0; i < length(normals); ++i) {
                const Corners x = mesh.corners(mesh.nodes[node].star[i]);
                const bool turns = dot(unit(twice_area(x)), normals[i]) < (urgent ? LEAST_TURN_COSINE : least_cosine);
                after = turns ? -1 : std::min(after, quality(x));
            }
            mesh.nodes[node].place = start;
            if (after > std::min(1.01 * before, GOOD) && move_safely(mesh, node, share * pull))
                return has_relaxed = true;
        }
        return false;
    }

    void relax_all() {
        for (Index node = 0, since = begin(RELAX); node < length(mesh.nodes); ++node)
            if (mesh.changed_at[node] >= since && mesh.nodes[node].is_active && !mesh.nodes[node].star.empty())
                relax(node, false);
    }

    // The two sides of a fin lie back to back, where no motion along the normals can part them. So its sharpest node
    // is drawn in to the middle of its neighbours.
    void blunt(const Index (&pair)[2]) {
        Index sharpest = NONE;
        double least = INFINITE;
        for (Index triangle : pair) {
            for (Index node : mesh.triangles[triangle].nodes) {
                if (mesh.nodes[node].rank || mesh.nodes[node].is_frozen) continue;
                double area = 0;
                for (Index each : mesh.nodes[node].star) area += norm(twice_area(mesh.corners(each)));
                if (const double own = norm(mesh.area_normal(node)) / area; own < least) least = own, sharpest = node;
            }
        }
        if (sharpest == NONE) return;
        const Vector<Index> around = mesh.neighbours(sharpest), removed = mesh.nodes[sharpest].star;
        Point3 place = mesh.nodes[sharpest].place;
        for (Index node : around) place = place + 1.0 / around.size() * mesh.way(sharpest, node);
        if (!is_clear(mesh, sharpest, place - mesh.nodes[sharpest].place)) return;
        const Index made = mesh.add_node({place, mesh.nodes[sharpest].spacing}, sharpest, sharpest);
        Vector<Triangle> added;
        for (Index triangle : removed) added.push_back(mesh.triangles[triangle].with(sharpest, made));
        replace(removed, added, made, false);
    }

    void blunt_all() {
        if (fold_cosine < -1) return;
        for_changed_edges(BLUNT, [&](Index a, Index b) {
            Index pair[2];
            if (!mesh.pair_at(a, b, pair)) return;
            const Point3 one = twice_area(mesh.corners(pair[0])), other = twice_area(mesh.corners(pair[1]));
            if (dot(one, other) < fold_cosine * std::sqrt(dot(one, one) * dot(other, other))) blunt(pair);
        });
    }

    // Returns whether any triangle is poor and can still be helped. At first, the gentler changes get their chance.
    bool mend_all(bool urgent) {
        bool any = count_poor() && !urgent;
        for (Index t : urgent ? poor : Vector<Index>{}) any |= is_poor(t) && mend(t);
        return any;
    }

    bool mend(Index triangle) {
        const Triple own = mesh.triangles[triangle].nodes;
        std::array<std::pair<Index, Index>, 3> sides{{{own[0], own[1]}, {own[1], own[2]}, {own[2], own[0]}}};
        std::sort(sides.begin(), sides.end(), [&](const auto& one, const auto& other) {
            return norm(mesh.way(one.first, one.second)) < norm(mesh.way(other.first, other.second));
        });
        const auto [a, b] = sides[2];
        if (flip(a, b, true) || collapse(sides[0].first, sides[0].second, true)) return true;
        bool moved = false;
        for (Index node : own) moved |= relax(node, true);
        if (moved || collapse(sides[1].first, sides[1].second, true)) return true;
        return ratio(a, b) >= SHORT_NEARBY && split(a, b);
    }
};
