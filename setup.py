"""Compile the Cython kernels. Everything else about the package is in pyproject.toml.

A compiled kernel is kept in build/kernels under a digest of all that it is made from, so installing again
compiles only what has changed, whichever environment it is for.
"""

import copy
import hashlib
import os
import re
import shutil
import sys
import sysconfig
from pathlib import Path

import Cython
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGE = Path("pcodec")
KEPT = Path("build/kernels")
SHARED = "pcodec._core.native.cython_support"  # memoryviews, which would take most of each kernel's build
WIDE_MARK = "# build: also for AVX2"  # a kernel with this line is compiled twice; see pcodec/_core/native
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "binding": False,
    "auto_pickle": False,
    "optimize.unpack_method_calls": False,
}

MSVC = sys.platform == "win32"
# Fused multiply-adds round differently, and every build has to give the same numbers.
FLAGS = (
    ["/O2"]
    if MSVC
    else ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math", "-fwrapv"]
)
WIDE_FLAGS = ["/arch:AVX2"] if MSVC else ["-mavx2", "-mbmi", "-mbmi2", "-mlzcnt"]
# Beside a build for AVX2, the plain one serves few processors, and is not worth as long a compilation.
FALLBACK_FLAGS = [] if MSVC else ["-O2"]
SUPPORT_FLAGS = ["/O1"] if MSVC else ["-O1", "-g0"]
HEADERS = sorted(PACKAGE.rglob("*.h"))
# Cython's helpers for Python objects are in no hot loop, and a copy at each call slows the build.
INLINE_HELPER = re.compile(
    r"^static CYTHON_INLINE(?= [^(]*__Pyx_[^{;]*(PyObject|memviewslice))", re.MULTILINE
)


def ingredients(source: Path) -> set[Path]:
    """A source, and the project's declarations and headers that it draws on."""
    found, waiting = set(), [source, source.with_suffix(".pxd")]
    while waiting:
        if (path := waiting.pop()) not in found and path.exists():
            found.add(path)
            text = path.read_text("utf-8")
            modules = re.findall(r"^from (pcodec\S+) cimport", text, re.MULTILINE)
            waiting += [Path(module.replace(".", "/") + ".pxd") for module in modules]
            waiting += [header for header in HEADERS if f'"{header.name}"' in text]
    return found


def builds(kernel: Path) -> list[Extension]:
    """The kernel for any processor and, if it asks for that, the same code for AVX2."""
    name, sources = ".".join(kernel.with_suffix("").parts), [kernel.as_posix()]
    common = {
        "include_dirs": sorted({header.parent.as_posix() for header in HEADERS}),
        "depends": sorted(path.as_posix() for path in ingredients(kernel)),
    }
    target = os.environ.get("ARCHFLAGS") or sysconfig.get_platform()  # macOS builds for those it names
    is_x86 = target.endswith(("x86_64", "amd64")) and "arm64" not in target
    if not is_x86 or WIDE_MARK not in kernel.read_text("utf-8"):
        return [Extension(name, sources, extra_compile_args=FLAGS, **common)]
    entry = [(f"PyInit_{kernel.stem}", f"PyInit_{kernel.stem}_avx2")]
    flags = FLAGS + WIDE_FLAGS
    return [
        Extension(name, sources, extra_compile_args=FLAGS + FALLBACK_FLAGS, **common),
        Extension(f"{name}_avx2", sources, define_macros=entry, extra_compile_args=flags, **common),
    ]


def digest(extension: Extension) -> str:
    compiler = [os.environ.get(name) for name in ("CC", "CFLAGS", "CPPFLAGS", "LDFLAGS", "ARCHFLAGS")]
    recipe = (Cython.__version__, sysconfig.get_config_var("EXT_SUFFIX"), DIRECTIVES, SHARED, compiler)
    state = hashlib.sha256(repr((recipe, extension.extra_compile_args)).encode())
    for path in extension.depends:
        state.update(Path(path).read_bytes())
    return state.hexdigest()[:16]


class BuildKernels(build_ext):
    """Translates and compiles, in parallel, the kernels that are not kept yet."""

    def build_extensions(self) -> None:
        self.parallel = os.cpu_count() or 1
        self.kept = {
            extension.name: KEPT / extension.name / digest(extension) for extension in self.extensions
        }
        stale = {
            extension.name.removesuffix("_avx2"): extension.sources
            for extension in self.extensions
            if not self.kept[extension.name].exists()
        }
        translated = cythonize(
            [Extension(name, sources) for name, sources in stale.items()],
            build_dir=self.build_temp,
            force=True,
            nthreads=self.parallel if len(stale) > 1 else 0,
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED,
        )
        self.generated = {extension.name: Path(extension.sources[0]) for extension in translated}
        for path in self.generated.values():
            path.write_text(INLINE_HELPER.sub("static CYTHON_UNUSED", path.read_text("utf-8")), "utf-8")
        super().build_extensions()

    def build_extension(self, extension: Extension) -> None:
        built, kept = Path(self.get_ext_fullpath(extension.name)), self.kept[extension.name]
        built.parent.mkdir(parents=True, exist_ok=True)
        built.unlink(missing_ok=True)
        if kept.exists():
            shutil.copy(kept, built)
            return
        source = self.generated[extension.name.removesuffix("_avx2")]
        if extension.name.endswith("_avx2"):  # under another name, so that it gets an object file of its own
            source = Path(shutil.copy(source, source.with_suffix(".avx2.c")))
        from_c = copy.copy(extension)
        from_c.sources = [source.as_posix()]
        super().build_extension(from_c)
        shutil.rmtree(kept.parent, ignore_errors=True)
        kept.parent.mkdir(parents=True)
        os.replace(shutil.copy(built, kept.with_suffix(".part")), kept)


def extensions() -> list[Extension]:
    found = [build for kernel in sorted(PACKAGE.rglob("*.pyx")) for build in builds(kernel)]
    return [Extension(SHARED, [SHARED.replace(".", "/") + ".c"], extra_compile_args=SUPPORT_FLAGS), *found]


if __name__ == "__main__":
    setup(ext_modules=extensions(), cmdclass={"build_ext": BuildKernels})
