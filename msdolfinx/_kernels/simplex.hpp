// The cells of a mesh: triangles or tetrahedra.
#pragma once

#include "box_tree.hpp"

template <int D> struct Simplex {
    Point<D> corners[D + 1];

    Box<D> box() const {
        Box<D> box = Box<D>::around(corners[0]);
        for (int a = 1; a <= D; ++a) box = box.with(corners[a]);
        return box;
    }

    // Returns the determinant, which is D! times the signed measure, and the hats' gradients times that.
    double scaled_gradients(Point<D>* gradients) const {
        if constexpr (D == 2) {
            for (int a = 0; a < 3; ++a) gradients[a] = perp(corners[(a + 2) % 3] - corners[(a + 1) % 3]);
        } else {
            for (int a = 0; a < 4; ++a) {
                const Point3& origin = corners[(a + 1) % 4];
                const Point3 normal = cross(corners[(a + 2) % 4] - origin, corners[(a + 3) % 4] - origin);
                gradients[a] = (a % 2 ? 1.0 : -1.0) * normal;
            }
        }
        return dot(gradients[1], corners[1] - corners[0]);
    }

    bool holds(const Point<D>& point) const {
        Point<D> gradients[D + 1];
        const double determinant = scaled_gradients(gradients);
        bool all = true;
        for (int a = 0; a <= D; ++a) all &= determinant * dot(gradients[a], point - corners[(a + 1) % (D + 1)]) >= 0;
        return all;
    }
};

// A rank's cells. It keeps the arrays alive.
template <int D> class Mesh {
public:
    Mesh(In<double> coordinates, In<Index> dofs) : coordinates(coordinates), all_dofs(dofs) {}

    Index count() const { return length(all_dofs); }
    Index dof_count() const { return length(coordinates); }
    const Index* dofs(Index cell) const { return all_dofs.data() + std::size_t(cell) * (D + 1); }

    Simplex<D> operator[](Index cell) const {
        Simplex<D> simplex;
        for (int a = 0; a <= D; ++a) simplex.corners[a] = points_of<D>(coordinates)[dofs(cell)[a]];
        return simplex;
    }

    // Calls `visit` with the number and the corners of each cell whose box meets `box`.
    template <class Visit> void for_cells_near(const Box<D>& box, Visit&& visit) {
        if (tree.empty()) tree = BoxTree<D>(count(), [this](Index cell) { return (*this)[cell].box(); });
        tree.search([&](const Box<D>& other) { return other.meets(box); }, [&](Index cell) {
            if (const Simplex<D> simplex = (*this)[cell]; simplex.box().meets(box)) visit(cell, simplex);
        });
    }

private:
    In<double> coordinates;
    In<Index> all_dofs;
    BoxTree<D> tree;
};
