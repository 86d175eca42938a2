// An editable surface, as Python sees it.
#include "remeshing.hpp"

void bind_editing(nb::module_& module) {
    nb::class_<EditableSurface>(module, "EditableSurface")
        .def(nb::init<In<double>, In<double>, In<Index>, In<Index>, In<bool>, In<Index>, In<Index>, In<double>>())
        .def("arrays", &EditableSurface::arrays)
        .def("remesh", [](EditableSurface& mesh, double least, double most, double corner, bool rounds, double fold) {
            return Remesher(mesh, least, most, corner, rounds, fold).run();
        });
}
