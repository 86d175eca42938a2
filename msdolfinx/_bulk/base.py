"""The coarsest mesh of a domain."""

from mpi4py import MPI

from msdolfinx._base.errors import InputError
from msdolfinx._bulk.box_mesh import BoxMesh
from msdolfinx._bulk.mesh_domain import MeshDomain
from msdolfinx._bulk.refine import GivenMesh
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.domain import Box, Domain

type BaseMesh = BoxMesh | GivenMesh


def base_mesh(domain: Domain | Cuboid, fine: float, comm: MPI.Intracomm) -> BaseMesh:
    if isinstance(domain, Box | Cuboid):
        return BoxMesh(domain.lattice, fine, comm)
    if isinstance(domain, MeshDomain):
        return GivenMesh(domain, comm)
    raise InputError("a simulation needs a domain with a mesh: give the network a Box or a MeshDomain")
