// The extension module. Each of the other files adds its kernels; compiled.pyi lists them.
#include "arrays.hpp"

void bind_bisection(nb::module_&);
void bind_cut_2d(nb::module_&);
void bind_mesh(nb::module_&);
void bind_multifrontal(nb::module_&);
void bind_nearest(nb::module_&);
void bind_near_edges(nb::module_&);
void bind_loops(nb::module_&);
void bind_curve_motion(nb::module_&);
void bind_sparse(nb::module_&);
void bind_cut_3d(nb::module_&);
void bind_crossings(nb::module_&);
void bind_conductors(nb::module_&);
void bind_editing(nb::module_&);
void bind_paraboloids(nb::module_&);
void bind_surgery(nb::module_&);
void bind_surface_graph(nb::module_&);
void bind_surface_layout(nb::module_&);
void bind_surface_measures(nb::module_&);
void bind_surface_motion(nb::module_&);

NB_MODULE(compiled, module) {
    nb::set_leak_warnings(false);  // a script may well end while its simulation is alive
    module.attr("source_checksum") = SOURCE_CHECKSUM;
    bind_bisection(module);
    bind_mesh(module);
    bind_cut_2d(module);
    bind_multifrontal(module);
    bind_nearest(module);
    bind_near_edges(module);
    bind_loops(module);
    bind_curve_motion(module);
    bind_sparse(module);
    bind_cut_3d(module);
    bind_crossings(module);
    bind_conductors(module);
    bind_editing(module);
    bind_paraboloids(module);
    bind_surgery(module);
    bind_surface_graph(module);
    bind_surface_layout(module);
    bind_surface_measures(module);
    bind_surface_motion(module);
}
