// Areas, volumes, angles and curvatures of triangles. `surfaces/geometry.py` says what they mean.
#include "surface.hpp"

namespace {

// The area of each triangle; and at each vertex a third of those round it, and of their area vectors.
nb::tuple areas(nb::handle triangles, In<Index> elements, Index vertices) {
    const Surface surface(triangles);
    Vector<double> of_triangles(surface.count), weights(vertices), normals(3 * std::size_t(vertices));
    for (Index t = 0; t < surface.count; ++t) {
        const Point3 twice = twice_area(surface[t]), third = 1.0 / 6 * twice;
        const double own = (of_triangles[t] = norm(twice) / 2) / 3;
        for (Index v : triples_of(elements)[t])
            weights[v] += own, as_points(normals)[v] = as_points(normals)[v] + third;
    }
    return nb::make_tuple(to_numpy(std::move(of_triangles)), to_numpy(std::move(weights)),
                          to_numpy(std::move(normals), 3));
}

// A third of each triangle's row of `values` goes to each of its vertices.
nb::object to_vertices(In<Index> elements, In<double> values, Index vertices) {
    const std::size_t width = values.ndim() > 1 ? values.shape(1) : 1;
    Vector<double> sums(width * vertices);
    for (Index t = 0; t < length(elements); ++t)
        for (Index v : triples_of(elements)[t])
            for (std::size_t j = 0; j < width; ++j) sums[width * v + j] += values.data()[width * t + j];
    for (double& own : sums) own /= 3;
    return to_numpy(std::move(sums), values.ndim() > 1 ? width : 0);
}

// So many times `Layout.averaging`.
nb::object averaged(In<Index> elements, In<double> given, int passes) {
    Vector<double> values(given.data(), given.data() + given.size()), sums(values.size()), counts(values.size());
    for (std::size_t corner = 0; corner < elements.size(); ++corner) ++counts[elements.data()[corner]];
    for (int pass = 0; pass < passes; ++pass) {
        for (Index t = 0; t < length(elements); ++t) {
            const auto [a, b, c] = triples_of(elements)[t];
            const double sum = values[a] + values[b] + values[c];
            sums[a] += sum, sums[b] += sum, sums[c] += sum;
        }
        for (Index v = 0; v < length(values); ++v) values[v] = (values[v] + sums[v] / counts[v]) / 4, sums[v] = 0;
    }
    return to_numpy(std::move(values));
}

// What each patch sweeps as its nodes come from the corners of the `box` that `is_upper` gives for each axis, and
// whether any of its triangles was more than a point then.
nb::tuple swept_volumes(nb::handle triangles, In<bool> is_upper, In<double> box, In<Index> patch, Index patches) {
    const Surface surface(triangles);
    Vector<double> volumes(patches);
    Flags is_open(patches);
    for (Index t = 0; t < surface.count; ++t) {
        Corners start, moves;
        for (int k = 0; k < 3; ++k) {
            const Index node = surface.nodes[t][k];
            for (int a = 0; a < 3; ++a) start[k][a] = points_of<3>(box)[is_upper.data()[3 * node + a]][a];
            moves[k] = surface.places[node] - start[k];
        }
        const Point3 first = start[0];
        double spread = 0;
        for (int k = 0; k < 3; ++k) {
            start[k] = surface.shifts ? start[k] - first + surface.shifts[t][k] : start[k] - first;
            spread += dot(start[k], start[k]);
        }
        Point3 mean = 2 * twice_area(surface[t]);
        if (spread > 0) {  // Simpson's rule is exact
            const Corners middle{start[0] + 0.5 * moves[0], start[1] + 0.5 * moves[1], start[2] + 0.5 * moves[2]};
            mean = twice_area(start) + 4 * twice_area(middle) + 0.5 * mean, is_open[patch.data()[t]] = true;
        }
        volumes[patch.data()[t]] += dot(mean, moves[0] + moves[1] + moves[2]) / 36;
    }
    return nb::make_tuple(to_numpy(std::move(volumes)), to_bools(std::move(is_open)));
}

nb::object qualities(nb::handle triangles) {
    const Surface surface(triangles);
    Vector<double> result(surface.count);
    for (Index t = 0; t < surface.count; ++t) result[t] = quality(surface[t]);
    return to_numpy(std::move(result));
}

// The triangles with less than the `least` quality, or with a side beyond the `longest` at the node where it begins.
nb::object poor(nb::handle triangles, In<double> periods, double least, In<double> longest) {
    const Surface surface(triangles);
    Vector<Long> found;
    for (Index t = 0; t < surface.count; ++t) {
        Corners x = surface[t];
        for (int k : {1, 2}) x[k] = x[0] + shortest(x[k] - x[0], *points_of<3>(periods));
        bool any = quality(x) < least;
        for (int k = 0; k < 3; ++k) any |= norm(x[(k + 1) % 3] - x[k]) > longest.data()[surface.nodes[t][k]];
        if (any) found.push_back(t);
    }
    return to_numpy(std::move(found));
}

nb::object sides(nb::handle triangles, In<Index> chosen) {
    const Surface surface(triangles);
    Vector<double> result(3 * chosen.size());
    for (Index at = 0; at < length(chosen); ++at) as_points(result)[at] = surface.side(chosen.data()[at]);
    return to_numpy(std::move(result), 3);
}

nb::object side_lengths(nb::handle triangles, In<Index> sides) {
    const Surface surface(triangles);
    Vector<double> result(length(sides));
    for (Index at = 0; at < length(sides); ++at) result[at] = norm(surface.side(sides.data()[at]));
    return to_numpy(std::move(result));
}

// The least cosine between the normals of the two triangles at an edge that has just two.
nb::object sharpest_fold(nb::handle triangles, In<Index> sides, In<Index> starts, In<Index> counts) {
    const Surface surface(triangles);
    Vector<Point3> normals(surface.count);
    for (Index t = 0; t < surface.count; ++t) normals[t] = unit(twice_area(surface[t]));
    double least = 1;
    for (Index edge = 0; edge < length(starts); ++edge)
        if (const Index* own = sides.data() + starts.data()[edge]; counts.data()[edge] == 2)
            least = std::min(least, dot(normals[own[0] / 3], normals[own[1] / 3]));
    return nb::float_(least);
}

// The triangles that a move turns too far, or leaves with less than the `least` quality and half of what they had.
nb::object spoilt(nb::handle first, nb::handle second, double cosine, double least) {
    const Surface before(first), after(second);
    Vector<Long> found;
    for (Index t = 0; t < before.count; ++t) {
        const Corners x = before[t], y = after[t];
        const Point3 a = twice_area(x), b = twice_area(y);
        const double now = least > 0 ? quality(y) : 1;
        if (!(dot(a, b) > cosine * norm(a) * norm(b)) || (now < least && now < quality(x) / 2)) found.push_back(t);
    }
    return to_numpy(std::move(found));
}

// At each node, the sum of the gradients of area times the triangles' `tensions`.
nb::object energy_gradients(nb::handle triangles, In<double> tensions) {
    const Surface surface(triangles);
    Vector<double> sums(3 * std::size_t(surface.node_count));
    for (Index t = 0; t < surface.count; ++t) {
        const Corners own = area_gradients(surface[t]);
        for (int k = 0; k < 3; ++k) {
            Point3& sum = as_points(sums)[surface.nodes[t][k]];
            sum = sum + tensions.data()[t] * own[k];
        }
    }
    return to_numpy(std::move(sums), 3);
}

nb::object curvatures(nb::handle triangles, In<Index> elements, In<double> given, In<double> weights) {
    const Surface surface(triangles);
    const Point3* normals = points_of<3>(given);
    Vector<Corners> turning(length(given));
    for (Index t = 0; t < surface.count; ++t) {
        const Triple& vertices = triples_of(elements)[t];
        const Corners gradients = area_gradients(surface[t]);
        for (int a = 0; a < 3; ++a) {
            const Point3 row =
                at_shares(gradients, {normals[vertices[0]][a], normals[vertices[1]][a], normals[vertices[2]][a]});
            for (Index v : vertices) turning[v][a] = turning[v][a] + row;
        }
    }
    Vector<double> result(2 * turning.size());
    for (Index v = 0; v < length(turning); ++v) {
        const Corners frame = frame_of(normals[v]);
        const Point3 one = at_shares(turning[v], frame[1]), other = at_shares(turning[v], frame[2]);
        const double scale = -1 / (6 * weights.data()[v]), a = dot(one, frame[1]), d = dot(other, frame[2]);
        const double skew = dot(one, frame[2]) + dot(other, frame[1]),
                     apart = std::sqrt((a - d) * (a - d) + skew * skew);
        result[2 * v] = scale * (a + d + apart), result[2 * v + 1] = scale * (a + d - apart);
    }
    return to_numpy(std::move(result), 2);
}

nb::object frames(In<double> normals) {
    Vector<double> result(3 * normals.size());
    for (Index i = 0; i < length(normals); ++i)
        reinterpret_cast<Corners*>(result.data())[i] = frame_of(points_of<3>(normals)[i]);
    return to_numpy(std::move(result), 9);
}

}  // namespace

void bind_surface_measures(nb::module_& module) {
    module.def("areas", areas).def("to_vertices", to_vertices).def("swept_volumes", swept_volumes);
    module.def("qualities", qualities).def("side_lengths", side_lengths).def("spoilt", spoilt);
    module.def("sharpest_fold", sharpest_fold).def("averaged", averaged).def("poor", poor).def("sides", sides);
    module.def("energy_gradients", energy_gradients).def("curvatures", curvatures).def("frames", frames);
}
