// Edges of a plane network that come near each other: whether they may cross, and the gaps between them.
#include "curves.hpp"

namespace {

class NearEdges {
public:
    // The `tails` are moved into a periodic box.
    NearEdges(nb::handle geometry, In<double> tails, In<double> periods)
        : edges(geometry), kept(tails), tails(points_of<2>(tails)), periods(*points_of<2>(periods)),
          rounding(margin(tails)), tree(edges.count, [this](Index edge) { return box(edge); }, rounding) {}

    // False only if rounding leaves no doubt that edges meet at common nodes alone.
    bool may_cross() const {
        bool doubt = false;
        for_pairs([this](Index) { return rounding; }, [&](const Leaf& one, const Leaf& other, const Point2& shift) {
            const Index end = other.first + other.count;
            for (Index a = one.first; a < one.first + one.count; ++a) {
                const Box<2> around = box(a).shifted(shift).widened(rounding);
                if (!around.meets(other.box)) continue;
                for (Index b = &one == &other && dot(shift, shift) == 0 ? a + 1 : other.first; b < end; ++b)
                    if (around.meets(box(b))) doubt |= !are_apart(a, b, tails[b] - (tails[a] + shift));
            }
        });
        return doubt;
    }

    // On each side of each vertex, the nearest edge that faces it within the `reach` of either. `facing` is the least
    // cosine between the gap and the normals at its sides. Returns the vertex, the edge, the share of the edge at which
    // the gap starts, and the gap as a vector.
    nb::tuple gaps(nb::handle geometry, In<double> reaches, double facing) const {
        const double* reach = reaches.data();
        Edges own(geometry);
        const Point2 *normals = own.vectors(geometry, "normals");
        const Point2* edge_normals = own.vectors(geometry, "element_normals");
        const Long *curve = own.indices(geometry, "edge_curve"), *leaving = own.indices(geometry, "leaving");
        const Long *left = own.indices(geometry, "left"), *right = own.indices(geometry, "right");
        struct Gap {
            Index edge = -1;
            double along, squared = INFINITE;
            Point2 vector;
        };
        Vector<Index> slot(2 * edges.vertices, -1);
        Vector<Gap> found;
        const auto from_vertex = [&](Long vertex, Long node, Long of_vertex, const Point2& point, const Leaf& leaf,
                                     double leaf_reach) {
            const double most = std::max(reach[vertex], leaf_reach);
            if (leaf.box.squared_distance(point) >= most * most) return;
            const Point2 normal = normals[vertex];
            for (Index edge = leaf.first; edge < leaf.first + leaf.count; ++edge) {
                // Neighbours along a smooth curve are by far the most, and the cheapest to tell.
                if (curve[edge] == of_vertex && dot(normal, edge_normals[edge]) >= 0) continue;
                const Point2 chord = edges.chords[edge], spoke = point - tails[edge];
                const double of_edge = std::min(reach[edges.tail[edge]], reach[edges.head[edge]]);
                const double limit = std::max(reach[vertex], of_edge);
                if (std::abs(dot(spoke, edge_normals[edge])) >= limit) continue;
                const double along = std::clamp(dot(spoke, chord) / dot(chord, chord), 0.0, 1.0);
                const Point2 gap = spoke - along * chord;
                const double squared = dot(gap, gap), ahead = -dot(gap, normal), beyond = dot(gap, edge_normals[edge]);
                if (squared >= limit * limit || std::min(ahead * ahead, beyond * beyond) <= facing * facing * squared)
                    continue;
                if ((ahead > 0 ? left : right)[of_vertex] != (beyond > 0 ? left : right)[curve[edge]]) continue;
                if (node == edges.tail_node[edge] || node == edges.head_node[edge]) continue;
                Index& place = slot[2 * vertex + (ahead > 0)];
                if (place < 0) place = length(found), found.emplace_back();
                if (squared < found[place].squared) found[place] = {edge, along, squared, gap};
            }
        };
        const auto edge_reach = [&](Index edge) { return std::max(reach[edges.tail[edge]], reach[edges.head[edge]]); };
        const auto from_leaf = [&](const Leaf& one, const Leaf& other, const Point2& shift) {
            double leaf_reach = 0;
            for (Index edge = other.first; edge < other.first + other.count; ++edge)
                leaf_reach = std::max(leaf_reach, edge_reach(edge));
            for (Index edge = one.first; edge < one.first + one.count; ++edge) {
                const Point2 tail = tails[edge] + shift;
                from_vertex(edges.tail[edge], edges.tail_node[edge], curve[edge], tail, other, leaf_reach);
                if (const Point2 head = tail + edges.chords[edge]; leaving[edges.head[edge]] < 0)
                    from_vertex(edges.head[edge], edges.head_node[edge], curve[edge], head, other, leaf_reach);
            }
        };
        for_pairs(edge_reach, [&](const Leaf& one, const Leaf& other, const Point2& shift) {
            from_leaf(one, other, shift);
            if (&one != &other || dot(shift, shift) > 0) from_leaf(other, one, -1.0 * shift);
        });

        Vector<Long> vertices, facing_edges;
        Vector<double> shares, vectors;
        for (Index side = 0; side < length(slot); ++side) {
            if (slot[side] < 0) continue;
            const Gap& gap = found[slot[side]];
            vertices.push_back(side / 2), facing_edges.push_back(gap.edge), shares.push_back(gap.along);
            append(vectors, gap.vector);
        }
        return nb::make_tuple(as_tuple(vertices, facing_edges, shares), to_numpy(std::move(vectors), 2));
    }

private:
    using Leaf = BoxTree<2>::Node;
    Edges edges;
    In<double> kept;
    const Point2* tails;
    Point2 periods;
    double rounding;
    BoxTree<2> tree;

