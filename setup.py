"""What pyproject.toml cannot declare: the compiled kernels, and the .pth file for _msdolfinx_mpi_first.py."""

import os
import runpy
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nanobind
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py
from setuptools.errors import CompileError

# Guarded, because an editable install outlives a checkout that is moved or switched to another branch.
ACTIVATE = (
    "import sys; "
    "any(f.find_spec('_msdolfinx_mpi_first', None) for f in sys.meta_path) and __import__('_msdolfinx_mpi_first')\n"
)
NEEDS = (
    "msdolfinx needs a C++17 compiler and Python's C headers to install (Debian, Ubuntu: apt install g++ python3-dev; "
    "conda: conda install cxx-compiler). The variable CXX names another compiler."
)
KERNELS = Path("msdolfinx/_kernels")
CHECKSUM = runpy.run_path(str(KERNELS / "checksum.py"))["source_checksum"]()
NANOBIND = Path(nanobind.include_dir()).parent
FLAGS = ["-std=c++17", "-O3", "-g0", "-fno-math-errno", "-fopenmp-simd", "-fvisibility=hidden", "-fno-strict-aliasing"]


class BuildWithPth(build_py):
    def run(self) -> None:
        super().run()
        folder = Path(self.get_finalized_command("install").install_lib if self.editable_mode else self.build_lib)
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "msdolfinx.pth").write_text(ACTIVATE)


class BuildInParallel(build_ext):
    """setuptools compiles the files of one extension one after the other."""

    def build_extensions(self) -> None:
        compile_files = self.compiler.compile

        def compile_all(sources: list[str], **options: object) -> list[str]:
            with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
                return [objects[0] for objects in pool.map(lambda own: compile_files([own], **options), sources)]

        self.compiler.compile, self.force = compile_all, True
        try:
            super().build_extensions()
        except CompileError as error:
            raise CompileError(f"{error}\n{NEEDS}") from None


kernels = Extension(
    "msdolfinx._kernels.compiled",
    sources=sorted(map(str, KERNELS.glob("*.cpp"))),
    depends=sorted(map(str, KERNELS.glob("*.hpp"))),
    include_dirs=[str(NANOBIND / each) for each in ("include", "src", "ext/robin_map/include")],
    # A domain of our own keeps these bindings apart from those of DOLFINx.
    define_macros=[("NB_DOMAIN", "msdolfinx"), ("NDEBUG", None), ("SOURCE_CHECKSUM", str(CHECKSUM))],
    # Without contraction, a * d - b * c changes its sign exactly with its arguments, which cutting relies on.
    extra_compile_args=["-ffp-contract=off", *FLAGS],
    language="c++",
)
setup(cmdclass={"build_py": BuildWithPth, "build_ext": BuildInParallel}, ext_modules=[kernels])
