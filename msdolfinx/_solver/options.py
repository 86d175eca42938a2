"""PETSc's options: our defaults, merged with the user's."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from petsc4py import PETSc

from msdolfinx._base.errors import InputError
from msdolfinx._base.options import Scheme


class SolverOptions:
    """The user's dictionary wins over PETSc's own database, and that over our defaults.

    The nest system's solver has `prefix`. Below it, `bulk_` solves with the scalar stiffness matrix, and `coarse_`
    with the Schur approximation.
    """

    def __init__(
        self, scheme: Scheme, given: Mapping[str, object], prefix: str, by_phase: bool, dimension: int, ranks: int
    ) -> None:
        self.prefix, self.by_phase = prefix, by_phase
        self._given = {str(key).lstrip("-"): value for key, value in given.items()}
        self._used: set[str] = set()
        self._defaults = _defaults(scheme, by_phase, dimension)
        self._defaults |= _robin(by_phase, ranks) if dimension == 3 else {}
        self._is_robin = scheme.solver == "fieldsplit" and dimension == 3
        self._chosen = [*self._given, *PETSc.Options(prefix).getAll()]
        if scheme.solver == "multigrid":
            self._chosen.append("bulk_pc_type")

    def chosen(self, block: str) -> bool:
        """Whether the user has set an option that begins so. The solver "bulk_" or "coarse_" is then one of PETSc's."""
        return any(key.startswith(block) for key in self._chosen)

    @property
    def allows_robin(self) -> bool:
        """The user's options for the blocks are meant for the factored preconditioner."""
        return self._is_robin and not any(map(self.chosen, ("pc_", "fieldsplit_", "bulk_", "coarse_", "multigrid_")))

    @property
    def is_fieldsplit(self) -> bool:
        """Whether the split is ours."""
        return self._defaults["pc_type"] == "fieldsplit" and not self.chosen("pc_")

    def unused(self) -> list[str]:
        """The given options for which PETSc has not asked so far."""
        return [key for key in self._given if key not in self._used]

    @contextmanager
    def applied(self) -> Iterator[None]:
        """Puts the options into PETSc's database for a while, and blames them for what PETSc refuses."""
        database = PETSc.Options(self.prefix)
        defaults = {key: value for key, value in self._defaults.items() if not database.hasName(key)}
        replaced = {key: database.getString(key, "") for key in self._given if database.hasName(key)}
        for key, value in (defaults | self._given).items():
            database.setValue(key, value)
        try:
            yield
        except PETSc.Error as error:
            if not self._given:
                raise
            cause = [line for line in str(error).splitlines() if "() at " not in line][-1].partition("] ")[2]
            raise InputError(f"PETSc cannot work with petsc_options {self._given}: {cause}") from None
        finally:
            # Unlike the other methods, `used` leaves out the prefix.
            self._used.update(key for key in self._given if PETSc.Options().used(self.prefix + key))
            for key in defaults | self._given:
                database.delValue(key)
            for key, value in replaced.items():
                database.setValue(key, value)


def _mumps(prefix: str, factor: str) -> dict[str, object]:
    return {
        f"{prefix}ksp_type": "preonly",
        f"{prefix}pc_type": factor,
        f"{prefix}pc_factor_mat_solver_type": "mumps",
        f"{prefix}mat_mumps_icntl_7": 6,  # minimum degree that minds dense rows: the quickest ordering in 2D
        f"{prefix}mat_mumps_icntl_14": 200,  # room for pivoting
    }


def _defaults(scheme: Scheme, by_phase: bool, dimension: int) -> dict[str, object]:
    if scheme.solver == "direct":
        return _mumps("", "lu")
    options: dict[str, object] = {
        "ksp_type": "fgmres",
        "ksp_gmres_restart": 60,
        "ksp_gmres_cgs_refinement_type": "refine_ifneeded",
        "ksp_max_it": 240,
        "pc_type": "fieldsplit",
        "pc_fieldsplit_type": "schur",
        # Half a factorisation would leave a false net flux into a fast region, which slow surroundings magnify.
        "pc_fieldsplit_schur_fact_type": "full" if by_phase else "upper",
        "fieldsplit_bulk_ksp_type": "preonly",
        "fieldsplit_bulk_pc_type": "python",
        "fieldsplit_interface_ksp_type": "preonly",
        "fieldsplit_interface_pc_type": "python",
    }
    options |= _mumps("coarse_", "lu") | {"coarse_mat_mumps_icntl_20": 0}  # a scattered right side is far slower
    options |= _mumps("multigrid_mg_coarse_", "cholesky") | {
        "multigrid_mg_coarse_mat_mumps_icntl_20": 0,
        "multigrid_ksp_type": "preonly",
        "multigrid_pc_mg_type": "kaskade",  # smoothing on the way down as well would save no iterations
        "multigrid_mg_levels_ksp_type": "richardson",
        "multigrid_mg_levels_ksp_max_it": 1,
        "multigrid_mg_levels_pc_type": "sor",
    }
    if dimension == 3:  # SOR depends on the ranks, and there multigrid serves every case, also the small ones
        options |= {
            "multigrid_mg_levels_ksp_type": "chebyshev",
            "multigrid_mg_levels_ksp_chebyshev_eigenvalues": "0.2,2.1",
            "multigrid_mg_levels_ksp_max_it": 3,
            "multigrid_mg_levels_pc_type": "jacobi",
        }
    if by_phase:  # a full factorisation needs the whole cycle
        options |= {"multigrid_pc_mg_type": "multiplicative"}
    if scheme.solver == "multigrid":
        return options | {"bulk_ksp_type": "cg", "bulk_ksp_rtol": 1e-3, "bulk_pc_type": "gamg"}
    return options | _mumps("bulk_", "cholesky")


def _robin(by_phase: bool, ranks: int) -> dict[str, object]:
    rough = {"ksp_type": "cg", "ksp_norm_type": "natural", "ksp_rtol": 0.1, "ksp_max_it": 200, "pc_type": "jacobi"}
    # Chebyshev's smoother does not depend on the ranks.
    chebyshev = {
        "ksp_type": "chebyshev",
        "ksp_chebyshev_eigenvalues": "0.3,1",
        "pc_type": "jacobi",
        "pc_jacobi_type": "rowl1",
    }
    smoother = {"ksp_type": "richardson", "pc_type": "sor"} if by_phase else chebyshev
    blocks: dict[str, Mapping[str, object]] = {
        "interface": rough,
        "newton": rough | {"ksp_type": "bcgs", "ksp_norm_type": "preconditioned"},
    }
    for name, fill in (("bulk", 0), ("sturdy", 2)):
        blocks |= {name: {"ksp_type": "preonly"}, f"{name}_mg_coarse": rough}
        blocks[f"{name}_mg_levels"] = {"ksp_max_it": 1, **smoother}
        if by_phase:  # on the finest level, short conductors tie a few unknowns together, also across ranks
            blocks[f"{name}_mg_levels_3"] = {
                "pc_type": "asm" if ranks > 1 else "bjacobi",
                "sub_pc_type": "icc",
                "sub_pc_factor_levels": fill,
                "sub_pc_factor_shift_type": "inblocks",  # a shift of all rows would swamp those of a slow phase
            }
    return {f"robin_{block}_{key}": value for block, own in blocks.items() for key, value in own.items()}
