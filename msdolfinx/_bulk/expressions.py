"""Calling the user's coefficients and forms, and checking what they return."""

from numbers import Real

import numpy as np
import ufl
from dolfinx import fem
from ufl.algorithms import expand_derivatives, extract_arguments
from ufl.algorithms.check_arities import ArityMismatch, check_integrand_arity
from ufl.domain import extract_domains

from msdolfinx._base.errors import InputError
from msdolfinx._model.physics import BulkContext, BulkForm, Coefficient

type Expression = float | ufl.core.expr.Expr


def evaluated(coefficient: Coefficient, context: BulkContext, name: str) -> Expression:
    value = coefficient(context) if callable(coefficient) else coefficient
    if isinstance(value, Real):
        return float(value)
    if not isinstance(value, ufl.core.expr.Expr):
        raise InputError(f"{name} must be a number or a UFL expression, not a {type(value).__name__}")
    if value.ufl_shape != () or value.ufl_free_indices:
        raise InputError(f"{name} must be a scalar; vectors and tensors are not supported, but bulk_form can hold one")
    if extract_arguments(value):
        raise InputError(f"{name} must not hold a trial or a test function; such terms go into bulk_form")
    if not extract_domains(value):
        return float(value)  # UFL has simplified it to a number, as it does 0 * x
    _require_own_mesh(value, context, name)
    return value


def checked_form(bulk_form: BulkForm, context: BulkContext) -> ufl.Form:
    trial, test = ufl.TrialFunction(context.space), ufl.TestFunction(context.space)
    form = bulk_form(context, trial, test)
    if not isinstance(form, ufl.Form) or not _is_bilinear(form, (test, trial)):
        raise InputError(
            "bulk_form must return a bilinear UFL form, with the trial and the test function in each term; "
            "a term without the trial function goes into sources"
        )
    if form.integrals_by_type("interior_facet") or not form.integrals_by_type("cell"):
        raise InputError("bulk_form must be an integral over dx, or over dx and ds; dS is not supported")
    if form.integrals_by_type("exterior_facet") and context.network.domain.periodic:
        raise InputError(
            "a bulk_form over ds together with a periodic box is not supported, since ds takes in the seams"
        )
    for integral in form.integrals():
        _require_own_mesh(integral.integrand(), context, "bulk_form")
    return form


def leading_coefficient(form: ufl.Form) -> ufl.core.expr.Expr | None:
    """The tensor between the two gradients. None for a form that differs between subdomains."""
    integrals = form.integrals_by_type("cell")
    if any(integral.subdomain_id() != "everywhere" for integral in integrals):
        return None
    integrand = expand_derivatives(sum(integral.integrand() for integral in integrals))
    test, trial = form.arguments()
    # Constants and not numbers, so that the result still knows its mesh.
    axes = [fem.Constant(form.ufl_domain(), axis) for axis in np.eye(form.ufl_domain().geometric_dimension)]
    zero = fem.Constant(form.ufl_domain(), 0.0)
    return ufl.as_matrix(
        [
            [
                ufl.replace(integrand, {ufl.grad(test): row, ufl.grad(trial): column, test: zero, trial: zero})
                for column in axes
            ]
            for row in axes
        ]
    )


def _is_bilinear(form: ufl.Form, arguments: tuple[ufl.Argument, ufl.Argument]) -> bool:
    """Checked here, because the compiler's own error is no `Exception`, and comes on one rank only."""
    try:
        for integral in form.integrals():
            check_integrand_arity(expand_derivatives(integral.integrand()), arguments)
    except ArityMismatch:
        return False
    return True


def _require_own_mesh(expression: ufl.core.expr.Expr, context: BulkContext, name: str) -> None:
    if any(domain != context.mesh.ufl_domain() for domain in extract_domains(expression)):
        raise InputError(
            f"{name} uses a function or a constant on another mesh, which is not supported; the mesh changes "
            "during a run, so build or interpolate it on context.mesh"
        )
