"""Which sample types pcodec takes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_ADVICE = {
    "c": ("complex numbers", "encode the real and imaginary parts"),
    "f": ("long doubles, which differ between machines", "convert them to float64"),
    "M": ("dates", "view them as int64"),
    "m": ("time spans", "view them as int64"),
    "O": ("Python objects", "convert them to integers or floats"),
    "V": ("structured records or raw bytes", "encode each field on its own"),
}
_TEXT_ADVICE = ("text", "convert it to integers or floats")


def check_dtype(dtype: np.dtype[Any]) -> None:
    """Raise TypeError unless this is bool, an integer or a float of up to 64 bits, in either byte order."""
    if dtype.kind in "biuf" and dtype.itemsize <= 8:
        return
    what, advice = _ADVICE.get(dtype.kind, _TEXT_ADVICE)
    raise TypeError(f"cannot encode an array of {what} (dtype {dtype}): {advice}")


def as_samples(x: ArrayLike) -> NDArray[Any]:
    """Anything array-like as an array of a type that pcodec takes."""
    if type(x) is not np.ndarray and _has_mask(x):
        raise ValueError(
            "the array has masked samples, which would be lost here: "
            "give x.filled(np.nan), or join several masked arrays with np.ma.stack"
        )
    array = np.asarray(x)
    check_dtype(array.dtype)
    return array


def _has_mask(x: object) -> bool:
    if isinstance(x, list | tuple):
        nested = any(issubclass(kind, list | tuple | np.ndarray) for kind in set(map(type, x)))
        return nested and any(map(_has_mask, x))
    return isinstance(x, np.ndarray) and type(x) is not np.ndarray and bool(np.ma.is_masked(x))
