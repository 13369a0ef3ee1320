"""The grid: evenly spaced values, one for each level."""

from collections.abc import Sequence
from functools import cache
from math import inf, ldexp, nextafter
from typing import Any, NamedTuple

import numpy as np

from pcodec._core.segments import Floats, Integers, kernel
from pcodec._core.signal import Samples

UINT64 = 1 << 64
SAFE_INTEGERS = 1 << 50  # below this size, doubles add whole numbers exactly


@cache
def _native(dtype: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype(f"{dtype.kind}{dtype.itemsize}")


@cache
def _largest(dtype: np.dtype[Any]) -> float:
    return float(np.finfo(dtype).max)


class SampleType(NamedTuple):
    """A dtype in native byte order, and how many of its bits are in use."""

    dtype: np.dtype[Any]
    depth: int | None = None

    @classmethod
    def of(cls, dtype: np.dtype[Any], depth: int | None) -> "SampleType":
        return cls(_native(dtype), depth)

    @property
    def is_float(self) -> bool:
        return self.dtype.kind == "f"

    @property
    def limits(self) -> tuple[int, int]:
        """The least and the greatest value of an integer type."""
        depth = self.depth or (1 if self.dtype.kind == "b" else 8 * self.dtype.itemsize)
        return (-(1 << depth - 1), (1 << depth - 1) - 1) if self.dtype.kind == "i" else (0, (1 << depth) - 1)


class Grid(NamedTuple):
    """Level t stands for (clamp(t * step, low, high) + origin) * 2^exponent. With a divisor, that is rounded
    and divided."""

    exponent: int
    step: int
    origin: int
    divisor: int | None = None
    low: int | None = None
    high: int | None = None

    @classmethod
    def of(
        cls,
        step: float,
        origin: float,
        divisor: int | None = None,
        limits: tuple[float | None, float | None] = (None, None),
        exponent: int = 0,
        base: int = 0,
    ) -> "Grid":
        """The shortest form of the values base + (origin + t * step) * 2^exponent. The limits are in the same
        terms as the origin, and `base` is only for an exponent of 0."""
        ratios = [number.as_integer_ratio() for number in (step, origin, *limits) if number is not None]
        unit = max([denominator for _, denominator in ratios])
        whole, at, *ends = [numerator * (unit // denominator) for numerator, denominator in ratios]
        low = None if limits[0] is None else ends[0] - at
        high = None if limits[1] is None else ends[-1] - at
        at += base * unit
        bits = whole | at | (low or 0) | (high or 0)
        spare = (bits & -bits).bit_length() - 1
        exponent += spare - unit.bit_length() + 1
        return cls(
            exponent, whole >> spare, at >> spare, divisor, low and low >> spare, high and high >> spare
        )

    def values(self, levels: Floats, sample_type: SampleType) -> Samples:
        return on_grids((self,), levels.copy(), None, 1, sample_type)

    def base(self) -> tuple[int, float]:
        """The whole part of the origin, and the rest."""
        if self.exponent >= 0:
            return self.origin << self.exponent, 0.0
        whole = self.origin >> -self.exponent
        return whole, ldexp(self.origin - (whole << -self.exponent), self.exponent)


def on_grids(
    grids: Sequence[Grid], levels: Floats, ends: Integers | None, width: int, sample_type: SampleType
) -> Samples:
    """The samples for segments' levels, which may have fractions and are overwritten. Lane k has grid k
    modulo their number, and `ends` are needed if there are several."""
    if sample_type.is_float:
        most = _largest(sample_type.dtype)
        rules = [_rule(grid, grid.origin, (0, grid.divisor or 0, 0, -most, most)) for grid in grids]
        kernel.to_values(levels, ends, width, rules)
        if sample_type.dtype.itemsize == 8:
            return levels
        with np.errstate(under="ignore"):
            return levels.astype(sample_type.dtype)
    low, high = sample_type.limits
    bases = [grid.base() for grid in grids]
    if high < SAFE_INTEGERS and all(abs(base) < SAFE_INTEGERS for base, _ in bases):
        rules = [
            _rule(grid, 0, (part, 1, base, low, high))
            for grid, (base, part) in zip(grids, bases, strict=True)
        ]
        kernel.to_values(levels, ends, width, rules)
        return levels.astype(sample_type.dtype)
    rules = [_rule(grid, 0, (part, 1, 0, -inf, inf)) for grid, (_, part) in zip(grids, bases, strict=True)]
    kernel.to_values(levels, ends, width, rules)
    owners = 0 if ends is None or len(grids) == 1 else (ends - 1) // width % len(grids)
    return _offset([base for base, _ in bases], owners, levels, sample_type)


def _rule(grid: Grid, origin: int, rounding: tuple[float, float, float, float, float]) -> tuple[float, ...]:
    """The fields of the kernel's `Rule`."""
    low, high = -inf if grid.low is None else grid.low, inf if grid.high is None else grid.high
    return float(grid.step), float(low), float(high), float(origin), grid.exponent, *map(float, rounding)


def _offset(bases: list[int], owners: Integers | int, whole: Floats, sample_type: SampleType) -> Samples:
    """bases[owners] + whole, exactly, kept within the type's limits."""
    low, high = sample_type.limits
    under = whole < np.array([-_float_at_most(base - low) for base in bases])[owners]
    over = whole > np.array([_float_at_most(high - base) for base in bases])[owners]
    whole[under | over] = 0
    size = np.fmod(np.abs(whole), float(UINT64)).astype(np.uint64)
    wrapped = np.array([base % UINT64 for base in bases], np.uint64)[owners]
    result: Samples = (np.where(whole < 0, -size, size) + wrapped).astype(sample_type.dtype)
    result[under], result[over] = low, high
    return result


def _float_at_most(number: int) -> float:
    return float(number) if float(number) <= number else nextafter(float(number), -inf)
