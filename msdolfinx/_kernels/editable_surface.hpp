// A triangle mesh that can be changed in place. Any number of triangles may meet at an edge.
//
// In a periodic box all edges are short, so each goes the shortest way between its nodes.
#pragma once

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
        Vector<Index> star = {};
    };
    struct Triangle {
        Triple nodes;
        Index label;  // NONE once it is removed

        bool has(Index node) const { return nodes[0] == node || nodes[1] == node || nodes[2] == node; }
        // The same triangle, beginning at `node`.
        Triple from(Index node) const {
            const int at = nodes[1] == node ? 1 : nodes[2] == node ? 2 : 0;
            return {nodes[at], nodes[(at + 1) % 3], nodes[(at + 2) % 3]};
        }
    };

    Vector<Node> nodes;
    Vector<Triangle> triangles;

    EditableSurface(
        In<double> places, In<double> spacing, In<Index> ranks, In<Index> walls, In<bool> frozen, In<Index> corners,
        In<Index> labels, In<double> periods
    )
        : periods(*points_of<3>(periods)) {
        for (Index i = 0; i < length(places); ++i)
            add_node({points_of<3>(places)[i], spacing.data()[i], ranks.data()[i], walls.data()[i], frozen.data()[i]});
        for (Index t = 0; t < length(corners); ++t) add({triples_of(corners)[t], labels.data()[t]});
    }

    Point3 way(const Point3& from, const Point3& to) const {
        Point3 way = to - from;
        for (int axis = 0; axis < 3; ++axis)
            if (periods[axis] > 0 && std::abs(way[axis]) > periods[axis] / 2)
                way[axis] -= periods[axis] * std::round(way[axis] / periods[axis]);
        return way;
    }
    Point3 way(Index from, Index to) const { return way(nodes[from].place, nodes[to].place); }

    // As seen from `origin`.
    Corners corners(const Triple& own, const Point3& origin) const {
        const Point3 first = way(origin, nodes[own[0]].place);
        return {first, first + way(own[0], own[1]), first + way(own[0], own[2])};
    }
    Corners corners(const Triple& own) const { return {Point3{}, way(own[0], own[1]), way(own[0], own[2])}; }
    Corners corners(Index triangle) const { return corners(triangles[triangle].nodes); }

    Index add_node(const Node& node) {
        nodes.push_back(node);
        return length(nodes) - 1;
    }

    Index add(const Triangle& triangle) {
        triangles.push_back(triangle);
        for (Index node : triangle.nodes) nodes[node].star.push_back(length(triangles) - 1);
        return length(triangles) - 1;
    }

    void remove(Index triangle) {
        for (Index node : triangles[triangle].nodes) {
            Vector<Index>& star = nodes[node].star;
            star.erase(std::find(star.begin(), star.end(), triangle));
        }
        triangles[triangle].label = NONE;
    }

    void activate(const Triple& own) {
        for (Index node : own) nodes[node].is_active = true;
    }

    Vector<Index> at_edge(Index a, Index b) const {
        Vector<Index> found;
        for (Index triangle : nodes[a].star)
            if (triangles[triangle].has(b)) found.push_back(triangle);
        return found;
    }

    Vector<Index> neighbours(Index node) const {
        Vector<Index> found;
        for (Index triangle : nodes[node].star)
            for (Index other : triangles[triangle].nodes)
                if (other != node && !holds(found, other)) found.push_back(other);
        return found;
    }

    bool is_line(Index a, Index b) const { return nodes[a].rank && nodes[b].rank && at_edge(a, b).size() != 2; }

    // The neighbours of a node along its line.
    Vector<Index> along_line(Index node) const {
        Vector<Index> found;
        for (Index other : neighbours(node))
            if (is_line(node, other)) found.push_back(other);
        return found;
    }

    // Six times the derivative of the volume behind the surface by the node's place.
    Point3 area_normal(Index node) const {
        Point3 sum{};
        for (Index triangle : nodes[node].star) sum = sum + twice_area(corners(triangle));
        return sum;
    }

    // The nodes, the triangles and their labels; then each node's spacing, and the number that it has had here.
    // Triangles go by label, and then by place, which searches rely on.
    nb::tuple arrays() const {
        Vector<Index> order;
        for (Index t = 0; t < length(triangles); ++t)
            if (triangles[t].label != NONE) order.push_back(t);
        std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) {
            return triangles[a].label < triangles[b].label;
        });
        Vector<Point3> centres(triangles.size());
        for (Index t : order)
            for (Index node : triangles[t].nodes) centres[t] = centres[t] + nodes[node].place;
        for (auto first = order.begin(), last = first; first != order.end(); first = last) {
            while (last != order.end() && triangles[*last].label == triangles[*first].label) ++last;
            sort_by_place(&*first, last - first, centres);
        }
        Vector<double> places, spacing;
        Vector<Index> numbers(nodes.size(), NONE), corners, labels, sources;
        for (Index t : order) {
            for (Index node : triangles[t].nodes) {
                if (numbers[node] == NONE) {
                    numbers[node] = length(sources), sources.push_back(node);
                    append(places, nodes[node].place), spacing.push_back(nodes[node].spacing);
                }
                corners.push_back(numbers[node]);
            }
            labels.push_back(triangles[t].label);
        }
        return nb::make_tuple(
            to_numpy(std::move(places), 3), to_numpy(std::move(corners), 3), to_numpy(std::move(labels)),
            to_numpy(std::move(spacing)), to_numpy(std::move(sources))
        );
    }

private:
    Point3 periods;

    static void sort_by_place(Index* first, Index count, const Vector<Point3>& centres) {
        if (count < 3) return;
        Box<3> box = Box<3>::around(centres[*first]);
        for (Index i = 1; i < count; ++i) box = box.with(centres[first[i]]);
        // Tilted, so that rounding does not decide the order on a symmetric shape.
        Point3 along{0.0113, 0.0171, 0.0237};
        const Point3 extent = box.upper - box.lower, weighed{extent[0], 1.013 * extent[1], 1.029 * extent[2]};
        along[std::max_element(weighed.x, weighed.x + 3) - weighed.x] = 1;
        const auto height = [&](Index triangle) { return dot(centres[triangle], along); };
        std::sort(first, first + count, [&](Index a, Index b) { return height(a) < height(b); });
        sort_by_place(first, count / 2, centres), sort_by_place(first + count / 2, count - count / 2, centres);
    }
};
