"""A Griffe extension for mkdocs.yml, which keeps the package's private names out of the API reference."""

from contextlib import suppress
from dataclasses import fields, replace

import griffe

# Array types get a name that readers know. Only the package itself passes a Fineness.
PLAIN = {"Floats": "ndarray", "Ints": "ndarray"}
HIDDEN = "Fineness"


class PublicView(griffe.Extension):
    def on_package(self, *, pkg, **_):
        for name in pkg.exports:
            public = pkg[name].final_target
            # A class whose docstring lists no arguments is one that users are given, and do not build.
            if public.is_class and "Args:" not in public.docstring.value:
                public.members.pop("__init__", None)
            for member in [public, *public.members.values()]:
                if member.is_function:
                    member.returns = spelled_out(member.returns, pkg)
                    for parameter in member.parameters:
                        parameter.annotation = spelled_out(parameter.annotation, pkg)
                        if str(parameter.default).startswith("_"):
                            parameter.default = member.module[str(parameter.default)].value
                elif member.is_attribute:
                    member.annotation = spelled_out(member.annotation, pkg)


def spelled_out(annotation, package):
    """The annotation with each of the package's type aliases replaced by what it stands for."""
    if isinstance(annotation, list):
        return [spelled_out(each, package) for each in annotation]
    if isinstance(annotation, griffe.ExprName):
        if annotation.name in PLAIN:
            return PLAIN[annotation.name]
        with suppress(KeyError):
            if (target := package.modules_collection[annotation.canonical_path]).is_type_alias:
                return spelled_out(target.value, package)
        return annotation
    if isinstance(annotation, griffe.ExprBinOp) and str(annotation.right) == HIDDEN:
        return spelled_out(annotation.left, package)
    if isinstance(annotation, griffe.Expr) and not isinstance(annotation, griffe.ExprAttribute):
        parts = {each.name: spelled_out(getattr(annotation, each.name), package) for each in fields(annotation)}
        return replace(annotation, **parts)
    return annotation
