// The stiffness matrix of a potential that may bend at surfaces. `cutting/fitted_3d.py` says what it is.
#include <utility>

#include "groups.hpp"
#include "section.hpp"
#include "simplex.hpp"
#include "sparse.hpp"
#include "triangle_search.hpp"

namespace {

constexpr int EDGES[6][2] = {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}};
constexpr double SHORTEST = 1e-3;  // of its edge: a shorter conductor conducts no better, so that rounding stays small
constexpr double FLAT = 0.9;       // the length of the mean of the normals in a cell

// Of a cell's edges, for a diffusivity of 1. A negative one cannot be divided, so a cell that `is_cut` does without it,
// and keeps its mean conductivity.
Point<6> conductances(const Simplex<3>& cell, bool is_cut) {
    Point3 gradients[4];
    const double determinant = std::abs(cell.scaled_gradients(gradients));
    Point<6> own;
    double largest = 0, total = 0;
    for (int k = 0; k < 6; ++k)
        largest = std::max(largest, own[k] = -dot(gradients[EDGES[k][0]], gradients[EDGES[k][1]]));
    for (int k = 0; k < 6; ++k) own[k] *= (is_cut ? own[k] : std::abs(own[k])) > 1e-9 * largest;
    if (!is_cut) return 1 / (6 * determinant) * own;
    for (int k = 0; k < 6; ++k) {
        const Point3 chord = cell.corners[EDGES[k][1]] - cell.corners[EDGES[k][0]];
        total += own[k] * dot(chord, chord);
    }
    return determinant / (2 * total) * own;
}

// The unknowns are the dofs, and after them the nodes.
class Conductors {
public:
    // The dofs lie at `places`, a little off their own. The phases before and behind each triangle are `given`.
    Conductors(const Mesh<3>& mesh, In<double> places, const TriangleSearch& search, nb::handle geometry,
               In<Index> given, nb::handle pieces)
        : mesh(mesh),
          surface(geometry.attr("triangles")),
          given_sides(given),
          sides(given.data()),
          periods(*points_of<3>(array_of<double>(geometry.attr("lattice"), "periods"))),
          element(array_of<Index>(pieces, "element")),
          cell(array_of<Index>(pieces, "cell")),
          fraction(array_of<double>(pieces, "fraction")),
          is_cut(mesh.count()),
          first_edge(mesh.dof_count(), NONE),
          groups(mesh.dof_count()) {
        for (Index piece = 0; piece < length(cell); ++piece)
            is_cut[cell.data()[piece]] |= is_between(element.data()[piece]);
        // The pieces are those of triangles that are a little off their places too.
        Flags is_doubtful(mesh.dof_count());
        for (Index dof = 0; dof < mesh.dof_count(); ++dof) is_doubtful[dof] = search.grazes(points_of<3>(places)[dof]);
        for (Index own = 0; own < mesh.count(); ++own) {
            const Index* dofs = mesh.dofs(own);
            for (int a = 0; a < 4; ++a) is_cut[own] |= is_doubtful[dofs[a]];
            if (!is_cut[own]) {
                for (int a = 1; a < 4; ++a) groups.join(dofs[0], dofs[a]);
                continue;
            }
            const Point<6> values = conductances(mesh[own], true);
            for (int k = 0; k < 6; ++k)
                if (values[k] > 0) edge_at(dofs, k);
        }
        cut_edges = length(edges), starts.push_back(0);
        for (const Edge& edge : edges) {
            const Point3 tail = points_of<3>(places)[edge.tail], way = points_of<3>(places)[edge.head] - tail;
            for (const auto& [share, t, to_front] : search.along(tail, way))
                if (is_between(t)) stops.push_back({share, t, to_front, at_place(t, tail + share * way)});
            if (length(stops) == starts.back()) groups.join(edge.tail, edge.head);
            starts.push_back(length(stops));
        }
        phases.assign(groups.number(), NONE);
        bool agree = true;
        const auto set = [&](Index dof, Index phase) {
            const Index old = std::exchange(phases[groups.leader[dof]], phase);
            agree &= old == NONE || old == phase;
        };
        for (Index edge = 0; edge < cut_edges; ++edge) {
            if (starts[edge] == starts[edge + 1]) continue;
            const Stop &first = stops[starts[edge]], &last = stops[starts[edge + 1] - 1];
            set(edges[edge].tail, sides[2 * first.triangle + first.to_front]), set(edges[edge].head, after(last));
        }
        // Rounding has let an edge slip through a surface, and that must not spread.
        if (!agree) groups = Groups(mesh.dof_count()), phases.assign(mesh.dof_count(), NONE);
    }

