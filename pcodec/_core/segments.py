"""Segments: the segments of a block, with its lanes laid end to end."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcodec._core.native import load
from pcodec._core.signal import Samples

if TYPE_CHECKING:
    from pcodec._core import loops as kernel
else:
    kernel = load("_core.loops")

__all__ = ["Flags", "Floats", "Integers", "Segments", "Shape", "bits", "kernel", "lengths"]

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Shape = tuple[int, int, int]
"""A block's rows, channels and width. Each row of each channel is a lane."""

_WORDS = {size: np.dtype(f"u{size}") for size in (1, 2, 4, 8)}


def bits(samples: Samples) -> NDArray[Any]:
    """The same memory as unsigned integers, under which NaN equals itself and 0.0 differs from -0.0."""
    return samples.view(_WORDS[samples.itemsize])


def lengths(ends: Integers) -> Integers:
    result = ends.copy()
    result[1:] -= ends[:-1]
    return result


class Segments(NamedTuple):
    """Exclusive ends and one value each. Every lane's end is among the ends."""

    ends: Integers
    values: Samples

    @classmethod
    def of(cls, samples: Samples) -> "Segments":
        """The longest segments of identical samples, where lanes lie along the last axis."""
        flat = np.ascontiguousarray(samples).reshape(-1)
        ends = kernel.changes(bits(flat), samples.shape[-1])
        return cls(ends, flat[ends - 1])

    @classmethod
    def joining(cls, ends: Integers, values: Samples, width: int) -> "Segments":
        """Join neighbours in a lane that have the same value."""
        last = np.ones(len(values), bool)
        np.not_equal(bits(values)[:-1], bits(values)[1:], out=last[:-1])
        last |= ends % width == 0
        return cls(ends[last], values[last])

    def expand(self, out: Samples | None = None) -> Samples:
        """The samples, flat. `out` must be contiguous and of their size and dtype."""
        if out is None:
            out = np.empty(self.ends[-1], self.values.dtype)
        kernel.fill(bits(out), self.ends, bits(np.ascontiguousarray(self.values)))
        return out

    def between(self, start: int, stop: int) -> "Segments":
        """The part from `start` to `stop`, which must not be empty, with ends counted from `start`."""
        first, last = self.ends.searchsorted([start + 1, stop])
        return Segments(np.minimum(self.ends[first : last + 1], stop) - start, self.values[first : last + 1])
