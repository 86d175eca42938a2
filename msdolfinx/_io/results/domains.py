"""A domain as JSON."""

from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.domain import Box, Domain
from msdolfinx._io.results.files import Document


def describe_domain(domain: Domain | Cuboid) -> Document:
    if isinstance(domain, Box | Cuboid):
        periodic = {"periodic": domain.periodic} if domain.periodic else {}
        return {"box": [domain.lower.tolist(), domain.upper.tolist()], **periodic}
    parts = {name: segments.tolist() for name, segments in domain.parts.items()}
    return {"rings": [ring.tolist() for ring in domain.rings], "parts": parts}


def build_domain(description: Document) -> Domain | Cuboid:
    if "box" in description:
        return Box(*description["box"], periodic=description.get("periodic", False))
    return Domain(description["rings"], parts=description["parts"])
