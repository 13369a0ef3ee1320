"""Store signals as constant segments, with a guaranteed error.

`encode` and `decode` work on arrays, `encode_table` and `decode_table` on data frames, `encode_file` and
`decode_file` on files. `open` reads parts of a .pwc file, `Writer` writes one piece by piece, `segment` only
finds segments, and `curve` measures error against size.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from pcodec._api.arrays import decode, encode
    from pcodec._api.files import decode_file, encode_file
    from pcodec._api.reader import Reader, open
    from pcodec._api.tables import decode_table, encode_table
    from pcodec._api.writer import Writer
    from pcodec._container.limits import Limits
    from pcodec._core.errors import FormatError, PcodecError, PcodecWarning
    from pcodec._encoder.summary import Summary
    from pcodec._report.curve import CurvePoint, curve
    from pcodec._segmenters import Segmentation, segment

__version__ = "1.1.0"
__all__ = [
    "CurvePoint",
    "FormatError",
    "Limits",
    "PcodecError",
    "PcodecWarning",
    "Reader",
    "Segmentation",
    "Summary",
    "Writer",
    "curve",
    "decode",
    "decode_file",
    "decode_table",
    "encode",
    "encode_file",
    "encode_table",
    "open",
    "segment",
]

# Names are imported on first use: numcodecs imports `pcodec` as it starts, in search of another package.
_HOMES = {
    "_api.arrays": ("decode", "encode"),
    "_container.limits": ("Limits",),
    "_encoder.summary": ("Summary",),
    "_core.errors": ("FormatError", "PcodecError", "PcodecWarning"),
    "_api.files": ("decode_file", "encode_file"),
    "_api.reader": ("Reader", "open"),
    "_api.tables": ("decode_table", "encode_table"),
    "_report.curve": ("CurvePoint", "curve"),
    "_segmenters": ("Segmentation", "segment"),
    "_api.writer": ("Writer",),
}


def __getattr__(name: str) -> object:
    if name in ("hdf5", "zarr"):
        return _import_module(f"pcodec.{name}")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(_import_module(f"pcodec.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module 'pcodec' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
