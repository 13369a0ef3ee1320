"""The error of decoded samples, measured with none of the encoder's sums, so that it checks them.

Totals are fractions, since a double holds neither the square of 1e300 nor that of 1e-310.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from pcodec._core.fills import Value, is_fill
from pcodec._core.segments import Floats, bits
from pcodec._core.signal import Samples
from pcodec._encoder.survey import log2, to_float

PIECE = 1 << 16  # samples at a time, which stay in the cache


class Errors:
    """Adds up over stretches of samples. Only readings count: those that are finite and no fill value."""

    def __init__(self) -> None:
        self.count = self.changed = self.misplaced = self.misplaced_fills = 0
        """`changed` samples differ in any bit. `misplaced` ones differ and are not finite on one side."""
        self.sse = self.largest = self._total = self._squares = Fraction(0)
        self._excess = self._size = Fraction(0)
        self._ends: list[Fraction] = []

    def add(self, original: Samples, decoded: Samples, fills: Sequence[Value] = ()) -> None:
        """Both are 1-D and of one dtype."""
        native = original.dtype.newbyteorder("=")
        for start in range(0, len(original), PIECE):
            a, b = (np.ascontiguousarray(x[start : start + PIECE], native) for x in (original, decoded))
            if native.kind == "b":
                a, b = a.astype(np.uint8), b.astype(np.uint8)
            self.changed += int(np.count_nonzero(bits(a) != bits(b)))
            if fills:
                either = is_fill(a, fills) | is_fill(b, fills)
                self.misplaced_fills += int(np.count_nonzero(either & (a != b)))
                a, b = a[~either], b[~either]
            if not (finite := np.isfinite(a) & np.isfinite(b)).all():
                self.misplaced += int(np.count_nonzero(~(finite | (a == b) | (np.isnan(a) & np.isnan(b)))))
                a, b = a[finite], b[finite]
            if len(a):
                self._add_errors(a, b)
                self._add_spread(a)

    @property
    def mse(self) -> float:
        return to_float(self.sse / max(self.count, 1))

    @property
    def snr(self) -> float:
        return decibels(self.spread, self.sse)

    @property
    def max_error(self) -> float:
        return to_float(self.largest)

    @property
    def total_error(self) -> float:
        """The decoded sum less the true one, over the sum of the absolute values."""
        if not self._size:
            return math.copysign(math.inf, self._excess) if self._excess else 0.0
        return to_float(abs(self._excess) / self._size) * (-1 if self._excess < 0 else 1)

    @property
    def spread(self) -> Fraction:
        """The original's squared differences from its mean, added up."""
        return self._squares - self._total**2 / max(self.count, 1)

    @property
    def span(self) -> Fraction:
        """The original's max - min."""
        return self._ends[1] - self._ends[0] if self._ends else Fraction(0)

    def _add_errors(self, a: Samples, b: Samples) -> None:
        shares, largest = _distances(np.maximum(a, b), np.minimum(a, b))
        self.sse += Fraction(float(np.square(shares).sum())) * largest**2
        self.largest = max(self.largest, largest)
        self._excess += Fraction(float(np.where(b < a, -shares, shares).sum())) * largest
        sizes = np.abs(a.astype(np.float64))
        if top := float(sizes.max()):
            self._size += Fraction(float((sizes / top).sum())) * Fraction(top)

    def _add_spread(self, a: Samples) -> None:
        """Distances from the lowest sample shed any offset before they are rounded."""
        lowest = a.min(keepdims=True)
        shares, span = _distances(a, lowest)
        low = Fraction(lowest.item())
        mean = low + Fraction(float(shares.mean())) * span
        self.count += len(a)
        self._total += len(a) * mean
        self._squares += len(a) * (mean**2 + Fraction(float(shares.var())) * span**2)
        self._ends = [min([low, *self._ends]), max([low + span, *self._ends])]


def decibels(signal: Fraction, noise: Fraction) -> float:
    return 10 * math.log10(2) * log2(signal / noise) if noise else math.inf


def _distances(high: Samples, low: Samples) -> tuple[Floats, Fraction]:
    """`high - low` as shares of its largest value, and that value."""
    scale = 1
    if high.dtype.kind != "f":
        gaps = bits(high) - bits(low)  # wraps round to the true distance
    else:
        with np.errstate(over="ignore"):
            gaps = np.subtract(high, low, dtype=np.float64)
        if np.isinf(gaps.max()):
            gaps, scale = high / 2 - low / 2, 2
    largest = gaps.max().item()
    return np.divide(gaps, float(largest) or 1.0, dtype=np.float64), Fraction(largest) * scale