    // One dof of each group that no crossed edge leads to, and whose phase is therefore not known yet.
    nb::object unknown() const {
        Vector<Index> found;
        for (Index dof = 0, next = 0; dof < mesh.dof_count(); ++dof)
            if (groups.leader[dof] == next && phases[next++] == NONE) found.push_back(dof);
        return to_numpy(std::move(found));
    }

    // With the phases of those, and a row of `diffusivities` for each cell or one for all. Returns the entries, the
    // phase of each dof, and the triangles that are crossed.
    nb::tuple matrix(In<Index> given, In<double> diffusivities) {
        for (Index group = 0, next = 0; group < length(phases); ++group)
            if (phases[group] == NONE) phases[group] = given.data()[next++];
        given_diffusivities = diffusivities, count = diffusivities.shape(1);
        for (Edge& edge : edges) edge.whole = 0;
        entries = {};
        Vector<double> of_phases(std::size_t(cut_edges) * count);
        for (Index own = 0; own < mesh.count(); ++own) {
            const double* each = diffusivities_of(own);
            if (!is_cut[own] && each[phase_of(mesh.dofs(own)[0])] == 0) continue;
            const Point<6> values = conductances(mesh[own], is_cut[own]);
            for (int k = 0; k < 6; ++k) {
                if (values[k] == 0) continue;
                const Index edge = edge_at(mesh.dofs(own), k);
                if (!is_cut[own]) edges[edge].whole += values[k] * each[phase_of(edges[edge].tail)];
                for (Index p = 0; is_cut[own] && p < count; ++p)
                    of_phases[std::size_t(edge) * count + p] += values[k] * each[p];
            }
        }
        Vector<double> diagonal(mesh.dof_count());
        entries.reserve(2 * edges.size() + diagonal.size() + 32 * stops.size());
        shares.assign(of_phases.size(), 0);
        for (Index edge = 0; edge < length(edges); ++edge) {
            const auto [tail, head, _, whole] = edges[edge];
            double own = whole;
            if (edge < cut_edges && starts[edge] < starts[edge + 1]) {
                divide(edge, &of_phases[std::size_t(edge) * count]);
            } else if (edge < cut_edges) {
                const std::size_t at = std::size_t(edge) * count + phase_of(tail);
                own += of_phases[at], shares[at] = 1;
            }
            if (own != 0)
                entries.add(tail, head, -own), entries.add(head, tail, -own), diagonal[tail] += own,
                    diagonal[head] += own;
        }
        Vector<Index> at_dofs(mesh.dof_count()), crossed;
        for (Index dof = 0; dof < mesh.dof_count(); ++dof)
            entries.add(dof, dof, diagonal[dof]), at_dofs[dof] = phase_of(dof);
        for (const Stop& stop : stops) crossed.push_back(stop.triangle);
        return nb::make_tuple(entries.arrays(), to_numpy(std::move(at_dofs)), to_numpy(std::move(crossed)));
    }

    // After `matrix`, for each triangle: the sum of the diffusivities on its two sides, and the size of its cells.
    // Then, for each vertex, the tensor by which those cells conduct better than their edges do.
    //
    // An edge that runs along a surface lies in one phase, but stands for a strip that may reach into the other. Along
    // a rod or a film that follows the mesh, these errors add up.
    nb::tuple beside(In<Index> elements, In<Index> patch, In<double> areas, Index vertices) {
        Vector<double> both(surface.count), sizes(surface.count), missed(9 * std::size_t(vertices));
        const Buckets by_cell(mesh.count(), length(cell), [this](Index piece) { return cell.data()[piece]; });
        for (Index own = 0; own < mesh.count(); ++own) {
            const Index *first = by_cell.order.data() + by_cell.start[own],
                        *last = by_cell.order.data() + by_cell.start[own + 1];
            if (first == last) continue;
            const Simplex<3> simplex = mesh[own];
            const Point3* x = simplex.corners;
            const double size = std::cbrt(std::abs(dot(x[1] - x[0], cross(x[2] - x[0], x[3] - x[0])))),
                         *each = diffusivities_of(own);
            const Index one = element.data()[*first];
            Point3 mean{};
            double offset = 0, area = 0;
            bool is_plain = is_cut[own];
            for (const Index* piece = first; piece < last; ++piece) {
                const Index t = element.data()[*piece];
                const double share = fraction.data()[*piece];
                const Corners corners = surface[t];
                const Point3 normal = share / 2 * twice_area(corners);
                mean = mean + normal, offset += dot(normal, shortest(corners[0] - x[0], periods)),
                area += share * areas.data()[t];
                is_plain &= patch.data()[t] == patch.data()[one];
                both[t] += is_between(t) * share * (each[sides[2 * t]] + each[sides[2 * t + 1]]),
                    sizes[t] += share * size;
            }
            if (!is_plain || !(norm(mean) > FLAT * area)) continue;
            std::array<double, 4> heights;
            for (int a = 0; a < 4; ++a) heights[a] = (dot(mean, x[a] - x[0]) - offset) / (area * size);
            const auto [least, most] = std::minmax_element(heights.begin(), heights.end());
            const double behind = *least >= 0 ? 0 : *most <= 0 ? 1 : (1 - Section(heights).front_less_back) / 2;
            const Point<9> tensor =
                lacking(own, (1 - behind) * each[sides[2 * one]] + behind * each[sides[2 * one + 1]]);
            for (const Index* piece = first; piece < last; ++piece) {
                const Index t = element.data()[*piece];
                const Point<9> part = fraction.data()[*piece] * areas.data()[t] / (3 * area) * tensor;
                for (Index v : triples_of(elements)[t])
                    for (int i = 0; i < 9; ++i) missed[9 * std::size_t(v) + i] += part[i];
            }
        }
        return nb::make_tuple(to_numpy(std::move(both)), to_numpy(std::move(sizes)), to_numpy(std::move(missed), 9));
    }

private:
    static constexpr Index NONE = -1;
    struct Edge {
        Index tail, head, next;
        double whole;  // the conductance that cells give it which are not cut
    };
    struct Stop {
        double share;
        Index triangle;
        bool to_front;
        Point3 hats;  // of the triangle
    };

