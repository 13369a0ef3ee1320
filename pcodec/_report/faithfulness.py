"""The four guarantees of faithful results, measured with none of the encoder's code, so that it checks it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pcodec._core.fills import limits
from pcodec._core.segments import Flags
from pcodec._core.signal import Description, Samples

TOTAL, STRETCH = 0.002, 0.01  # of the sum of the absolute values
ZEROS = 32
LONG_LANE = 4096  # shorter lanes of an array are taken together
ROUNDING = 1 + 1e-9


class Faithfulness:
    """Measures each series: a long lane, a channel of a picture, a recording or a table, or all the short
    lanes of an array. Stretches and runs of zeros lie within a lane."""

    def __init__(self, description: Description, rows: int, length: int, channels: int) -> None:
        self._length, self._row, self._position = length, 0, 0
        self._by_row = length >= LONG_LANE and description.kind != "image"
        self._by_channel = self._by_row or description.kind != "array"
        shape, dtype = (rows if self._by_row else 1, channels), description.dtype.newbyteorder("=")
        self._least, self._greatest = (np.array(limit, dtype) for limit in limits(dtype))
        self._lows, self._highs = np.full((2, *shape), self._greatest), np.full((2, *shape), self._least)
        """Of the original and of the decoded samples."""
        self._error, self._size, self._drift = np.zeros((3, *shape), np.longdouble)
        self._lost_zeros = np.zeros(shape, bool)
        self._course: Samples = np.zeros(0)
        """The running sum of errors in the current lanes: its least, its greatest and its latest."""
        self._tail: Flags = np.zeros(0, bool)

    def add(self, original: Samples, decoded: Samples, kept: Flags) -> None:
        """They are shaped (rows, width, channels): whole rows, or the next part of one. `kept` marks the
        readings."""
        rows = slice(self._row, self._row + len(original)) if self._by_row else slice(0, 1)

        def gather(into: Samples, join: np.ufunc, lanes: Samples) -> None:
            into[rows] = join(into[rows], lanes if self._by_row else join.reduce(lanes, 0, keepdims=True))

        for k, samples in enumerate((original, decoded)):
            gather(self._lows[k], np.minimum, np.where(kept, samples, self._greatest).min(1))
            gather(self._highs[k], np.maximum, np.where(kept, samples, self._least).max(1))
        a, b = (np.where(kept, samples, False).astype(np.float64) for samples in (original, decoded))
        if max(np.abs(a).max(), np.abs(b).max()) > 1e290:
            a, b = a.astype(np.longdouble), b.astype(np.longdouble)
        with np.errstate(all="ignore"):
            course = np.cumsum(b - a, 1)
            gather(self._error, np.add, course[:, -1])
            gather(self._size, np.add, np.abs(a).sum(1))
            gather(self._drift, np.maximum, self._widest_stretch(course))
        gather(self._lost_zeros, np.logical_or, self._has_lost_zeros(kept & (a == 0), b != 0))
        self._position = (self._position + original.shape[1]) % self._length
        self._row += 0 if self._position else len(original)

    def _widest_stretch(self, course: Samples) -> Any:
        least, greatest, start = self._course if self._position else (0, 0, 0)
        least, greatest = (
            np.minimum(least, start + course.min(1)),
            np.maximum(greatest, start + course.max(1)),
        )
        self._course = np.stack([least, greatest, start + course[:, -1]])
        return greatest - least

    def _has_lost_zeros(self, zero: Flags, changed: Flags) -> Any:
        flags = np.stack([zero, zero & changed])
        if self._position:
            flags = np.concatenate([self._tail, flags], 2)
        self._tail = flags[:, :, 1 - ZEROS :]
        if not flags[1].any():
            return flags[1, :, 0]
        counts = np.pad(flags, [(0, 0), (0, 0), (1, 0), (0, 0)]).cumsum(2, np.int32)
        zeros, lost = counts[:, :, ZEROS:] - counts[:, :, :-ZEROS]
        return ((zeros == ZEROS) & (lost > 0)).any(1)

    def breaches(self, channels: slice, *, range_only: bool) -> Iterator[str]:
        def each(values: Samples, join: np.ufunc) -> Any:
            return values[..., channels] if self._by_channel else join.reduce(values, -1)

        lows, highs = each(self._lows, np.minimum), each(self._highs, np.maximum)
        if (lows[1] < lows[0]).any() or (highs[1] > highs[0]).any():
            yield "a decoded sample lies outside the original's range"
        if range_only:
            return
        size, never_negative = each(self._size, np.add), lows[0] >= 0
        with np.errstate(all="ignore"):
            totals, drifts = np.abs(each(self._error, np.add)) / size, each(self._drift, np.maximum) / size
        if (over := totals[totals > TOTAL * ROUNDING]).size:
            yield f"a total is off by {over.max():.3%}, over {TOTAL:.1%}"
        if (over := drifts[never_negative & (drifts > STRETCH * ROUNDING)]).size:
            yield f"the total of a stretch is off by {over.max():.3%} of the whole, over {STRETCH:.0%}"
        if (never_negative & each(self._lost_zeros, np.logical_or)).any():
            yield f"{ZEROS} or more zeros in a row did not come back as zeros"
