// Fitting a paraboloid round each vertex of a surface. `volumes/fairing.py` smooths scans with them.
#include "sparse.hpp"
#include "surface.hpp"

namespace {

constexpr double WIDTH = 1.1;   // edges: of the weights
constexpr double RIDGE = 1e-4;  // keeps the fit to a few vertices flat

// The first column of the inverse of a symmetric, positive definite matrix.
Point<6> first_of_inverse(std::array<Point<6>, 6> rows) {
    for (int pivot = 5; pivot > 0; --pivot)
        for (int i = 0; i < pivot; ++i) rows[i] = rows[i] - rows[i][pivot] / rows[pivot][pivot] * rows[pivot];
    Point<6> column{1 / rows[0][0]};
    for (int i = 1; i < 6; ++i) column[i] = -dot(rows[i], column) / rows[i][i];
    return column;
}

// For the vertices from `first` to before `last`, whose edges have those `lengths`. Returns the rows of what the
// vertices within two edges contribute to the height of each one's paraboloid, and those heights.
nb::tuple paraboloids(nb::handle geometry, In<double> lengths, Index first, Index last) {
    const auto elements = array_of<Index>(geometry.attr("layout"), "elements");
    const auto given_points = array_of<double>(geometry, "points"),
               given_normals = array_of<double>(geometry, "normals");
    const Point3 *points = points_of<3>(given_points), *normals = points_of<3>(given_normals);
    const Point3 periods = *points_of<3>(array_of<double>(geometry.attr("lattice"), "periods"));
    const Buckets corners(length(lengths), elements.size(), [&](Index corner) { return elements.data()[corner]; });
    Vector<Index> starts{0}, columns, seen_from(length(lengths), -1);
    Vector<double> values, heights, above;
    Vector<Point<6>> terms;
    for (Index v = first; v < last; ++v) {
        const Index begin = length(columns);
        const auto add_ring = [&](Index centre) {
            for (Index at = corners.start[centre]; at < corners.start[centre + 1]; ++at)
                for (Index other : triples_of(elements)[corners.order[at] / 3])
                    if (seen_from[other] != v) seen_from[other] = v, columns.push_back(other);
        };
        add_ring(v);
        for (Index at = begin, end = length(columns); at < end; ++at) add_ring(columns[at]);

        const Corners frame = frame_of(normals[v]);
        std::array<Point<6>, 6> moments{};
        for (int i = 0; i < 6; ++i) moments[i][i] = i ? RIDGE : 1e-9 * RIDGE;
        terms.clear(), above.clear();
        for (Index at = begin; at < length(columns); ++at) {
            const Point3 way = shortest(points[columns[at]] - points[v], periods), own = 1 / lengths.data()[v] * way;
            const double x = dot(frame[1], own), y = dot(frame[2], own);
            // What faces away is the far side of something thin.
            const double facing = std::max(dot(normals[v], normals[columns[at]]), 0.0);
            const Point<6> term{1, x, y, x * x, x * y, y * y};
            terms.push_back(std::exp(-dot(own, own) / (2 * WIDTH * WIDTH)) * facing * facing * term);
            above.push_back(dot(normals[v], way));
            for (int i = 0; i < 6; ++i) moments[i] = moments[i] + term[i] * terms.back();
        }
        const Point<6> column = first_of_inverse(moments);
        for (const Point<6>& term : terms) values.push_back(dot(column, term));
        heights.push_back(std::inner_product(above.begin(), above.end(), values.begin() + begin, 0.0));
        starts.push_back(length(columns));
    }
    return as_tuple(starts, columns, values, heights);
}

}  // namespace

void bind_paraboloids(nb::module_& module) { module.def("paraboloids", paraboloids); }
