// A triangle mesh that can be changed in place. Any number of triangles may meet at an edge.
//
// In a periodic box all edges are short, so each goes the shortest way between its nodes.
#pragma once

#include "growing_tree.hpp"
#include "triangles.hpp"

inline bool holds(const Vector<Index>& list, Index item) {
    return std::find(list.begin(), list.end(), item) != list.end();
}

class EditableSurface {
public:
    static constexpr Index NONE = -1;

    struct Node {
        Point3 place;
        double spacing;
        Index rank = 0;          // 0 within a surface, 1 on a triple line or a contact line, and 2 where lines end
        Index walls = 0;         // a bit for each axis along which a wall holds it
        bool is_frozen = false;  // it must stay as it is
        bool is_active = false;  // it has been changed, or lies beside a change
        bool is_wary = true;     // it may meet another sheet; the tree holds only the triangles of such nodes
        Vector<Index> star = {};
        Index leaf = NONE;  // of the tree: one that lies near it
    };
    struct Triangle {
        Triple nodes;
        Index label;  // NONE once it is removed
        Index leaf = NONE;

        bool has(Index node) const { return nodes[0] == node || nodes[1] == node || nodes[2] == node; }
        Triangle with(Index old, Index node) const {
            Triangle changed = *this;
            std::replace(changed.nodes.begin(), changed.nodes.end(), old, node);
            return changed;
        }
        // The same triangle, beginning at `node`.
        Triple from(Index node) const {
            const int at = nodes[1] == node ? 1 : nodes[2] == node ? 2 : 0;
            return {nodes[at], nodes[(at + 1) % 3], nodes[(at + 2) % 3]};
        }
    };

    Vector<Node> nodes;
    Vector<Triangle> triangles;
    const Box<3> bounds;       // the walls
    Vector<Index> changed_at;  // for each node: the `clock` when one of its triangles last changed
    Index clock = 0;

    EditableSurface(
        In<double> places, In<double> spacing, In<Index> ranks, In<Index> walls, In<bool> frozen, In<Index> corners,
        In<Index> labels, In<double> periods, In<double> bounds
    )
        : bounds{points_of<3>(bounds)[0], points_of<3>(bounds)[1]}, periods(*points_of<3>(periods)) {
        for (double period : this->periods.x)
            if (period > 0) surely_shortest = std::min(surely_shortest, period * period / 4);
        nodes.reserve(length(places) + length(places) / 4), triangles.reserve(2 * length(corners));
        for (Index i = 0; i < length(places); ++i) {
            add_node({points_of<3>(places)[i], spacing.data()[i], ranks.data()[i], walls.data()[i], frozen.data()[i]});
            nodes.back().star.reserve(8);
        }
        for (Index t = 0; t < length(corners); ++t) add({triples_of(corners)[t], labels.data()[t]});
    }

    // Searches need this once, and are slow after many changes without it.
    void index() {
        Vector<GrowingTree::Item> items;
        for (Node& node : nodes) node.leaf = NONE;
        for (Index t = 0; t < length(triangles); ++t)
            if (triangles[t].label != NONE && is_wary(triangles[t].nodes))
                items.push_back({box_of(corners(t)).shifted(nodes[triangles[t].nodes[0]].place), t});
        tree.build(std::move(items), [&](Index t, Index leaf) {
            for (Index node : triangles[t].nodes) nodes[node].leaf = triangles[t].leaf = leaf;
        });
    }

    bool is_wary(const Triple& own) const {
        return nodes[own[0]].is_wary | nodes[own[1]].is_wary | nodes[own[2]].is_wary;
    }

    // Visits the triangles that may meet a `box`, with their corners. Both are as seen from `origin`.
    template <class Visit> void for_triangles_in(const Box<3>& box, const Point3& origin, Visit&& visit) const {
        if (tree.empty()) return;
        const Box<3> wide = box.widened(1e-6 * norm(box.upper - box.lower));
        for_translations(periods, wide.shifted(origin), tree.box(), [&](const Point3& shift) {
            tree.search(wide.shifted(origin + shift), [&](Index t) { visit(t, corners(triangles[t].nodes, origin)); });
        });
    }

