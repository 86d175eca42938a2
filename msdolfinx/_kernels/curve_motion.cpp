// The part of `CurveMotion` that all edges have: each is a spring, and carries the pressure of its two vertices.
#include "curves.hpp"

namespace {

class EdgeSprings {
public:
    // An edge pulls with `pulls`, plus the matrix `springs` times its stretch. The normals are taken after the share
    // `lag` of the displacement.
    EdgeSprings(nb::handle geometry, In<double> pulls, In<double> springs, double lag)
        : edges(geometry), nodes(nb::len(nb::object(geometry.attr("nodes")))), pulls(pulls), springs(springs),
          lag(lag) {}

    // At each vertex: its normal, as long as its weight, and the area that it sweeps.
    nb::tuple sweep(In<double> displacement) const {
        const Point2* moves = points_of<2>(displacement);
        Vector<double> normals(2 * edges.vertices), swept(edges.vertices);
        for (Index edge = 0; edge < edges.count; ++edge) {
            const Point2 at_tail = moves[edges.tail_node[edge]], at_head = moves[edges.head_node[edge]];
            const Point2 half = 0.5 * perp(edges.chords[edge] + lag * (at_head - at_tail));
            add(normals, edges.tail[edge], half), add(normals, edges.head[edge], half);
            swept[edges.tail[edge]] += dot(half, at_tail), swept[edges.head[edge]] += dot(half, at_head);
        }
        return nb::make_tuple(to_numpy(std::move(normals), 2), to_numpy(std::move(swept)));
    }

    nb::object force(In<double> displacement, In<double> pressure) const {
        const Point2* moves = points_of<2>(displacement);
        Vector<double> forces(2 * nodes);
        for (Index edge = 0; edge < edges.count; ++edge) {
            const Point2 stretch = moves[edges.head_node[edge]] - moves[edges.tail_node[edge]];
            const Point2* spring = points_of<2>(springs) + 2 * edge;
            const Point2 pull = points_of<2>(pulls)[edge] + Point2{dot(spring[0], stretch), dot(spring[1], stretch)};
            const Point2 half = 0.5 * perp(edges.chords[edge] + lag * stretch);
            add(forces, edges.tail_node[edge], pressure.data()[edges.tail[edge]] * half + pull);
            add(forces, edges.head_node[edge], pressure.data()[edges.head[edge]] * half - pull);
        }
        return to_numpy(std::move(forces), 2);
    }

    // In the derivatives, coordinate i of the displacement is `multiples[i]` times the unknown `unknowns[i]`.

    // Of the swept areas, with six entries a vertex; or, if the normals are `frozen`, with its own two.
    nb::tuple sweeping(
        In<double> displacement, In<double> normals, In<Index> stencil, In<Index> unknowns, In<double> multiples,
        bool frozen
    ) const {
        const std::size_t width = frozen ? 2 : 6;
        Vector<Index> columns(width * edges.vertices);
        Vector<double> values(columns.size());
        for (std::size_t vertex = 0; vertex < std::size_t(edges.vertices); ++vertex) {
            const Index* own = stencil.data() + 6 * vertex;
            const Point2 normal = points_of<2>(normals)[vertex];
            const Point2 turning = -lag / 2 * perp(points_of<2>(displacement)[own[0] / 2]);
            const double row[6] = {normal[0], normal[1], turning[0], turning[1], -turning[0], -turning[1]};
            for (std::size_t j = 0; j < width; ++j) {
                columns[width * vertex + j] = unknowns.data()[own[j]];
                values[width * vertex + j] = row[j] * multiples.data()[own[j]];
            }
        }
        return nb::make_tuple(to_numpy(std::move(columns), width), to_numpy(std::move(values), width));
    }

    // Of the force, as entries in the rows of the `wanted` nodes.
    nb::tuple stiffness(In<double> pressure, In<bool> wanted, In<Index> unknowns, In<double> multiples) const {
        std::size_t count = 0;
        for (Index edge = 0; edge < edges.count; ++edge)
            count += 8 * (wanted.data()[edges.tail_node[edge]] + wanted.data()[edges.head_node[edge]]);
        Vector<Index> rows(count), columns(count);
        Vector<double> values(count);
        std::size_t at = 0;
        const auto put = [&](Long row, Long column, double value) {
            rows[at] = unknowns.data()[row], columns[at] = unknowns.data()[column];
            values[at++] = value * multiples.data()[row] * multiples.data()[column];
        };
        const auto at_end = [&](Index edge, Long node, Long other, double turning) {
            if (!wanted.data()[node]) return;
            const double* spring = springs.data() + 4 * edge;
            const double block[2][2] = {{spring[0], spring[1] - turning}, {spring[2] + turning, spring[3]}};
            for (int i = 0; i < 2; ++i)
                for (int j = 0; j < 2; ++j)
                    put(2 * node + i, 2 * other + j, block[i][j]), put(2 * node + i, 2 * node + j, -block[i][j]);
        };
        for (Index edge = 0; edge < edges.count; ++edge) {
            at_end(edge, edges.tail_node[edge], edges.head_node[edge], lag / 2 * pressure.data()[edges.tail[edge]]);
            at_end(edge, edges.head_node[edge], edges.tail_node[edge], -lag / 2 * pressure.data()[edges.head[edge]]);
        }
        return as_tuple(rows, columns, values);
    }

private:
    Edges edges;
    Index nodes;
    In<double> pulls, springs;
    double lag;

    static void add(Vector<double>& field, Long at, const Point2& value) {
        field[2 * at] += value[0], field[2 * at + 1] += value[1];
    }
};

}  // namespace

void bind_curve_motion(nb::module_& module) {
    nb::class_<EdgeSprings>(module, "EdgeSprings")
        .def(nb::init<nb::handle, In<double>, In<double>, double>())
        .def("sweep", &EdgeSprings::sweep)
        .def("force", &EdgeSprings::force)
        .def("sweeping", &EdgeSprings::sweeping)
        .def("stiffness", &EdgeSprings::stiffness);
}
