// Cutting edges with triangles, and the integrals over the pieces. docs/accuracy.md derives the kink correction.
#include "simplex.hpp"

namespace {

// Twice the signed area between the point and each side: barycentric coordinates, unscaled. The two cells at a side
// get the same number with opposite signs, to the last bit.
Point3 opposite_areas(const Simplex<2>& cell, const Point2& point) {
    const Point2 a = cell.corners[0] - point, b = cell.corners[1] - point, c = cell.corners[2] - point;
    return {cross(b, c), cross(c, a), cross(a, b)};
}

// Neighbouring cells compute the same crossing, also across ranks, so the pieces fit without any tolerance.
nb::tuple cut_edges(Mesh<2>& mesh, In<double> tails, In<double> heads) {
    Vector<Long> edges, cells;
    Vector<double> starts, stops, at_tails, at_heads;
    for (Index edge = 0; edge < length(tails); ++edge) {
        const Point2 tail = points_of<2>(tails)[edge], head = points_of<2>(heads)[edge];
        // With a margin, the areas decide alone about an edge that rounding has put on either side of a cell's.
        const Box<2> box = Box<2>::around(tail).with(head).widened(1e-6 * norm(head - tail));
        mesh.for_cells_near(box, [&](Index number, const Simplex<2>& cell) {
            const double area = cross(cell.corners[1] - cell.corners[0], cell.corners[2] - cell.corners[0]);
            const double turn = area > 0 ? 1 : -1;
            const Point3 at_tail = turn * opposite_areas(cell, tail), at_head = turn * opposite_areas(cell, head);
            double start = 0, stop = 1;
            for (int a = 0; a < 3; ++a) {
                if (at_tail[a] < 0 && at_head[a] < 0) return;
                if (at_tail[a] < 0) start = std::max(start, at_tail[a] / (at_tail[a] - at_head[a]));
                if (at_head[a] < 0) stop = std::min(stop, at_tail[a] / (at_tail[a] - at_head[a]));
                if (at_tail[a] == 0 && at_head[a] == 0) {
                    // An edge along a side goes to the one of the two cells that has that side pointing up or right.
                    const Point2 side = turn * (cell.corners[(a + 2) % 3] - cell.corners[(a + 1) % 3]);
                    if ((side[1] != 0 ? side[1] : side[0]) < 0) return;
                }
            }
            if (!(stop > start)) return;
            edges.push_back(edge), cells.push_back(number), starts.push_back(start), stops.push_back(stop);
            append(at_tails, 1 / std::abs(area) * at_tail), append(at_heads, 1 / std::abs(area) * at_head);
        });
    }
    return nb::make_tuple(
        to_numpy(std::move(edges)), to_numpy(std::move(cells)), to_numpy(std::move(starts)), to_numpy(std::move(stops)),
        to_numpy(std::move(at_tails), 3), to_numpy(std::move(at_heads), 3)
    );
}

// With d the signed distance to the edge's line, psi = I|d| - |d| is the bend that a P1 function lacks in a cut cell.
// Of the integrals over the cell, a piece takes the share that it has of its line's chord.
struct Kink {
    Point3 bend;    // half the integral of grad psi . grad hat, for the cell's three hats
    double weight;  // the integral of psi along the piece, less a quarter of that of |grad psi|^2

    Kink(const Simplex<2>& cell, const Point2& on_line, const Point2& normal, double length, const Point3& hats) {
        Point2 gradients[3], slope{};
        const double twice_area = cell.scaled_gradients(gradients), area = std::abs(twice_area) / 2;
        double distance[3], on_curve = 0;
        for (int a = 0; a < 3; ++a) {
            gradients[a] = 1 / twice_area * gradients[a];
            distance[a] = dot(cell.corners[a] - on_line, normal);
            slope = slope + std::abs(distance[a]) * gradients[a];
            on_curve += length * hats[a] * std::abs(distance[a]);
        }
        const auto [lesser, greater] = std::minmax(distance[0], distance[1]);
        const double low = std::min(lesser, distance[2]), high = std::max(greater, distance[2]);
        const double middle = std::clamp(distance[2], lesser, greater), span = high - low;
        // The line cuts off the corner that is alone on its side: a triangle similar in two directions.
        const double lone = std::max(middle > 0 ? -low : high, 0.0);
        const double towards_middle = lone / std::max(lone + std::abs(middle), std::numeric_limits<double>::min());
        const double left_less_right = area * (middle > 0 ? 1 : -1) * (1 - 2 * towards_middle * lone / span);
        const double share = length / std::max(2 * area * towards_middle / span, length);
        const Point2 gradient = area * slope - left_less_right * normal;
        for (int a = 0; a < 3; ++a) bend[a] = share * dot(gradients[a], gradient) / 2;
        weight = on_curve - share * (area * (dot(slope, slope) + 1) - 2 * left_less_right * dot(slope, normal)) / 4;
    }
};

constexpr double VERTEX_WINDOW = 1e-7;  // the share of an edge in which lumping looks for the cell at its end

// For each piece: the integrals of its cell's three hats against those of its edge's tail and head, and the kink's
// weights at these two.
nb::tuple integrate_edges(const Mesh<2>& mesh, nb::handle pieces, bool lumped, bool corrected) {
    const auto cells = nb::cast<In<Long>>(pieces.attr("cell")), images = nb::cast<In<Long>>(pieces.attr("image"));
    const auto floats = [&](const char* name) { return nb::cast<In<double>>(pieces.attr(name)); };
    const auto starts = floats("start"), stops = floats("stop"), at_tails = floats("at_tail");
    const auto at_heads = floats("at_head"), tails = floats("tails"), heads = floats("heads");
    Vector<double> integrals, weights(2 * cells.size());
    integrals.reserve(6 * cells.size());
    for (Index piece = 0; piece < length(cells); ++piece) {
        const Point3 at_tail = points_of<3>(at_tails)[piece], at_head = points_of<3>(at_heads)[piece];
        const Point2 tail = points_of<2>(tails)[images.data()[piece]];
        const Point2 chord = points_of<2>(heads)[images.data()[piece]] - tail;
        const double start = starts.data()[piece], stop = stops.data()[piece], whole = norm(chord);
        const double middle = (start + stop) / 2, width = stop - start;
        const Point3 hats = at_tail + middle * (at_head - at_tail);
        Point3 of_tail, of_head;
        if (lumped) {
            const auto weight = [whole](double near, double far) {
                return (std::min(far, VERTEX_WINDOW) - std::min(near, VERTEX_WINDOW)) / VERTEX_WINDOW * whole / 2;
            };
            of_tail = weight(start, stop) * at_tail, of_head = weight(1 - stop, 1 - start) * at_head;
        } else {
            of_head = middle * width * whole * hats + width * width * width / 12 * whole * (at_head - at_tail);
            of_tail = width * whole * hats - of_head;
        }
        if (corrected) {
            const Kink kink(mesh[cells.data()[piece]], tail, 1 / whole * perp(chord), width * whole, hats);
            of_tail = of_tail - (1 - middle) * kink.bend, of_head = of_head - middle * kink.bend;
            weights[2 * piece] = (1 - middle) * kink.weight, weights[2 * piece + 1] = middle * kink.weight;
        }
        append(integrals, of_tail), append(integrals, of_head);
    }
    return nb::make_tuple(to_numpy(std::move(integrals), 6), to_numpy(std::move(weights), 2));
}

}  // namespace

void bind_cut_2d(nb::module_& module) { module.def("cut_edges", cut_edges).def("integrate_edges", integrate_edges); }
