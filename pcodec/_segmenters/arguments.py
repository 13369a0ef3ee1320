"""Checking the arguments of `pcodec.segment`. The encoder shares its mode and seed."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pcodec._core.arguments import whole_number
from pcodec._segmenters.cuts import Floats
from pcodec._segmenters.modes import MODES

_EXACT_INTEGERS = 2**53  # float64 holds every integer up to here
_MAX_SWARM_OPTION = 2**31 - 1


def mode(value: Any) -> str:
    if not isinstance(value, str) or value not in MODES:
        raise ValueError(f"mode must be one of {', '.join(MODES)}, not {value!r}")
    return value


def seed(value: Any) -> int:
    return whole_number("seed", value, 0) % (1 << 64)


def penalty(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"penalty must be a number, not {value!r}")
    if value < 0 or value != value:
        raise ValueError(f"penalty must be 0 or more, not {value}")
    try:
        return float(value)
    except OverflowError:
        raise ValueError("penalty is too large for a float") from None


def swarm_options(mode: str, numbers: dict[str, Any], switches: dict[str, Any]) -> dict[str, Any]:
    """The options that were given."""
    given = {name: value for name, value in (numbers | switches).items() if value is not None}
    for name, value in given.items():
        if not MODES[mode].steered:
            raise ValueError(f'{name} steers the swarm, so it needs mode="best", not mode="{mode}"')
        if name in numbers:
            given[name] = whole_number(name, value, 1, _MAX_SWARM_OPTION)
        elif not isinstance(value, bool | np.bool):
            raise TypeError(f"{name} must be True or False, not {value!r}")
    return given


def samples(x: ArrayLike) -> tuple[Floats, int, bool]:
    """Contiguous float64 samples less an offset, that offset, and whether any may have been rounded."""
    array = np.asarray(x)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"x must hold booleans, integers or floats, not {array.dtype}")
    if array.ndim != 1:
        raise ValueError(f"x must be 1-D, not of shape {array.shape}; segment each channel on its own")
    if type(x) is not np.ndarray and np.ma.is_masked(x):
        raise ValueError("x has masked samples; fill them in or leave them out")
    if array.dtype.kind == "f":
        return _floats(array)
    low, high = (int(array.min()), int(array.max())) if array.itemsize == 8 and array.size else (0, 0)
    if max(high, -low) <= _EXACT_INTEGERS:
        return array.astype(np.float64), 0, False
    offset = int(float(low))  # so that adding it back rounds only once
    if high - offset > _EXACT_INTEGERS:
        return array.astype(np.float64), 0, True
    above = array.astype(np.uint64) - np.uint64(offset % 2**64)
    return above.view(np.int64).astype(np.float64), offset, False


def _floats(array: NDArray[Any]) -> tuple[Floats, int, bool]:
    with np.errstate(all="ignore"):
        values = np.require(array, np.float64, ["C", "A"])
    finite = np.isfinite(values)
    if not finite.all():
        index = int(finite.argmin())
        raise ValueError(f"x must be finite as float64, but x[{index}] is {array[index]!s}")
    return values, 0, array.itemsize > 8 and bool((values != array).any())
