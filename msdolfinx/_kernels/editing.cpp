// An editable surface, as Python sees it.
#include "remeshing.hpp"

void bind_editing(nb::module_& module) {
    using Floats = In<double>;
    nb::class_<EditableSurface>(module, "EditableSurface")
        .def(nb::init<Floats, Floats, In<Index>, In<Index>, In<bool>, In<Index>, In<Index>, Floats, Floats>())
        .def("arrays", &EditableSurface::arrays)
        .def("remesh", [](EditableSurface& mesh, double least, double most, double corner, bool rounds, double fold) {
            return Remesher(mesh, least, most, corner, rounds, fold).run();
        });
}