    const Mesh<3> mesh;
    const Surface surface;
    const In<Index> given_sides;
    const Index* sides;
    const Point3 periods;
    const In<Index> element, cell;
    const In<double> fraction;
    In<double> given_diffusivities;
    Flags is_cut;
    Vector<Index> first_edge, starts, phases;  // the last of the `groups`, which no surface parts
    Vector<Edge> edges;                        // first those of the cut cells
    Vector<Stop> stops;
    Vector<double> shares;  // of each of those edges in each phase
    Groups groups;
    Triplets entries;
    Index cut_edges = 0, count = 0;

    bool is_between(Index t) const { return sides[2 * t] != sides[2 * t + 1]; }
    Index after(const Stop& stop) const { return sides[2 * stop.triangle + !stop.to_front]; }
    Index phase_of(Index dof) const { return phases[groups.leader[dof]]; }
    const double* diffusivities_of(Index own) const {
        return given_diffusivities.data() + (length(given_diffusivities) > 1 ? std::size_t(own) * count : 0);
    }

    Index edge_at(const Index* dofs, int k) {
        const auto [tail, head] = std::minmax(dofs[EDGES[k][0]], dofs[EDGES[k][1]]);
        for (Index edge = first_edge[tail]; edge != NONE; edge = edges[edge].next)
            if (edges[edge].head == head) return edge;
        edges.push_back({tail, head, first_edge[tail], 0});
        return first_edge[tail] = length(edges) - 1;
    }

    Point3 at_place(Index t, const Point3& place) const {
        const Corners x = surface[t];
        const Point3 a = shortest(x[0] - place, periods), b = a + (x[1] - x[0]), c = a + (x[2] - x[0]),
                     normal = twice_area(x);
        const Point3 hats{dot(cross(b, c), normal), dot(cross(c, a), normal), dot(cross(a, b), normal)};
        return 1 / (hats[0] + hats[1] + hats[2]) * hats;
    }

    // Into a conductor from each stop to the next.
    void divide(Index edge, const double* of_phases) {
        Index unknowns[6] = {edges[edge].tail}, known = 1, phase = phase_of(edges[edge].tail);
        double drop[6] = {-1}, from = 0;
        for (Index at = starts[edge]; at <= starts[edge + 1]; ++at) {
            const Stop* stop = at < starts[edge + 1] ? &stops[at] : nullptr;
            const int all = known + (stop ? 3 : 1);
            unknowns[known] = edges[edge].head, drop[known] = 1;
            for (int k = 0; stop && k < 3; ++k)
                unknowns[known + k] = mesh.dof_count() + surface.nodes[stop->triangle][k],
                                 drop[known + k] = stop->hats[k];
            const double way = std::max((stop ? stop->share : 1) - from, SHORTEST), own = of_phases[phase] / way;
            shares[std::size_t(edge) * count + phase] += way;
            for (int i = 0; own != 0 && i < all; ++i)
                for (int j = 0; j < all; ++j) entries.add(unknowns[i], unknowns[j], own * drop[i] * drop[j]);
            if (!stop) return;
            for (int k = 0; k < 3; ++k) unknowns[k] = unknowns[known + k], drop[k] = -stop->hats[k];
            known = 3, from = stop->share, phase = after(*stop);
        }
    }

