// An editable surface, as Python sees it.
#include "remeshing.hpp"

namespace {

// By a `pieces.Rule`. Collisions are sought only for the `wary` nodes.
bool remesh(EditableSurface& mesh, nb::handle rule, In<bool> wary) {
    for (Index node = 0; node < length(wary); ++node) mesh.nodes[node].is_wary = wary.data()[node];
    const auto number = [&](const char* name) { return nb::cast<double>(rule.attr(name)); };
    const bool rounds = nb::cast<bool>(rule.attr("rounds"));
    return Remesher(mesh, number("shortest"), number("longest"), number("corner"), rounds, number("fold")).run();
}

}  // namespace

void bind_editing(nb::module_& module) {
    using Floats = In<double>;
    nb::class_<EditableSurface>(module, "EditableSurface")
        .def(nb::init<Floats, Floats, In<Index>, In<Index>, In<bool>, In<Index>, In<Index>, Floats, Floats>())
        .def("arrays", &EditableSurface::arrays)
        .def("remesh", remesh);
}
