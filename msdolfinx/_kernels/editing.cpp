// An editable surface, as Python sees it.
#include "remeshing.hpp"
#include "surgery.hpp"

void bind_editing(nb::module_& module) {
    nb::class_<EditableSurface>(module, "EditableSurface")
        .def(nb::init<In<double>, In<double>, In<Index>, In<Index>, In<double>>())
        .def("arrays", &EditableSurface::arrays)
        .def("remesh", [](EditableSurface& mesh, double least, double most, double corner, bool rounds, double fold) {
            return Remesher(mesh, least, most, corner, rounds, fold).run();
        })
        .def("pinch", [](EditableSurface& mesh, Index node, In<double> axis, double longest) {
            return Surgery(mesh).pinch(node, *points_of<3>(axis), longest);
        })
        .def("bridge", [](EditableSurface& mesh, Index near, Index across, In<bool> thin, double reach) {
            return Surgery(mesh).bridge(near, across, thin.data(), length(thin), reach);
        });
}
