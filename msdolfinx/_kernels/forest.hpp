// Clipping triangles against tetrahedra. In a mesh that was made by bisection, a triangle follows those same cuts down.
#pragma once

#include "simplex.hpp"
#include "triangles.hpp"
#include "wide_tree.hpp"

// A convex part of a triangle within a cell.
struct Piece {
    // At a corner: the cell's four hats, the triangle's three, and whether it is a corner of the triangle.
    using Corner = Point<8>;
    static constexpr int HAT = 4, IS_GIVEN = 7, MOST = 12;

    Corner corners[MOST];
    int count = 0;

    // Into the parts where the linear function with these values at the corners is positive, and where it is not.
    void divide(const double* values, Piece& positive, Piece& rest) const {
        for (int i = 0, last = count - 1; i < count; last = i++) {
            if ((values[last] > 0) != (values[i] > 0)) {
                Corner between =
                    corners[last] + values[last] / (values[last] - values[i]) * (corners[i] - corners[last]);
                between[IS_GIVEN] = 0;
                positive.add(between), rest.add(between);
            }
            (values[i] > 0 ? positive : rest).add(corners[i]);
        }
    }

    // Calls `visit` with the corners of each triangle of a fan, and its share of the whole triangle's area.
    template <class Visit> void for_parts(Visit&& visit) const {
        for (int i = 2; i < count; ++i) {
            const Corner &a = corners[0], &b = corners[i - 1], &c = corners[i];
            visit(a, b, c,
                  std::abs((b[HAT] - a[HAT]) * (c[HAT + 1] - a[HAT + 1]) -
                           (b[HAT + 1] - a[HAT + 1]) * (c[HAT] - a[HAT])));
        }
    }

private:
    void add(const Corner& corner) {
        if (count < MOST) corners[count++] = corner;
    }
};

// The cells of a mesh, as the leaves of trees whose `roots` are the cells of a coarser one.
class Forest {
public:
    // The depths count bisections, as `bisection.cpp` makes them. Without any, each root is a leaf.
    Forest(const Mesh<3>& roots, In<std::uint8_t> root_depths, In<std::uint8_t> leaf_depths)
        : roots(roots), depths(root_depths.data(), root_depths.data() + root_depths.size()), firsts(roots.count() + 1),
          in_first_half(length(leaf_depths)) {
        std::iota(firsts.begin(), firsts.end(), 0);
        for (Index root = 0; root < length(depths); ++root)
            firsts[root + 1] =
                firsts[root] + count_leaves(leaf_depths.data(), firsts[root], firsts[root], depths[root]);
        depths.resize(roots.count());
        if (!roots.count()) return;
        bounds = roots[0].box();
        for (Index root = 1; root < roots.count(); ++root) bounds.include(roots[root].box());
        const auto shape = WideTree::shape(roots.count(), [&](Index root) {
            const Simplex<3> own = roots[root];
            return own.corners[0] + own.corners[1] + own.corners[2] + own.corners[3];
        });
        tree = WideTree(shape.data(), length(shape), bounds, [&](Index root) { return roots[root].box(); });
    }

    Box<3> bounds{};

    // Calls `visit` with each leaf and the piece in it. The triangle lies in no face of a root.
    template <class Visit> void clip(const Corners& triangle, Visit&& visit) const {
        const Point3 normal = twice_area(triangle);
        tree.in_box(box_of(triangle), [&](Index root) {
            const Simplex<3> cell = roots[root];
            int above = 0;
            for (const Point3& corner : cell.corners) above += dot(corner - triangle[0], normal) > 0;
            if (above == 0 || above == 4) return;
            Point3 gradients[4];
            const double scale = 1 / cell.scaled_gradients(gradients);
            Piece pieces[2], outside, *piece = pieces;
            piece->count = 3;
            for (int a = 0; a < 4; ++a) {
                for (int i = 0; i < 3; ++i) {
                    piece->corners[i][a] = scale * dot(gradients[a], triangle[i] - cell.corners[(a + 1) % 4]);
                    piece->corners[i][Piece::HAT + a] = a == i || a == 3;
                }
                if (std::max({piece->corners[0][a], piece->corners[1][a], piece->corners[2][a]}) <= 0) return;
            }
            for (int a = 0; a < 4; ++a) {
                double values[Piece::MOST], least = 0;
                for (int i = 0; i < piece->count; ++i) least = std::min(least, values[i] = piece->corners[i][a]);
                if (least >= 0) continue;
                Piece* inside = pieces + (piece == pieces);
                inside->count = outside.count = 0;
                piece->divide(values, *inside, outside), piece = inside;
            }
            if (piece->count > 2)
                descend(*piece, firsts[root], firsts[root], firsts[root + 1] - firsts[root], depths[root], visit);
        });
    }

private:
    const Mesh<3> roots;
    Vector<std::uint8_t> depths;
    Vector<Index> firsts;         // leaf of each root
    Vector<Index> in_first_half;  // leaves, for each cell that was bisected; a cell comes before its halves
    WideTree tree;