    // Whether a node that these `walls` hold could lie there.
    bool is_inside(const Point3& place, Index walls, double margin) const {
        for (int axis = 0; axis < 3; ++axis)
            if (!periods[axis] && !(walls >> axis & 1) && !(wall_distance(place, axis) > margin)) return false;
        return true;
    }
    double wall_distance(const Point3& place, int axis) const {
        if (periods[axis]) return INFINITE;
        return std::min(place[axis] - bounds.lower[axis], bounds.upper[axis] - place[axis]);
    }
    // The sum of the outward normals of those `walls`, on the side of the box where the place is.
    Point3 outward(const Point3& place, Index walls) const {
        Point3 sum{};
        for (int axis = 0; axis < 3; ++axis)
            if (!periods[axis] && walls >> axis & 1)
                sum[axis] = 2 * place[axis] > bounds.lower[axis] + bounds.upper[axis] ? 1 : -1;
        return sum;
    }
    // Those that hold both. Opposite walls have the same bit.
    Index common_walls(Index a, Index b) const {
        Index walls = nodes[a].walls & nodes[b].walls;
        for (int axis = 0; axis < 3; ++axis)
            if (nodes[a].place[axis] != nodes[b].place[axis]) walls &= ~(1 << axis);
        return walls;
    }

    ALWAYS_INLINE Point3 way(const Point3& from, const Point3& to) const {
        const Point3 way = to - from;
        return dot(way, way) < surely_shortest ? way : shortest(way, periods);
    }
    ALWAYS_INLINE Point3 way(Index from, Index to) const { return way(nodes[from].place, nodes[to].place); }

    // As seen from `origin`.
    ALWAYS_INLINE Corners corners(const Triple& own, const Point3& origin) const {
        const Point3 first = way(origin, nodes[own[0]].place);
        return {first, first + way(own[0], own[1]), first + way(own[0], own[2])};
    }
    ALWAYS_INLINE Corners corners(const Triple& own) const {
        return {Point3{}, way(own[0], own[1]), way(own[0], own[2])};
    }
    ALWAYS_INLINE Corners corners(Index triangle) const { return corners(triangles[triangle].nodes); }

    Index add_node(const Node& node) {
        nodes.push_back(node), changed_at.resize(nodes.size());
        return length(nodes) - 1;
    }

    // One that takes the place of those two, or lies between them.
    Index add_node(Node node, Index a, Index b) {
        node.is_wary = nodes[a].is_wary || nodes[b].is_wary, node.leaf = nodes[nodes[a].is_wary ? a : b].leaf;
        return add_node(node);
    }

    Index add(const Triangle& triangle) {
        triangles.push_back(triangle);
        restore(length(triangles) - 1, triangle.label);
        return length(triangles) - 1;
    }

    // Undoes `remove`.
    void restore(Index t, Index label) {
        Triangle& triangle = triangles[t];
        triangle.label = label, stamp(t);
        for (Index node : triangle.nodes) nodes[node].star.push_back(t);
        if (!is_in_tree(t)) return;
        for (Index node : triangle.nodes)
            if (nodes[node].leaf != NONE) triangle.leaf = nodes[node].leaf;
        for (Index node : triangle.nodes)
            if (nodes[node].leaf == NONE) nodes[node].leaf = triangle.leaf;
        enclose(t);
    }

    void move(Index node, const Point3& place) {
        nodes[node].place = place;
        for (Index t : nodes[node].star) {
            if (is_in_tree(t)) tree.remove(triangles[t].leaf, t), enclose(t);
            stamp(t);
        }
    }

    void remove(Index triangle) {
        for (Index node : triangles[triangle].nodes) {
            Vector<Index>& star = nodes[node].star;
            star.erase(std::find(star.begin(), star.end(), triangle));
        }
        triangles[triangle].label = NONE;
        if (is_in_tree(triangle)) tree.remove(triangles[triangle].leaf, triangle);
    }

    void activate(const Triple& own) {
        for (Index node : own) nodes[node].is_active = true;
    }

    Vector<Index> at_edge(Index a, Index b) const {
        Vector<Index> found;
        found.reserve(3);
        for (Index triangle : nodes[a].star)
            if (triangles[triangle].has(b)) found.push_back(triangle);
        return found;
    }

