"""Builds the kernels with AddressSanitizer and UBSan, in a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FLAGS = ("-O1", "-g1", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")
# These kernels only encode, and are not built.
ENCODING = ("_encoder.", "_segmenters.", ".search", ".pieces", ".rounding", ".sweep", ".start")

BUILD = f"""
import runpy, setuptools
script = runpy.run_path("setup.py")
modules = [module for module in script["extensions"]() if not any(part in module.name for part in {ENCODING})]
for module in modules:
    module.extra_compile_args = [*module.extra_compile_args, *{FLAGS}]
    module.extra_link_args = [*{FLAGS}]
options, commands = dict(build_ext=dict(inplace=1)), dict(build_ext=script["BuildKernels"])
distribution = setuptools.Distribution(dict(ext_modules=modules, options=options, cmdclass=commands))
distribution.run_command("build_ext")
"""


def build(folder: Path) -> None:
    """A folder from an earlier run is brought up to date."""
    skipped = shutil.ignore_patterns("*.so", "__pycache__")
    shutil.copytree(ROOT / "pcodec", folder / "pcodec", ignore=skipped, dirs_exist_ok=True)
    shutil.copy2(ROOT / "setup.py", folder)
    subprocess.run([sys.executable, "-c", BUILD], cwd=folder, check=True, env=os.environ | {"CC": "gcc"})


def environment(folder: Path) -> dict[str, str]:
    """Makes a Python process import the package in this folder, and stop at the first fault."""
    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    return {
        "PYTHONPATH": os.pathsep.join(map(str, (folder, ROOT))),
        "PYTHONMALLOC": "malloc",  # or small payloads would share an arena, with no guard after each
        "LD_PRELOAD": runtime,
        "ASAN_OPTIONS": "detect_leaks=0:max_allocation_size_mb=1024:quarantine_size_mb=64",
        "UBSAN_OPTIONS": "print_stacktrace=1",
    }
