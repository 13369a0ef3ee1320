"""The grid: evenly spaced values, one for each level."""

from dataclasses import dataclass
from fractions import Fraction
from math import floor, inf, nextafter
from typing import Any, NamedTuple

import numpy as np

from pcodec._core.segments import Floats
from pcodec._core.signal import Samples

UINT64 = 1 << 64


class SampleType(NamedTuple):
    """A dtype in native byte order, and how many of its bits are in use."""

    dtype: np.dtype[Any]
    depth: int | None = None

    @classmethod
    def of(cls, dtype: np.dtype[Any], depth: int | None) -> "SampleType":
        return cls(np.dtype(f"{dtype.kind}{dtype.itemsize}"), depth)

    @property
    def is_float(self) -> bool:
        return self.dtype.kind == "f"

    @property
    def limits(self) -> tuple[int, int]:
        """The least and the greatest value of an integer type."""
        depth = self.depth or (1 if self.dtype.kind == "b" else 8 * self.dtype.itemsize)
        return (-(1 << depth - 1), (1 << depth - 1) - 1) if self.dtype.kind == "i" else (0, (1 << depth) - 1)


@dataclass(frozen=True)
class Grid:
    """Level t stands for (t * step + origin) * 2^exponent. With a divisor, that is rounded and divided."""

    exponent: int
    step: int
    origins: tuple[int, ...]
    """One for all channels, or one for each."""
    divisor: int | None = None

    @classmethod
    def of(cls, step: Fraction, origins: list[Fraction], divisor: int | None = None) -> "Grid":
        """The shortest form of a step and origins that are all binary fractions."""
        numbers = [step, *(origins if len(set(origins)) > 1 else origins[:1])]
        exponent = min(
            (n.numerator & -n.numerator).bit_length() - n.denominator.bit_length() for n in numbers if n
        )
        whole = [int(n / Fraction(2) ** exponent) for n in numbers]
        return cls(exponent, whole[0], tuple(whole[1:]), divisor)

    def values(self, levels: Floats, channels: Samples | None, sample_type: SampleType) -> Samples:
        """The samples for levels, which may have fractions. `channels` is needed with several origins."""
        if len(self.origins) == 1:
            return self._values(levels, self.origins[0], sample_type)
        result = np.empty(levels.shape, sample_type.dtype)
        for channel, origin in enumerate(self.origins):
            own = channels == channel
            result[own] = self._values(levels[own], origin, sample_type)
        return result

    def _values(self, levels: Floats, origin: int, sample_type: SampleType) -> Samples:
        with np.errstate(over="ignore", under="ignore"):
            values = levels * float(self.step)
            if sample_type.is_float:
                values += float(origin)
                self._scale(values)
                if self.divisor:
                    values = np.rint(values) / float(self.divisor) + 0.0  # never -0.0
                largest = float(np.finfo(sample_type.dtype).max)
                return values.clip(-largest, largest, out=values).astype(sample_type.dtype, copy=False)
            base = floor(origin * Fraction(2) ** self.exponent)
            self._scale(values)
            values += float(origin * Fraction(2) ** self.exponent - base)
            return _offset(base, np.rint(values, out=values), sample_type)

    def _scale(self, values: Floats) -> None:
        if abs(self.exponent) <= 1000:
            values *= 2.0**self.exponent
        else:
            np.ldexp(values, self.exponent, out=values)


def _offset(base: int, whole: Floats, sample_type: SampleType) -> Samples:
    """base + whole, exactly, kept within the type's limits."""
    low, high = sample_type.limits
    if max(high, abs(base)) < 1 << 50:
        whole += base
        return whole.clip(low, high, out=whole).astype(sample_type.dtype)
    under, over = whole < -_float_at_most(base - low), whole > _float_at_most(high - base)
    whole[under | over] = 0
    size = np.fmod(np.abs(whole), float(UINT64)).astype(np.uint64)
    result = (np.where(whole < 0, -size, size) + np.uint64(base % UINT64)).astype(sample_type.dtype)
    result[under], result[over] = low, high
    return result


def _float_at_most(number: int) -> float:
    return float(number) if float(number) <= number else nextafter(float(number), -inf)