    Vector<Index> neighbours(Index node) const {
        Vector<Index> found;
        found.reserve(nodes[node].star.size() + 1);
        for (Index triangle : nodes[node].star)
            for (Index other : triangles[triangle].nodes)
                if (other != node && !holds(found, other)) found.push_back(other);
        return found;
    }

    // The two triangles at an edge, if it has just two.
    bool pair_at(Index a, Index b, Index* pair) const {
        int count = 0;
        for (Index triangle : nodes[a].star)
            if (triangles[triangle].has(b) && count++ < 2) pair[count - 1] = triangle;
        return count == 2;
    }

    bool is_line(Index a, Index b) const {
        Index pair[2];
        return nodes[a].rank && nodes[b].rank && !pair_at(a, b, pair);
    }

    // The neighbours of a node along its line.
    Vector<Index> along_line(Index node) const {
        Vector<Index> found;
        for (Index other : neighbours(node))
            if (is_line(node, other)) found.push_back(other);
        return found;
    }

    // Whether an edge can be drawn into a point with no change of topology.
    bool may_collapse(Index a, Index b) const {
        const Vector<Index> around = at_edge(a, b);
        const Node &first = nodes[a], &second = nodes[b];
        if (first.is_frozen || second.is_frozen || std::min(first.rank, second.rank) > (around.size() != 2))
            return false;
        const Vector<Index> of_a = neighbours(a), of_b = neighbours(b);
        const auto common = std::count_if(of_a.begin(), of_a.end(), [&](Index i) { return holds(of_b, i); });
        if (common != length(around) || (!first.rank && !second.rank && length(of_a) + length(of_b) < 8)) return false;
        for (Index other : of_a)
            if (holds(of_b, other) && is_line(a, other) && is_line(b, other)) return false;
        // Only contact lines may lie in a wall, and nothing along an edge of the box.
        for (const auto& [end, others] : {std::pair{a, &of_a}, std::pair{b, &of_b}}) {
            const Index gained = nodes[a + b - end].walls & ~nodes[end].walls;
            for (Index other : *others)
                if ((nodes[other].walls & gained) && other != a + b - end)
                    if (at_edge(a + b - end, other).empty()) return false;
            // Nor may a drop or a bubble of a few triangles go flat.
            for (Index triangle : nodes[end].star) {
                const Triple own = triangles[triangle].from(end);
                if (holds(around, triangle)) continue;
                if (gained & nodes[own[1]].walls & nodes[own[2]].walls) return false;
                for (Index other : nodes[a + b - end].star)
                    if (triangles[other].has(own[1]) && triangles[other].has(own[2])) return false;
            }
        }
        return true;
    }

    // Six times the derivative of the volume behind the surface by the node's place.
    Point3 area_normal(Index node) const {
        Point3 sum{};
        for (Index triangle : nodes[node].star) sum = sum + twice_area(corners(triangle));
        return sum;
    }

    // All nodes that there have been, their spacing, and which are active; the triangles and their labels.
    nb::tuple arrays() const {
        Vector<double> places, spacing;
        Flags active;
        Vector<Index> corners, labels;
        for (const Node& node : nodes)
            append(places, node.place), spacing.push_back(node.spacing), active.push_back(node.is_active);
        for (const Triangle& own : triangles)
            if (own.label != NONE)
                corners.insert(corners.end(), own.nodes.begin(), own.nodes.end()), labels.push_back(own.label);
        return nb::make_tuple(to_numpy(std::move(places), 3), to_numpy(std::move(spacing)), to_bools(std::move(active)),
                              to_numpy(std::move(corners), 3), to_numpy(std::move(labels)));
    }

private:
    Point3 periods;
    double surely_shortest = INFINITE;  // squared
    GrowingTree tree;

    bool is_in_tree(Index t) const { return !tree.empty() && is_wary(triangles[t].nodes); }

    void stamp(Index t) {
        for (Index node : triangles[t].nodes) changed_at[node] = clock;
    }

    // Its image nearest to its leaf.
    void enclose(Index t) {
        const Point3 origin = 0.5 * (tree.box(triangles[t].leaf).lower + tree.box(triangles[t].leaf).upper);
        tree.add(triangles[t].leaf, {box_of(corners(triangles[t].nodes, origin)).shifted(origin), t});
    }
};
