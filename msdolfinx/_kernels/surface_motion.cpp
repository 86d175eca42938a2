// The equations of surfaces in one step. `surfaces/motion.py` says what they mean.
#include "sparse.hpp"
#include "surface.hpp"

namespace {

class TriangleSprings {
public:
    // A node may move along the first `freedom` of its three `directions`. `stiffening` multiplies each triangle's
    // answer to the displacement.
    TriangleSprings(
        nb::handle geometry, In<double> tensions, In<double> stiffening, In<double> directions, In<Index> freedom,
        double lag
    )
        : corners(geometry.attr("triangles")), given_directions(directions),
          given_vertices(nb::cast<In<Index>>(geometry.attr("layout").attr("elements"))),
          node(nb::cast<In<Long>>(geometry.attr("layout").attr("node"))), freedom(freedom), tensions(tensions),
          directions(triangles_of(directions)), nodes(corners.nodes), vertices(triples_of(given_vertices)),
          count(corners.count), lag(lag), springs(count), pulls(length(freedom)) {
        for (Index t = 0; t < count; ++t) {
            const Corners x = corners[t];
            const double scale = tensions.data()[t] / (2 * norm(twice_area(x)));
            for (int k = 0; k < 3; ++k) {  // the edge opposite the corner k
                const int i = (k + 1) % 3, j = (k + 2) % 3;
                const double spring = scale * dot(x[i] - x[k], x[j] - x[k]);
                springs[t][k] = stiffening.data()[t] * spring;
                pulls[nodes[t][i]] = pulls[nodes[t][i]] + spring * (x[j] - x[i]);
                pulls[nodes[t][j]] = pulls[nodes[t][j]] + spring * (x[i] - x[j]);
            }
        }
    }

    // Takes this displacement of the nodes as the iterate. Returns the volume that each vertex sweeps.
    nb::object sweep(In<double> given) {
        displacement.assign(points_of<3>(given), points_of<3>(given) + length(given));
        normals.assign(length(node), {});
        for (Index t = 0; t < count; ++t) {
            const Point3 mean = mean_area(corners[t], moves(t));
            for (Index vertex : vertices[t]) normals[vertex] = normals[vertex] + 1.0 / 6 * mean;
        }
        Vector<double> swept(length(node));
        for (Index v = 0; v < length(node); ++v) swept[v] = dot(normals[v], displacement[node.data()[v]]);
        return to_numpy(std::move(swept));
    }

    // On each node: the true force after that displacement, less what `force` gives without the stiffening.
    nb::object missed(In<double> given, In<double> pressure) const {
        Vector<double> result(3 * pulls.size());
        const Point3* all = points_of<3>(given);
        for (Index t = 0; t < count; ++t) {
            const Corners x = corners[t], d{all[nodes[t][0]], all[nodes[t][1]], all[nodes[t][2]]};
            const Corners y{x[0] + d[0], x[1] + d[1], x[2] + d[2]};
            const Point3 turn = 1.0 / 6 * (twice_area(y) - mean_area(x, d));
            const double before = tensions.data()[t] / (2 * norm(twice_area(x)));
            const double after = tensions.data()[t] / (2 * std::max(norm(twice_area(y)), 1e-6 * norm(twice_area(x))));
            for (int k = 0; k < 3; ++k) {
                const int i = (k + 1) % 3, j = (k + 2) % 3;
                const double spring = after * dot(y[i] - y[k], y[j] - y[k]) - before * dot(x[i] - x[k], x[j] - x[k]);
                for (int axis = 0; axis < 3; ++axis) {
                    result[3 * nodes[t][i] + axis] += spring * (y[j] - y[i])[axis];
                    result[3 * nodes[t][j] + axis] -= spring * (y[j] - y[i])[axis];
                    result[3 * nodes[t][k] + axis] += pressure.data()[vertices[t][k]] * turn[axis];
                }
            }
        }
        return to_numpy(std::move(result), 3);
    }

    // Along each node's free directions.
    nb::object force(In<double> pressure) const {
        Vector<Point3> forces = pulls;
        for (Index v = 0; v < length(node); ++v)
            forces[node.data()[v]] = forces[node.data()[v]] + pressure.data()[v] * normals[v];
        for (Index t = 0; t < count; ++t) {
            for (int k = 0; k < 3; ++k) {
                const Index i = nodes[t][(k + 1) % 3], j = nodes[t][(k + 2) % 3];
                const Point3 pull = springs[t][k] * (displacement[j] - displacement[i]);
                forces[i] = forces[i] + pull, forces[j] = forces[j] - pull;
            }
        }
        Vector<double> result(3 * forces.size());
        for (Index i = 0; i < length(forces); ++i)
            for (int a = 0; a < freedom.data()[i]; ++a) result[3 * i + a] = dot(directions[i][a], forces[i]);
        return to_numpy(std::move(result));
    }

