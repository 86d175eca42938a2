// The integrals over the pieces of triangles in tetrahedra. docs/surfaces.md derives the correction.
#include "forest.hpp"
#include "section.hpp"
#include "surface.hpp"

namespace {

// As in the plane: psi = I|d| - |d|, and a piece takes the share that it has of its plane's section.
struct Kink {
    Point<4> bend;  // half the integral of grad psi . grad hat
    double weight;  // the integral of psi over the piece, less a quarter of that of |grad psi|^2

    Kink(const Simplex<3>& cell, const Point3& on_plane, const Point3& normal, const Point<4>& areas) {
        std::array<double, 4> distance;
        Point3 gradients[4], slope{};
        const double determinant = cell.scaled_gradients(gradients), scale = 1 / determinant;
        double on_surface = 0, area = 0;
        for (int a = 0; a < 4; ++a) {
            distance[a] = dot(cell.corners[a] - on_plane, normal);
            slope = slope + std::abs(distance[a]) * scale * gradients[a];
            on_surface += areas[a] * std::abs(distance[a]), area += areas[a];
        }
        const Section section(distance);
        const double whole = std::abs(determinant) / 6,
                     volume = section.area * whole > area ? area / section.area : whole;
        const Point3 gradient = volume * scale / 2 * (slope - section.front_less_back * normal);
        for (int a = 0; a < 4; ++a) bend[a] = dot(gradients[a], gradient);
        weight = on_surface - volume * (dot(slope, slope) + 1 - 2 * section.front_less_back * dot(slope, normal)) / 4;
    }
};

// The hats of a surface smooth what they carry, so short waves decay too fast. The correction makes them steeper by
// this much within each triangle, and keeps their sum and their integrals. At 3 they would not smooth at all.
constexpr double SHARPENING = 1.5;

enum Coupling { NONE, EXACT, LUMPED, CORRECTED };

// Returns the triangle, the cell and the share of each piece. Then, unless there is no `coupling`: for each triangle
// and each dof of its cells, these two and the integrals of the dof's hat against the triangle's three; and the kink's
// weight at each vertex, over the cells' `diffusivity` if there is one.
nb::tuple cut_triangles(const Mesh<3>& mesh, const Forest& forest, nb::handle geometry, int coupling,
                        In<double> diffusivity) {
    const Surface surface(geometry.attr("triangles"));
    const auto walls = array_of<std::int8_t>(geometry.attr("layout"), "walls");
    const auto elements = array_of<Index>(geometry.attr("layout"), "elements");
    const Point3 periods = *points_of<3>(array_of<double>(geometry.attr("lattice"), "periods"));
    Vector<Index> triangles, cells, owners, dofs, place(coupling ? mesh.dof_count() : 0, -1);
    Vector<double> shares, integrals, kinks(nb::len(nb::object(geometry.attr("layout").attr("node"))));
    Index first = 0, current = -1;
    Point3 normal;
    double whole = 0;
    const auto integrate = [&](Index t, const Corners& corners, Index cell, const Piece& piece, double share) {
        triangles.push_back(t), cells.push_back(cell), shares.push_back(share);
        if (!coupling) return;
        if (t != current) normal = twice_area(surface[t]), whole = norm(normal) / 2, normal = unit(normal), current = t;
        Point<4> own[3] = {};
        const auto hats = [](const Piece::Corner& at) { return Point<4>{at[0], at[1], at[2], at[3]}; };
        if (coupling == LUMPED) {
            for (int k = 0; k < piece.count; ++k)
                for (int i = 0; i < 3; ++i) {
                    const Piece::Corner& at = piece.corners[k];
                    own[i] = own[i] + at[Piece::IS_GIVEN] * at[Piece::HAT + i] * whole / 3 * hats(at);
                }
        } else {
            piece.for_parts([&](const Piece::Corner& a, const Piece::Corner& b, const Piece::Corner& c, double part) {
                const Piece::Corner sum = a + b + c;
                for (int i = 0, at = Piece::HAT; i < 3; ++i, ++at)
                    own[i] = own[i] + whole * part / 12 *
                                          (a[at] * hats(a) + b[at] * hats(b) + c[at] * hats(c) + sum[at] * hats(sum));
            });
        }
        if (coupling == CORRECTED) {
            const Point<4> sum = own[0] + own[1] + own[2];
            const Kink kink(mesh[cell], corners[0], normal, sum);
            const double weight = length(diffusivity) ? kink.weight / diffusivity.data()[cell] : kink.weight;
            const double scale = 1 / (whole * share);
            for (int i = 0; i < 3; ++i) {
                const double middle = (own[i][0] + own[i][1] + own[i][2] + own[i][3]) * scale;
                own[i] = own[i] + SHARPENING * (own[i] - 1.0 / 3 * sum) - middle * kink.bend;
                kinks[triples_of(elements)[t][i]] += middle * weight;
            }
        }
        for (int a = 0; a < 4; ++a) {
            Index& at = place[mesh.dofs(cell)[a]];
            if (at < first)
                at = length(dofs), dofs.push_back(mesh.dofs(cell)[a]), owners.push_back(t), append(integrals, Point3{});
            for (int i = 0; i < 3; ++i) integrals[3 * std::size_t(at) + i] += own[i][a];
        }
    };
    for_pieces(forest, surface, walls.data(), periods, integrate, [&](Index) { first = length(dofs); });
    return as_tuple(triangles, cells, shares, owners, dofs, integrals, kinks);
}

}  // namespace

void bind_cut_3d(nb::module_& module) {
    nb::class_<Forest>(module, "Forest").def(nb::init<const Mesh<3>&, In<std::uint8_t>, In<std::uint8_t>>());
    module.def("cut_triangles", cut_triangles);
}
