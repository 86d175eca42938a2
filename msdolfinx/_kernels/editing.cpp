// An editable surface, as Python sees it.
#include "remeshing.hpp"
#include "surgery.hpp"

void bind_editing(nb::module_& module) {
    nb::class_<EditableSurface>(module, "EditableSurface")
        .def(nb::init<In<double>, In<double>, In<Index>, In<Index>, In<double>>())
        .def("arrays", &EditableSurface::arrays)
        .def("remesh", [](EditableSurface& mesh, double shortest, double longest, double corner, bool rounds) {
            return Remesher(mesh, shortest, longest, corner, rounds).run();
        })
        .def("pinch", [](EditableSurface& mesh, Index node, In<double> axis, double longest) {
            return Surgery(mesh).pinch(node, *points_of<3>(axis), longest);
        })
        .def("bridge", [](EditableSurface& mesh, Index near, Index across, In<bool> thin, double reach) {
            return Surgery(mesh).bridge(near, across, thin.data(), length(thin), reach);
        });
}
