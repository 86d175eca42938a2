"""The keywords of Surface Evolver 2.70, sorted by what they mean for an import."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _each(meaning: str, text: str) -> dict[str, str]:
    return dict.fromkeys(text.split(), meaning)


TOGGLES = _words("""
    ambient_pressure approx_curv approx_curvature approximate_curvature area_normalization assume_oriented
    augmented_hessian autochop autodisplay autopop autopop_quartic autorecalc backcull bezier_basis big_endian
    blas_flag boundary_curvature break_after_warning break_on_warning bunch_kauffman bunch_kaufman calculate_in_3d
    check_increase circular_arc_draw clip_view clipped clipped_cells colormap conf_edge conj_grad connected
    connected_cells crossingflag debug detorus_sticky deturck diffusion dirichlet_mode effective_area estimate
    facet_colors force_deletion force_edgeswap force_pos_def full_bounding_box function_quantity_sparse gravity gridflag
    gv_binary hessian_diff hessian_double_normal hessian_normal hessian_normal_one hessian_normal_perp hessian_quiet
    hessian_special_normal homothety immediate_autopop interp_bdry_param interp_normals itdebug jiggle k_altitude_mode
    kraynikpopedge kraynikpopvertex kusner labelflag linear_metric little_endian memdebug metis_factor
    metric_conversion metric_convert normal_curvature normal_motion old_area pinning pop_disjoin pop_enjoin
    pop_to_edge pop_to_face post_project ps_cmykflag ps_colorflag ps_crossingflag ps_gridflag ps_labelflag pscolorflag
    quantities_only quiet quietgo quietload raw_cells rgb_colors ribiere rotate_lights runge_kutta self_similar
    septum_flag shading show_all_edges show_all_quantities show_bounding_box show_inner show_outer slice_view
    smooth_graph sobolev_mode sparse_constraints squared_gradient star_finagling thicken transforms verbose view_4d
    view_transforms_use_unique_point visibility_test volgrads_every ysmp zener_drag
""")
"""They steer only how Evolver iterates and draws."""

# The top of the file.

SETTINGS = TOGGLES | _words("""
    area_fixed autochop_length bodies_predicted clip_coeff constraint_tolerance display_origin display_periods
    edges_predicted everything_quantities evolver_version facetedges_predicted facets_predicted fixed_area gap_constant
    hessian_special_normal_vector integral_order integral_order_1d integral_order_2d integration_order
    integration_order_1d integration_order_2d keep_macros keep_originals load_library merit_factor
    method_instances_predicted mobility mobility_tensor quantities_predicted scale scale_limit slice_coeff
    spring_constant suppress_warning symmetric_content temperature total_time unsuppress_warning vertices_predicted
    view_matrix view_transform_generators view_transforms volume_method_name area_method_name zoom_radius zoom_vertex
    function procedure
""")
"""They change neither the foam nor its energy."""
CLAUSES = _words("""
    color content content_rank convex element_modulus energy equation fixed form_integrand formula global global_method
    ignore_constraints ignore_fixed info_only conserved k_form_order k_vector_order lagrange_multiplier method modulus
    nonnegative nonpositive nonwall on_assign_call parameter_1 parameters pdelta pscale scalar_integrand swap_colors
    tolerance vector_integrand
""")
"""They continue a declaration on a new line."""
ENERGIES = (
    _each("the energy of squared curvature", "square_curvature squared_curvature")
    | _each("the energy of Gaussian curvature", "gauss_curvature sqgauss")
    | _each("the energy of Gaussian curvature", "square_gaussian_curvature squared_gaussian_curvature")
    | _each("the integral of mean curvature", "mean_curvature_integral")
    | _each("the ambient pressure", "pressure")
)
REFUSED = (
    _each("a {} is not supported; of the periodic models, only TORUS is", "symmetry_group")
    | _each(
        'the Lagrange model is not supported; give Evolver the command "linear" and dump again',
        "lagrange lagrange_order",
    )
    | _each("{} changes the lengths of edges, which is not supported", "metric conformal_metric klein_metric")
    | _each("{} makes the tension depend on direction, which is not supported", "wulff")
    | _each("the simplex model ({}) is not supported", "simplex_representation")
)
TENSION_METHODS = _words("""
    edge_length edge_tension density_edge_length edge_scalar_integral edge_general_integral circular_arc_length
    spherical_arc_length klein_length
""")
"""As an energy, each acts as a tension."""

# The lists of elements.

APPEARANCE = _words("color frontcolor backcolor opacity nodisplay no_display no_transform tag")
BOOKKEEPING = APPEARANCE | _words("""
    actual_volume axial_point bare centerofmass hit_partner lagrange_multiplier no_hessian_normal no_refine noncontent
    orientation original volconst volume
""")
"""Attributes that change neither the drawn cells nor their energy."""
COLOURS = _words("""
    clear transparent black blue green cyan red magenta brown lightgray lightgrey darkgray darkgrey lightblue lightgreen
    lightcyan lightred lightmagenta yellow white
""")

# The commands.

INERT = TOGGLES | _words("""
    abort binary_printf break bye check close_show continue convert_to_quantities define delete_text display_text dump
    eigenprobe eprint errprintf exit exprint flush_counts geompipe geomview help histogram history keylogfile lanczos
    list local logfile loghistogram ooglfile pause postscript print printf quit recalc reset_counts return ritz show
    show_expr show_off show_trans showq suppress_warning transform_depth transform_expr unsuppress_warning c h i q s
""")
EVOLVING = _words("""
    areaweed edgeweed equiangulate fix hessian hessian_seek linear longj move notch pop quadratic rawestv rawv
    rawest_vertex_average raw_vertex_average rebody refine renumber_all reorder_storage saddle t1_edgeswap unfix
    vertex_average
""")
"""With the commands of one letter, they carry the listed foam on from where it starts, and keep its tensions."""