    // What a cell with that `mean` diffusivity conducts, less what its edges do.
    Point<9> lacking(Index own, double mean) {
        const Simplex<3> simplex = mesh[own];
        const Point<6> values = conductances(simplex, true);
        Point<9> tensor{};
        for (int k = 0; k < 6; ++k) {
            if (values[k] == 0) continue;
            const double *in_phases = &shares[std::size_t(edge_at(mesh.dofs(own), k)) * count],
                         *each = diffusivities_of(own);
            const double lack = values[k] * (mean - std::inner_product(each, each + count, in_phases, 0.0));
            const Point3 chord = simplex.corners[EDGES[k][1]] - simplex.corners[EDGES[k][0]];
            for (int i = 0; i < 9; ++i) tensor[i] += lack * chord[i / 3] * chord[i % 3];
        }
        return tensor;
    }
};

// Among the nodes, from each of the `chosen` vertices: its Laplacian squared, times its `strength`; and the conduction
// of its tensor along the surface, by its mean gradient, which feels no short wave. That conducts no less than the
// `least`.
nb::tuple along_surfaces(nb::handle geometry, In<Index> chosen, In<double> strength, In<double> tensors,
                         In<double> least) {
    const Surface surface(geometry.attr("triangles"));
    const auto elements = array_of<Index>(geometry.attr("layout"), "elements");
    const auto normals = array_of<double>(geometry, "normals"), weights = array_of<double>(geometry, "weights");
    Vector<Index> place(length(weights), -1), nodes;
    for (Index at = 0; at < length(chosen); ++at) place[chosen.data()[at]] = at;
    const Buckets corners(length(chosen), elements.size(),
                          [&](Index corner) { return place[elements.data()[corner]]; });
    Vector<Point3> rows;  // for each of the nodes: the Laplacian, and the slopes along the two axes
    Triplets entries;
    entries.reserve(52 * chosen.size());
    for (Index at = 0; at < length(chosen); ++at) {
        const Index v = chosen.data()[at];
        const Corners frame = frame_of(points_of<3>(normals)[v]), &tensor = triangles_of(tensors)[v];
        const Point3 one = at_shares(tensor, frame[1]), other = at_shares(tensor, frame[2]);
        const double a = dot(one, frame[1]), b = dot(one, frame[2]), d = dot(other, frame[2]);
        const double apart = std::hypot((a - d) / 2, b), turn = std::atan2(2 * b, a - d) / 2, c = std::cos(turn),
                     s = std::sin(turn);
        const Point3 axes[2] = {c * frame[1] + s * frame[2], c * frame[2] - s * frame[1]};
        const Point3 values{strength.data()[v], std::max((a + d) / 2 + apart, least.data()[v]),
                            std::max((a + d) / 2 - apart, least.data()[v])};
        nodes.clear(), rows.clear();
        for (Index corner = corners.start[at]; corner < corners.start[at + 1]; ++corner) {
            const Index t = corners.order[corner] / 3, own = corners.order[corner] % 3;
            const Corners x = surface[t], gradients = area_gradients(x);
            const double area = norm(twice_area(x)) / 2, scale = 1 / (3 * weights.data()[v]);
            for (int k = 0; k < 3; ++k) {
                const Index row = std::find(nodes.begin(), nodes.end(), surface.nodes[t][k]) - nodes.begin();
                if (row == length(nodes)) nodes.push_back(surface.nodes[t][k]), rows.emplace_back();
                const Point3& slope = gradients[k];
                rows[row] = rows[row] + Point3{dot(gradients[own], slope) / area, scale * dot(axes[0], slope),
                                               scale * dot(axes[1], slope)};
            }
        }
        for (Index i = 0; i < length(nodes); ++i) {
            const Point3 row{values[0] * rows[i][0], values[1] * rows[i][1], values[2] * rows[i][2]};
            for (Index j = 0; j < length(nodes); ++j) entries.add(nodes[i], nodes[j], dot(row, rows[j]));
        }
    }
    return entries.arrays();
}

}  // namespace

void bind_conductors(nb::module_& module) {
    nb::class_<Conductors>(module, "Conductors")
        .def(nb::init<const Mesh<3>&, In<double>, const TriangleSearch&, nb::handle, In<Index>, nb::handle>())
        .def("unknown", &Conductors::unknown)
        .def("matrix", &Conductors::matrix)
        .def("beside", &Conductors::beside);
    module.def("along_surfaces", along_surfaces);
}
