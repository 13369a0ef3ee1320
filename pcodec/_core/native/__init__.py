"""What the compiled kernels share. Some are built twice, and `load` picks the build for this processor."""

import os
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

try:
    from pcodec._core.native.cpu import has_avx2
except ModuleNotFoundError:
    raise ImportError(
        f"pcodec was imported from a source folder, {__file__.rpartition('pcodec')[0]}, whose kernels are "
        "not compiled: run `pip install -e .` there, or start Python in another folder"
    ) from None


def load(name: str) -> ModuleType:
    """Import a kernel by its name within the package. Both builds give the same results; PCODEC_NO_AVX2=1
    asks for the plain one."""
    wide = f"pcodec.{name}_avx2"
    if has_avx2() and not os.environ.get("PCODEC_NO_AVX2") and find_spec(wide):
        return import_module(wide)
    return import_module(f"pcodec.{name}")
