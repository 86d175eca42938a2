// Clipping triangles against tetrahedra, and the integrals over the pieces. docs/surfaces.md derives the correction.
#include <utility>

#include "simplex.hpp"
#include "triangles.hpp"

namespace {

// The hats of a cell: their gradients, and their values at the corners of a triangle.
struct Hats {
    Point3 gradients[4], values[4];
    double volume;

    Hats(const Simplex<3>& cell, const Corners& triangle) {
        const double determinant = cell.scaled_gradients(gradients);
        volume = std::abs(determinant) / 6;
        for (int a = 0; a < 4; ++a) {
            gradients[a] = 1 / determinant * gradients[a];
            for (int i = 0; i < 3; ++i) values[a][i] = dot(gradients[a], triangle[i] - cell.corners[(a + 1) % 4]);
        }
    }
};

// A convex part of a triangle, in the triangle's barycentric coordinates.
struct Piece {
    Point3 points[12] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    int count = 3;

    // Keeps the part where the linear function with these values at the corners is positive.
    void clip(const Point3& at_corners) {
        if (std::min({at_corners[0], at_corners[1], at_corners[2]}) >= 0) return;
        Point3 old[12];
        const int before = std::exchange(count, 0);
        std::copy_n(points, before, old);
        for (int i = 0, last = before - 1; i < before && count < 11; last = i++) {
            const double from = dot(at_corners, old[last]), to = dot(at_corners, old[i]);
            if ((from > 0) != (to > 0)) points[count++] = old[last] + from / (from - to) * (old[i] - old[last]);
            if (to > 0) points[count++] = old[i];
        }
    }

    // The integrals of the products of the triangle's hats, in shares of its area. Returns the piece's share.
    double moments(Point3* products) const {
        double share = 0;
        for (int i = 2; i < count; ++i) {
            const Point3 &a = points[0], &b = points[i - 1], &c = points[i], sum = a + b + c;
            const double area = std::abs(dot(a, cross(b, c)));
            for (int j = 0; j < 3; ++j)
                products[j] = products[j] + area / 12 * (a[j] * a + b[j] * b + c[j] * c + sum[j] * sum);
            share += area;
        }
        return share;
    }
};

// The triangles are in general position: none lies in a face of a cell.
nb::tuple cut_triangles(Mesh<3>& mesh, In<double> corners) {
    Vector<Index> triangles, cells;
    Vector<double> shares, moments;
    for (Index number = 0; number < length(corners); ++number) {
        const Corners& triangle = triangles_of(corners)[number];
        const Point3 normal = twice_area(triangle);
        mesh.for_cells_near(box_of(triangle), [&](Index own, const Simplex<3>& cell) {
            int above = 0;
            for (const Point3& corner : cell.corners) above += dot(corner - triangle[0], normal) > 0;
            if (above == 0 || above == 4) return;
            const Hats hats(cell, triangle);
            for (const Point3& hat : hats.values)
                if (std::max({hat[0], hat[1], hat[2]}) <= 0) return;
            Piece piece;
            for (const Point3& hat : hats.values) piece.clip(hat);
            Point3 products[3] = {};
            const double share = piece.moments(products);
            if (!(share > 0)) return;
            triangles.push_back(number), cells.push_back(own), shares.push_back(share);
            append(moments, Point<6>{products[0][0], products[1][1], products[2][2], products[1][2], products[0][2],
                                     products[0][1]});
        });
    }
    return nb::make_tuple(
        to_numpy(std::move(triangles)), to_numpy(std::move(cells)), to_numpy(std::move(shares)),
        to_numpy(std::move(moments), 6)
    );
}

// A plane's section through a cell of unit volume, from the signed distances of the corners.
struct Section {
    double front_less_back, area;

    explicit Section(std::array<double, 4> distance) {
        std::sort(distance.begin(), distance.end());
        const double side = distance[2] <= 0 ? -1 : 1;  // turned so that two corners at most lie behind
        if (side < 0) distance = {-distance[3], -distance[2], -distance[1], -distance[0]};
        const double a = std::max(-distance[0], std::numeric_limits<double>::min()), b = -distance[1];
        const double c = distance[2], d = distance[3];
        double behind;
        if (b <= 0) {
            area = 3 * (a / (a - b)) * (a / (a + c)) / (a + d), behind = area * a / 3;
        } else {
            const double whole = (a + c) * (a + d) * (b + c) * (b + d);
            behind = (a * a * b * b + a * b * (a + b) * (c + d) + (a * a + a * b + b * b) * c * d) / whole;
            area = 3 * (a * b * (c + d) + c * d * (a + b)) / whole;
        }
        front_less_back = side * (1 - 2 * behind);
    }
};

// As in the plane: psi = I|d| - |d|, and a piece takes the share that it has of its plane's section.
struct Kink {
    double bend[4];  // half the integral of grad psi . grad hat
    double weight;   // the integral of psi over the piece, less a quarter of that of |grad psi|^2

