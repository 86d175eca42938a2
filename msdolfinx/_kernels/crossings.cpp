// The search for crossings, as Python sees it.
#include "triangle_search.hpp"

namespace {

nb::object tree_shape(nb::handle triangles) {
    const Surface surface(triangles);
    const auto shape = WideTree::shape(surface.count, [&](Index t) {
        return surface.corner(t, 0) + surface.corner(t, 1) + surface.corner(t, 2);
    });
    return to_numpy(Vector<Index>(shape[0].data(), shape[0].data() + shape.size() * WideTree::WIDTH), WideTree::WIDTH);
}

}  // namespace

void bind_crossings(nb::module_& module) {
    module.def("tree_shape", tree_shape);
    nb::class_<TriangleSearch>(module, "TriangleSearch")
        .def(nb::init<nb::handle, In<Index>, In<double>>())
        .def("crossings", &TriangleSearch::crossings)
        .def("piercings", &TriangleSearch::piercings)
        .def("near", &TriangleSearch::near);
}
