"""Compile the Cython kernels. Everything else about the package is in pyproject.toml."""

import os
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = Path("pcodec/_kernels")
GENERATED = Path("build/generated")
WIDE_MARK = "# build: also for AVX2"  # a kernel with this line is compiled twice; see _kernels/__init__.py
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
}

MSVC = sys.platform == "win32"
# Fused multiply-adds round differently, and every build has to give the same numbers.
FLAGS = (
    ["/O2"]
    if MSVC
    else ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math", "-fwrapv"]
)
WIDE_FLAGS = ["/arch:AVX2"] if MSVC else ["-mavx2", "-mbmi", "-mbmi2", "-mlzcnt"]


def extension(name: str, source: Path, flags: list[str]) -> Extension:
    headers = [path.as_posix() for path in KERNELS.glob("*.h")]
    return Extension(
        name, [source.as_posix()], include_dirs=[str(KERNELS)], extra_compile_args=flags, depends=headers
    )


def builds(kernel: Path) -> list[Extension]:
    """The kernel for any processor and, if it asks for that, the same C code for AVX2."""
    plain = extension(f"pcodec._kernels.{kernel.stem}", kernel, FLAGS)
    (plain,) = cythonize([plain], build_dir=str(GENERATED), compiler_directives=DIRECTIVES)
    if WIDE_MARK not in kernel.read_text("utf-8") or not sysconfig.get_platform().endswith(
        ("x86_64", "amd64")
    ):
        return [plain]
    source = Path(plain.sources[0])
    twin = source.with_suffix(".avx2.c")
    if not twin.exists() or twin.read_bytes() != source.read_bytes():
        twin.write_bytes(source.read_bytes())
    return [plain, extension(f"pcodec._kernels.avx2.{kernel.stem}", twin, FLAGS + WIDE_FLAGS)]


if __name__ == "__main__":
    setup(
        ext_modules=[build for kernel in sorted(KERNELS.glob("*.pyx")) for build in builds(kernel)],
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