    // Far more than wrapping, adding a chord or the grid of the exact test can change a coordinate by.
    static double margin(const In<double>& tails) {
        double largest = 0;
        for (std::size_t i = 0; i < tails.size(); ++i) largest = std::max(largest, std::abs(tails.data()[i]));
        return 1e-11 * largest;
    }

    Box<2> box(Index edge) const { return Box<2>::around(tails[edge]).with(tails[edge] + edges.chords[edge]); }

    template <class ReachOf, class Visit> void for_pairs(ReachOf reach_of, Visit&& visit) const {
        if (tree.empty()) return;
        const Vector<double> reaches = tree.largest(reach_of);
        for_translations(periods, tree.bounds().widened(reaches[0]), tree.bounds(), [&](const Point2& shift) {
            if (shift[0] < 0 || (shift[0] == 0 && shift[1] < 0)) return;  // the opposite shift gives these pairs
            tree.for_leaf_pairs(shift, reaches, [&](const Leaf& a, const Leaf& b) { visit(a, b, shift); });
        });
    }

    // `way` leads from the tail of a to that of b.
    bool are_apart(Index a, Index b, const Point2& way) const {
        const Point2 first = edges.chords[a], second = edges.chords[b];
        const auto size = [](const Point2& v) { return std::abs(v[0]) + std::abs(v[1]); };
        const Long nodes[2][2] = {{edges.tail_node[a], edges.head_node[a]}, {edges.tail_node[b], edges.head_node[b]}};
        for (int i = 0; i < 2; ++i) {
            for (int j = 0; j < 2; ++j) {
                if (nodes[0][i] != nodes[1][j] || size(way + j * second - i * first) > 4 * rounding) continue;
                const bool same_way = (i == j ? 1 : -1) * dot(first, second) > 0;
                return !same_way || std::abs(cross(first, second)) > rounding * (size(first) + size(second));
            }
        }
        const auto beside = [&](const Point2& chord, const Point2& from, const Point2& to) {
            const double one = cross(chord, from), other = cross(chord, to);
            const double error = rounding * (size(chord) + size(from) + size(to));
            return std::min(one, other) > error || std::max(one, other) < -error;
        };
        return beside(first, way, way + second) || beside(second, -1.0 * way, first - way);
    }
};

}  // namespace

void bind_near_edges(nb::module_& module) {
    nb::class_<NearEdges>(module, "NearEdges")
        .def(nb::init<nb::handle, In<double>, In<double>>())
        .def("may_cross", &NearEdges::may_cross)
        .def("gaps", &NearEdges::gaps);
}
