"""Fill values that the user names, and masked arrays, which are stored through one."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pcodec._core.arguments import checked_axis
from pcodec._core.dtypes import as_samples
from pcodec._core.signal import Description, Mask, Samples, Signal

Value = int | float
Fill = Value | Iterable[Value] | None

WIDER = {"b1": "i2", "i1": "i2", "u1": "i2", "i2": "i4", "u2": "i4"}  # for a mask, if no value is to spare


def listed(fill: object) -> list[Any]:
    """The `fill` option as a list of numbers and of pairs of a column and a number."""
    if isinstance(fill, Mapping):
        return [(column, value) for column, values in fill.items() for value in listed(values)]
    if isinstance(fill, np.ndarray):
        return list(fill.reshape(-1))
    if isinstance(fill, Iterable) and not isinstance(fill, str | bytes):
        return list(fill)
    return [] if fill is None else [fill]


def plain_fills(fill: object) -> tuple[Value, ...]:
    """As Python's numbers. NaN and infinities are left out, since they are kept in place anyway."""
    numbers: list[Value] = []
    for given in listed(fill):
        if isinstance(given, tuple):
            raise ValueError("a fill value for a column is for table input")
        if isinstance(given, Integral | np.bool_):
            numbers.append(int(given))
        elif not isinstance(given, Real):
            raise TypeError(f"fill must be a number or a list of numbers, not {given!r}")
        elif math.isfinite(given):
            numbers.append(float(given))
    return tuple(numbers)


def checked_fills(fill: object, dtype: np.dtype[Any]) -> tuple[Value, ...]:
    """As values of the dtype."""
    values = []
    for number in plain_fills(fill):
        if (value := as_value(number, dtype)) is None:
            raise ValueError(f"the fill value {number} is not one that {dtype.name} can hold")
        values.append(value)
    return tuple(dict.fromkeys(values))


def as_value(number: Value, dtype: np.dtype[Any]) -> Value | None:
    """A finite number as a sample: the nearest for floats. None if it does not fit."""
    if dtype.kind == "f":
        with np.errstate(all="ignore"):
            value = float(np.array(number if abs(number) < 1 << 1024 else math.inf, dtype))
        return value + 0.0 if math.isfinite(value) and bool(value) == bool(number) else None
    low, high = limits(dtype)
    return int(number) if low <= number <= high and number == int(number) else None


def limits(dtype: np.dtype[Any]) -> tuple[Value, Value]:
    if dtype.kind == "f":
        return float(np.finfo(dtype).min), float(np.finfo(dtype).max)
    return (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)


def with_fills(signal: Signal, fills: Iterable[Value]) -> Signal:
    joined = tuple(dict.fromkeys((*signal.description.fills, *fills)))
    return replace(signal, description=replace(signal.description, fills=joined))


def is_fill(samples: Samples, fills: Iterable[Value]) -> Samples:
    found = np.zeros(samples.shape, bool)
    for value in fills:
        found |= samples == np.array(value, samples.dtype)
    return found


def signal_of(x: ArrayLike, axis: int | None = None, fill: object = None) -> Signal:
    """Anything array-like, masked or not."""
    mask = None
    if is_masked_array(x):
        mask = mask_for(x)
        x = unmasked(x, mask.value, stored_dtype(mask))
    array = as_samples(x)
    fills = () if fill is None else checked_fills(fill, mask.dtype if mask else array.dtype)
    if mask and mask.value not in fills:
        fills += (mask.value,)
    axis = checked_axis(array.shape, axis) if array.ndim else axis
    flat, description = array.reshape(-1), Description(array.shape, array.dtype, axis, fills=fills, mask=mask)
    return Signal(description, lambda start, stop: flat[start:stop])


def is_masked_array(x: object) -> bool:
    return type(x) is not np.ndarray and isinstance(x, np.ndarray) and isinstance(x, np.ma.MaskedArray)


def mask_for(x: Any, *, for_good: bool = False) -> Mask:
    """A value that no reading has, the array's own fill value if possible. `for_good` is for the first of
    several arrays, and prefers one that no reading can have."""
    dtype = as_samples(x.data).dtype
    wider = WIDER.get(dtype.str[1:])
    if not (for_good and wider):
        readings, own = x.compressed(), np.ma.array(x, copy=False).fill_value.item()
        usual = [as_value(own, dtype)] if math.isfinite(own) and dtype.kind != "b" else []
        for value in (*usual, *limits(dtype)[:: -1 if dtype.kind == "u" else 1]):
            if value is not None and not is_fill(readings, [value]).any():
                return Mask(value, dtype)
    if wider:
        return Mask(limits(np.dtype(wider))[0], dtype)
    taken = np.unique(readings[np.isfinite(readings)])[:-1]
    spare = np.setdiff1d(
        np.nextafter(taken, dtype.type(np.inf)) if dtype.kind == "f" else taken + 1, readings
    )
    if not spare.size:
        raise ValueError(f"the array has every value of {dtype.name}, which leaves none for its mask")
    return Mask(spare[0].item(), dtype)


def stored_dtype(mask: Mask) -> np.dtype[Any]:
    if as_value(mask.value, mask.dtype) is not None:
        return mask.dtype
    return np.dtype(mask.dtype.str[0].replace("|", "=") + WIDER[mask.dtype.str[1:]])


def unmasked(x: Any, value: Value, dtype: np.dtype[Any]) -> Samples:
    """A copy with `value` in place of what is masked."""
    samples = np.array(np.ma.getdata(x), dtype)
    samples[np.ma.getmaskarray(x)] = value
    return samples


def masked(samples: Samples, mask: Mask) -> Any:
    fits = samples.dtype.itemsize == mask.dtype.itemsize
    return np.ma.MaskedArray(
        samples.astype(mask.dtype, copy=False),
        is_fill(samples, [mask.value]),
        fill_value=mask.value if fits else None,
    )