    Index count_leaves(const std::uint8_t* leaf_depths, Index node, Index first, int depth) {
        if (leaf_depths[first] == depth) return 1;
        const Index half = in_first_half[node] = count_leaves(leaf_depths, node + 1, first, depth + 1);
        return half + count_leaves(leaf_depths, node + half, first + half, depth + 1);
    }

    template <class Visit>
    void descend(Piece& piece, Index node, Index first, Index leaves, int depth, Visit& visit) const {
        for (; leaves > 1; ++depth) {
            const int far = 3 - depth % 3;
            const Index half = in_first_half[node];
            double values[Piece::MOST];
            int positive = 0;
            for (int i = 0; i < piece.count; ++i)
                positive += (values[i] = piece.corners[i][0] - piece.corners[i][far]) > 0;
            if (positive == piece.count) {
                into_first_half(piece, far), ++node, leaves = half;
            } else if (positive == 0) {
                into_second_half(piece, far), node += half, first += half, leaves -= half;
            } else {
                Piece one, other;
                piece.divide(values, one, other);
                into_first_half(one, far), descend(one, node + 1, first, half, depth + 1, visit);
                into_second_half(other, far),
                    descend(other, node + half, first + half, leaves - half, depth + 1, visit);
                return;
            }
        }
        visit(first, piece);
    }

    static void into_first_half(Piece& piece, int far) {
        for (int i = 0; i < piece.count; ++i) {
            Piece::Corner& own = piece.corners[i];
            own[0] -= own[far], own[far] *= 2;
        }
    }

    static void into_second_half(Piece& piece, int far) {
        for (int i = 0; i < piece.count; ++i) {
            Piece::Corner& own = piece.corners[i];
            const double first = own[0];
            own[far] -= first, own[0] = own[1];
            if (far > 1) own[1] = own[2];
            if (far > 2) own[2] = own[3];
            own[far] = 2 * first;
        }
    }
};

// Calls `visit(triangle, its corners in the image, cell, piece, the piece's share)` for all pieces, in the triangles'
// order, and `done(triangle)` after those of each triangle that has any.
template <class Surface, class Visit, class Done>
void for_pieces(const Forest& forest, const Surface& surface, const std::int8_t* walls, const Point3& periods,
                Visit&& visit, Done&& done) {
    // Of a triangle's size. Moved by so much, none lies in a face between two cells, where it would count twice.
    constexpr Point3 NUDGE{0.5772e-8, 0.6931e-8, 0.4343e-8};
    for (Index t = 0; t < surface.count; ++t) {
        const Corners given = surface[t];
        const Box<3> box = box_of(given);
        const Point3 extent = box.upper - box.lower;
        bool any = false;
        for_translations(
            periods, box.widened(1e-7 * (extent[0] + extent[1] + extent[2])), forest.bounds, [&](const Point3& shift) {
                const double size = std::sqrt(norm(twice_area(given)) / 2);
                Corners own;
                for (int k = 0; k < 3; ++k)
                    for (int a = 0; a < 3; ++a)
                        own[k][a] =
                            given[k][a] + (walls[3 * surface.nodes[t][k] + a] > 0 ? -size : size) * NUDGE[a] + shift[a];
                forest.clip(own, [&](Index cell, const Piece& piece) {
                    double share = 0;
                    piece.for_parts([&](const auto&, const auto&, const auto&, double part) { share += part; });
                    if (share > 0) any = true, visit(t, own, cell, piece, share);
                });
            });
        if (any) done(t);
    }
}