    Kink(const Simplex<3>& cell, const Hats& hats, const Point3& on_plane, const Point3& normal, Point<4> areas) {
        std::array<double, 4> distance;
        Point3 slope{};
        double on_surface = 0, area = 0;
        for (int a = 0; a < 4; ++a) {
            distance[a] = dot(cell.corners[a] - on_plane, normal);
            slope = slope + std::abs(distance[a]) * hats.gradients[a];
            on_surface += areas[a] * std::abs(distance[a]), area += areas[a];
        }
        const Section section(distance);
        const double volume = section.area * hats.volume > area ? area / section.area : hats.volume;
        const Point3 gradient = slope - section.front_less_back * normal;
        for (int a = 0; a < 4; ++a) bend[a] = volume * dot(hats.gradients[a], gradient) / 2;
        weight = on_surface - volume * (dot(slope, slope) + 1 - 2 * section.front_less_back * dot(slope, normal)) / 4;
    }
};

// The hats of a surface smooth what they carry, so short waves decay too fast. The correction makes them steeper by
// this much within each triangle, and keeps their sum and their integrals. At 3 they would not smooth at all.
constexpr double SHARPENING = 1.5;

// For each piece: the integrals of its cell's four hats against its triangle's three, and the kink's weights at these.
nb::tuple integrate_triangles(const Mesh<3>& mesh, nb::handle pieces, bool lumped, bool corrected) {
    const auto cells = nb::cast<In<Index>>(pieces.attr("cell")), images = nb::cast<In<Index>>(pieces.attr("image"));
    const auto corners = nb::cast<In<double>>(pieces.attr("corners"));
    const auto moments = nb::cast<In<double>>(pieces.attr("moments"));
    Vector<double> integrals, weights(3 * cells.size());
    integrals.reserve(12 * cells.size());
    for (Index piece = 0; piece < length(cells); ++piece) {
        const Corners& triangle = triangles_of(corners)[images.data()[piece]];
        const Simplex<3> cell = mesh[cells.data()[piece]];
        const Hats hats(cell, triangle);
        const Point3 normal = twice_area(triangle);
        const double whole = norm(normal) / 2;
        const Point<6> m = whole * points_of<6>(moments)[piece];
        const Point3 products[3] = {{m[0], m[5], m[4]}, {m[5], m[1], m[3]}, {m[4], m[3], m[2]}};
        Point<4> own[3];
        for (int i = 0; i < 3; ++i) {
            bool holds_corner = true;
            for (const Point3& hat : hats.values) holds_corner &= hat[i] > 0;
            for (int a = 0; a < 4; ++a)
                own[i][a] = lumped ? holds_corner * whole / 3 * hats.values[a][i] : dot(products[i], hats.values[a]);
        }
        if (corrected) {
            const Kink kink(cell, hats, triangle[0], unit(normal), own[0] + own[1] + own[2]);
            const Point3 areas = products[0] + products[1] + products[2];
            const Point<4> mean = 1.0 / 3 * (own[0] + own[1] + own[2]);
            for (int i = 0; i < 3; ++i) {
                const double middle = areas[i] / (areas[0] + areas[1] + areas[2]);
                own[i] = own[i] + SHARPENING * (own[i] - mean);
                for (int a = 0; a < 4; ++a) own[i][a] -= middle * kink.bend[a];
                weights[3 * std::size_t(piece) + i] = middle * kink.weight;
            }
        }
        for (const Point<4>& each : own) append(integrals, each);
    }
    return nb::make_tuple(to_numpy(std::move(integrals), 12), to_numpy(std::move(weights), 3));
}

}  // namespace

void bind_cut_3d(nb::module_& module) {
    module.def("cut_triangles", cut_triangles).def("integrate_triangles", integrate_triangles);
}
