// What is asked of the cells alone.
#include <cstdint>

#include "simplex.hpp"
#include "sparse.hpp"

namespace {

constexpr double ROUNDED_ZERO = 1e-9;  // of a cosine: the ends of a hypotenuse are not coupled

// Calls `add(b, entry)` for row `a` of a cell's P1 stiffness matrix, but for its diagonal, which makes the sum zero.
template <int D, class Add> void stiffness_row(const Point<D>* gradients, double determinant, int a, Add add) {
    const double scale = 1 / ((D == 2 ? 2 : 6) * std::abs(determinant));
    const double least = ROUNDED_ZERO * ROUNDED_ZERO * dot(gradients[a], gradients[a]);
    for (int b = 0; b <= D; ++b)
        if (const double product = dot(gradients[a], gradients[b]); b != a)
            if (product * product >= least * dot(gradients[b], gradients[b])) add(b, scale * product);
}

// Adds a cell's matrix to `matrix`. It has the signature of the kernels that DOLFINx assembles.
template <int D>
void laplace_kernel(double* matrix, const double*, const double*, const double* places, const int*, const std::uint8_t*,
                    void*) {
    Simplex<D> cell;
    for (int a = 0; a <= D; ++a)
        for (int axis = 0; axis < D; ++axis) cell.corners[a][axis] = places[3 * a + axis];
    Point<D> gradients[D + 1];
    const double determinant = cell.scaled_gradients(gradients);
    for (int a = 0; a <= D; ++a)
        stiffness_row<D>(gradients, determinant, a, [&](int b, double entry) {
            matrix[(D + 1) * a + b] += entry, matrix[(D + 1) * a + a] -= entry;
        });
}

// The whole P1 stiffness matrix, with a row for each dof of the rank. The columns go by the dofs' `numbers`.
// `weights` are the cells' diffusivities, unless there are none.
template <int D> nb::tuple laplacian(const Mesh<D>& mesh, In<Index> numbers, Index width, In<double> weights) {
    const Index* dofs = mesh.dofs(0);
    const Buckets at_dof(mesh.dof_count(), mesh.count() * (D + 1), [dofs](Index corner) { return dofs[corner]; });
    RowBuilder result(mesh.dof_count(), width, std::size_t(mesh.dof_count()) * (4 * D - 2));
    for (Index dof = 0; dof < mesh.dof_count(); ++dof) {
        double diagonal = 0;
        for (Index at = at_dof.start[dof]; at < at_dof.start[dof + 1]; ++at) {
            const Index cell = at_dof.order[at] / (D + 1), a = at_dof.order[at] % (D + 1);
            const double weight = length(weights) ? weights.data()[cell] : 1;
            if (weight == 0) continue;
            Point<D> gradients[D + 1];
            stiffness_row<D>(gradients, mesh[cell].scaled_gradients(gradients), a, [&](int b, double entry) {
                result.add(numbers.data()[mesh.dofs(cell)[b]], weight * entry), diagonal -= weight * entry;
            });
        }
        result.add(numbers.data()[dof], diagonal);
        result.end_row();
    }
    return result.arrays();
}

// How many of the points each cell holds. One that rounding leaves in none counts with the one before it.
template <int D> nb::object points_in_cells(Mesh<D>& mesh, In<double> points) {
    Vector<double> counts(mesh.count());
    Index last = 0;
    for (Index i = 0; i < length(points); ++i) {
        const Point<D> point = points_of<D>(points)[i];
        if (!mesh[last].holds(point))
            mesh.for_cells_near(Box<D>::around(point), [&](Index cell, const Simplex<D>& simplex) {
                if (simplex.holds(point)) last = cell;
            });
        ++counts[last];
    }
    return to_numpy(std::move(counts));
}

// For each point a cell that holds it, or else -1, and the values of that cell's hats there.
template <int D> nb::tuple locate(Mesh<D>& mesh, In<double> points) {
    Vector<Index> cells(length(points), -1);
    Vector<double> hats(std::size_t(length(points)) * (D + 1));
    for (Index i = 0; i < length(points); ++i) {
        const Point<D> point = points_of<D>(points)[i];
        const auto try_cell = [&](Index cell, const Simplex<D>& simplex) {
            if (cells[i] >= 0) return;
            Point<D> gradients[D + 1];
            const double determinant = simplex.scaled_gradients(gradients);
            double* own = &hats[std::size_t(i) * (D + 1)];
            for (int a = 0; a <= D; ++a)
                own[a] = dot(gradients[a], point - simplex.corners[(a + 1) % (D + 1)]) / determinant;
            if (*std::min_element(own, own + D + 1) > -ROUNDED_ZERO) cells[i] = cell;
        };
        if (i && cells[i - 1] >= 0) try_cell(cells[i - 1], mesh[cells[i - 1]]);
        if (cells[i] < 0) mesh.for_cells_near(Box<D>::around(point), try_cell);
    }
    return nb::make_tuple(to_numpy(std::move(cells)), to_numpy(std::move(hats), D + 1));
}

template <int D> void bind(nb::module_& module, const char* name) {
    nb::class_<Mesh<D>>(module, name)
        .def(nb::init<In<double>, In<Index>>())
        .def_prop_ro("laplace_kernel",
                     [](const Mesh<D>&) { return reinterpret_cast<std::uintptr_t>(laplace_kernel<D>); })
        .def("laplacian", laplacian<D>)
        .def("points_in_cells", points_in_cells<D>)
        .def("locate", locate<D>);
}

}  // namespace

void bind_mesh(nb::module_& module) { bind<2>(module, "Mesh2"), bind<3>(module, "Mesh3"); }
