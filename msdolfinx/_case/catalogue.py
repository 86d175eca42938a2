"""The built-in examples. The first line of each file says what it shows."""

from difflib import get_close_matches
from pathlib import Path

from msdolfinx._base.errors import InputError


def examples() -> dict[str, Path]:
    return dict(sorted((file.stem, file) for file in (Path(__file__).parent / "examples").glob("*.toml")))


def example_text(name: str) -> str:
    if name not in examples():
        raise InputError(f"there is no example {name!r}; {example_advice(name)}")
    return examples()[name].read_text(encoding="utf-8")


def example_title(name: str) -> str:
    return example_text(name).partition("\n")[0].lstrip("# ")


def example_advice(name: str) -> str:
    near = get_close_matches(name, examples(), n=1)
    return f"did you mean the example {near[0]!r}?" if near else "`msdolfinx examples` lists the examples"
