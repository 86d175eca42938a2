"""The commands and their arguments."""

import argparse
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import NoReturn

from msdolfinx import __version__
from msdolfinx._base.errors import InputError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="msdolfinx",
        description="Multi-phase Mullins-Sekerka flow of curves and surfaces.",
        epilog="Try `msdolfinx run bubble-chain`. Exit status: 0 done, 1 the run broke off, 2 bad input.",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"msdolfinx {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="{run,converge,check,examples,plot,stats}")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        added.add_argument("--debug", action="store_true", help="show the traceback of an error")
        return added

    run = command("run", "run a case; also under mpirun")
    converge = command("converge", "estimate the errors of a case from finer runs; also under mpirun")
    check = command("check", "validate and summarise a case without running it")
    for reader in (run, converge, check):
        reader.add_argument("case", metavar="CASE", help="a TOML case file, or the name of an example")
        reader.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="override a key, as in time.end=2 or curve.1.tension=0.5; KEY= removes it",
        )
    check.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="PATH",
        help="a .png file or a folder for a drawing of the start, over the case's picture (<case name>-check.png)",
    )
    run.add_argument("-o", "--output", type=Path, metavar="DIR", help="the result folder (results/<case name>)")
    converge.add_argument(
        "-o", "--output", type=Path, metavar="DIR", help="the folder of the study (results/<case name>-convergence)"
    )
    converge.add_argument("--runs", type=int, choices=(2, 3), default=2, help="3 also measures the order (2)")
    for runner in (run, converge):
        earlier = runner.add_mutually_exclusive_group()
        earlier.add_argument("--resume", action="store_true", help="go on from the folder's last checkpoint")
        earlier.add_argument("--overwrite", action="store_true", help="replace the results in the folder")

    examples = command("examples", "list the built-in examples, or print one as a case file to edit")
    examples.add_argument("name", nargs="?", metavar="NAME")

    plot = command("plot", "draw a finished or running result as summary.png")
    plot.add_argument("folder", type=Path, metavar="DIR", help="a result folder")
    plot.add_argument("-o", "--output", type=Path, metavar="DIR", help="put the pictures into another folder")
    plot.add_argument("--animation", action="store_true", help="also make animation.gif")
    plot.add_argument(
        "--potential", metavar="PHASE", help="also draw this phase's or solute's potential (needs OpenGL)"
    )
    plot.add_argument("--time", type=float, help="the time at which to draw the potential (the last)")
    plot.add_argument(
        "--plane", type=_plane, metavar="AXIS=LEVEL", help="in 3D, the slice on which to draw it, such as x=0.5"
    )

    stats = command("stats", "take the statistics of coarsening from results, as CSV files and a figure")
    stats.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="a result folder, or one for each seed")
    stats.add_argument(
        "-o", "--output", type=Path, metavar="DIR", help="the folder for the files (DIR/stats; for several, ./stats)"
    )
    stats.add_argument(
        "--phase", action="append", help="count this phase; repeat it for more (the grains, or all but the matrix)"
    )
    stats.add_argument("--start", type=float, metavar="T", help="of the window (when half of the regions are gone)")
    stats.add_argument("--end", type=float, metavar="T", help="of the window (the last frame with ten regions)")
    stats.add_argument(
        "--exponent", type=_fraction, metavar="N", help="the fixed exponent (1/2 for grains of one phase, else 1/3)"
    )
    stats.add_argument("--interior", action="store_true", help="leave out the regions that a wall cuts")
    return top


def _plane(text: str) -> tuple[str, float]:
    axis, _, level = text.partition("=")
    with suppress(ValueError):
        if axis.strip() in ("x", "y", "z"):
            return axis.strip(), float(level)
    raise argparse.ArgumentTypeError(f"expected an axis and a coordinate on it, such as z=0.5, not {text!r}")


def _fraction(text: str) -> float:
    try:
        return float(Fraction(text)) if "/" in text else float(text)
    except (ValueError, ArithmeticError):
        raise argparse.ArgumentTypeError(f"expected a number such as 0.5 or 1/3, not {text!r}") from None
