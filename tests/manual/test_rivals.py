"""A comparison of speed is only fair if the rivals converge as their methods should."""

from benchmarks.rivals import boundary_integral, cases, phase_field


def test_the_boundary_integrals_reach_the_reference_solution():
    case, error = cases.smooth()
    assert error(boundary_integral.solve(case, points=64, steps=40)) < 2e-6


def test_the_phase_field_is_of_second_order_in_its_width():
    case, error = cases.smooth()
    wide, thin = (error(phase_field.solve(case, width=width, steps=20, cells=1.4)) for width in (0.1, 0.05))
    assert thin < 1e-3 and 3.5 < wide / thin < 4.5