    // The derivatives of the swept volumes, as entries. `frozen` leaves out that the normals turn.
    nb::tuple sweeping(In<Index> numbers, double scale, bool frozen) const {
        Triplets result;
        const auto add = [&](Index vertex, Index own, const Point3& gradient) {
            for (int a = 0; a < freedom.data()[own]; ++a)
                result.add(vertex, numbers.data()[3 * own + a], scale * dot(directions[own][a], gradient));
        };
        for (Index v = 0; v < length(node); ++v) add(v, node.data()[v], normals[v]);
        for (Index t = 0; t < count && !frozen; ++t) {
            const Corners levers = turning(t);
            for (int i = 0; i < 3; ++i)
                for (int j = 0; j < 3; ++j)
                    add(vertices[t][i], nodes[t][j], cross(levers[j], displacement[nodes[t][i]]));
        }
        return result.arrays();
    }

    // The derivatives of the forces on the `wanted` nodes, as entries.
    nb::tuple stiffness(In<double> pressure, In<bool> wanted, In<Index> numbers, double scale) const {
        Triplets result;
        for (Index t = 0; t < count; ++t) {
            if (!wanted.data()[nodes[t][0]] && !wanted.data()[nodes[t][1]] && !wanted.data()[nodes[t][2]]) continue;
            const Corners levers = turning(t);
            for (int i = 0; i < 3; ++i) {
                const Index row = nodes[t][i];
                for (int j = 0; j < 3 && wanted.data()[row]; ++j) {
                    const Index column = nodes[t][j];
                    const Point3& own = springs[t];
                    const double spring = i != j ? own[3 - i - j] : -own[(i + 1) % 3] - own[(i + 2) % 3];
                    for (int b = 0; b < freedom.data()[column]; ++b) {
                        const Point3& way = directions[column][b];
                        const Point3 change = spring * way + pressure.data()[vertices[t][i]] * cross(way, levers[j]);
                        for (int a = 0; a < freedom.data()[row]; ++a)
                            result.add(numbers.data()[3 * row + a], numbers.data()[3 * column + b],
                                       scale * scale * dot(directions[row][a], change));
                    }
                }
            }
        }
        return result.arrays();
    }

private:
    const Surface corners;
    In<double> given_directions;
    In<Index> given_vertices;
    In<Long> node;
    In<Index> freedom;
    In<double> tensions;
    const Corners* directions;
    const Triple *nodes, *vertices;
    const Index count;
    const double lag;
    Vector<Point3> springs, pulls, displacement, normals;

    Corners moves(Index t) const {
        return {displacement[nodes[t][0]], displacement[nodes[t][1]], displacement[nodes[t][2]]};
    }

    // Twice a triangle's area vector, on average while its corners `x` move by `d`.
    Point3 mean_area(const Corners& x, const Corners& d) const {
        const Point3 mixed = cross(d[1] - d[0], x[2] - x[0]) + cross(x[1] - x[0], d[2] - d[0]);
        return twice_area(x) + lag * mixed + 4 * lag * lag / 3 * twice_area(d);
    }

    // Moving the corner j by d adds d x levers[j] to the normal of each of the three vertices.
    Corners turning(Index t) const {
        const Corners x = corners[t], d = moves(t);
        Corners levers;
        for (int j = 0; j < 3; ++j) {
            const int next = (j + 1) % 3, last = (j + 2) % 3;
            levers[j] = lag / 6 * (x[next] - x[last] + 4 * lag / 3 * (d[next] - d[last]));
        }
        return levers;
    }
};

nb::object strains(In<Index> ends, In<double> lengths, In<double> displacement) {
    Vector<double> result(length(displacement));
    for (Index edge = 0; edge < length(ends); ++edge) {
        const Index a = ends.data()[2 * edge], b = ends.data()[2 * edge + 1];
        const double own = norm(points_of<3>(displacement)[a] - points_of<3>(displacement)[b]) / lengths.data()[edge];
        result[a] = std::max(result[a], own), result[b] = std::max(result[b], own);
    }
    return to_numpy(std::move(result));
}

}  // namespace

void bind_surface_motion(nb::module_& module) {
    nb::class_<TriangleSprings>(module, "TriangleSprings")
        .def(nb::init<nb::handle, In<double>, In<double>, In<double>, In<Index>, double>())
        .def("sweep", &TriangleSprings::sweep)
        .def("missed", &TriangleSprings::missed)
        .def("force", &TriangleSprings::force)
        .def("sweeping", &TriangleSprings::sweeping)
        .def("stiffness", &TriangleSprings::stiffness);
    module.def("strains", strains);
}
