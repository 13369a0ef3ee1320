"""A block of samples, and its form as doubles of a comfortable size."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from fractions import Fraction
from statistics import median_low
from typing import Any, TypeVar

import numpy as np

from pcodec._core.grid import Grid, SampleType
from pcodec._core.lazy import lazy
from pcodec._core.segments import Flags, Floats, Segments, Shape, kernel
from pcodec._core.signal import Samples
from pcodec._encoder.survey import Survey

T = TypeVar("T")

EXACT_INTEGERS = 1 << 52
COMFORT = 200  # binary orders of magnitude within which squares and their sums are safe


def difference(a: Samples, b: Samples) -> Floats:
    """a - b as doubles, without the overflow or the early rounding that 64-bit integers would bring."""
    if a.dtype.kind in "iu" and a.itemsize == 8:
        size = (np.maximum(a, b).astype(np.uint64) - np.minimum(a, b).astype(np.uint64)).astype(np.float64)
        return np.where(a < b, -size, size)
    with np.errstate(over="ignore", invalid="ignore"):
        return np.subtract(a, b, dtype=np.float64)


def filled(values: Samples, holes: Flags) -> Samples:
    """Each hole takes the value before it, or the first there is, so that it starts no segment."""
    places = np.where(holes, holes.argmin(), np.arange(len(values)))
    return values[np.maximum.accumulate(places)]


class Block:
    def __init__(self, samples: Samples, sample_type: SampleType, decimals: int | None = None) -> None:
        """`samples` is shaped (rows, channels, width), and may have any strides and byte order."""
        self._given, self.sample_type, self.decimals = samples, sample_type, decimals
        self.shape: Shape = samples.shape
        self.size = samples.size
        self._scaled: dict[tuple[int, float], Scaled | None] = {}

    def like(self, samples: Samples) -> "Block":
        return Block(samples, self.sample_type, self.decimals)

    @lazy
    def samples(self) -> Samples:
        return np.ascontiguousarray(self._given, self.sample_type.dtype)

    @property
    def is_whole(self) -> bool:
        """Whether decoded values are rounded to whole numbers of the unit."""
        return not self.sample_type.is_float or self.decimals is not None

    @lazy
    def base(self) -> int:
        """What is taken off integers that are too large for doubles."""
        flat = self.samples.reshape(-1)
        if (
            self.sample_type.is_float
            or flat.itemsize < 8
            or max(-int(flat.min()), int(flat.max())) < EXACT_INTEGERS
        ):
            return 0
        return int(np.sort(flat[:: 1 + self.size // 255])[min(self.size, 255) // 4])

    @lazy
    def floats(self) -> Floats:
        flat = self.samples.reshape(-1)
        if self.base:
            return difference(flat, np.array(self.base, flat.dtype))
        with np.errstate(invalid="ignore"):
            return flat.astype(np.float64, copy=False)

    @lazy
    def finite(self) -> tuple[Floats, float, float]:
        """The finite ones among the floats, the least of them and the greatest."""
        low, high = kernel.extremes(self.floats)
        if math.isfinite(low) and math.isfinite(high):
            return self.floats, low, high
        kept = self.floats[np.isfinite(self.floats)]
        return (kept, *kernel.extremes(kept)) if kept.size else (kept, 0.0, 0.0)

    @lazy
    def survey(self) -> Survey:
        x, low, high = self.finite
        if not x.size:
            return Survey()
        exponent = math.frexp(max(-low, high))[1] // COMFORT * COMFORT + COMFORT // 2
        exponent *= abs(exponent) > COMFORT
        with np.errstate(under="ignore"):
            x = np.ldexp(x, -exponent) if exponent else x
        centre = median_low(x[:: 1 + x.size // 15].tolist())
        total, squares = (Fraction(moment) for moment in kernel.moments(x, centre))
        unit = Fraction(2) ** exponent
        shift, total, squares = Fraction(centre) * unit + self.base, total * unit, squares * unit**2
        return Survey(
            x.size,
            total + x.size * shift,
            squares + 2 * shift * total + x.size * shift**2,
            Fraction(low) + self.base,
            Fraction(high) + self.base,
        )

    def has_grain(self, size: float) -> bool:
        """Whether the samples, where they change at all, seldom change by less than this."""
        with np.errstate(over="ignore"):
            changes = np.abs(np.diff(self.finite[0]))
        return bool(np.count_nonzero((changes > 0) & (changes < size)) <= np.count_nonzero(changes) // 100)

    def scaled(self, scale: float, limit: float = math.inf) -> "Scaled | None":
        """The block for work at errors of about 2^scale, with holes where samples are not finite or not below
        `limit` in size. None if nothing else is left."""
        _, low, high = self.finite
        exponent = 0 if self.is_whole else round(scale / COMFORT) * COMFORT
        key = exponent, limit if max(-low, high) >= limit else math.inf
        if key not in self._scaled:
            self._scaled = {key: self._prepare(*key)}
        return self._scaled[key]

    def _prepare(self, exponent: int, limit: float) -> "Scaled | None":
        x, holes = self.floats, None
        if limit < math.inf or self.finite[0].size < self.size:
            holes = ~(np.abs(x) < limit)
            if holes.all():
                return None
            x = filled(x, holes)
        with np.errstate(under="ignore"):
            x = np.ldexp(x, -exponent) if exponent else x
        x = np.rint(x * 10.0**self.decimals) if self.decimals else x
        extremes = self.finite[1:] if x is self.floats else kernel.extremes(x)
        return Scaled(self.samples, self.sample_type, self.decimals, self.base, x, extremes, holes, exponent)


@dataclass
class Scaled:
    samples: Samples
    sample_type: SampleType
    decimals: int | None
    base: int
    x: Floats
    """Flat. A sample is base + x * unit."""
    extremes: tuple[float, float]
    holes: Flags | None
    exponent: int
    _notes: dict[Hashable, Any] = field(default_factory=dict)

    @lazy
    def unit(self) -> Fraction:
        return Fraction(2) ** self.exponent / Fraction(10) ** (self.decimals or 0)

    def remember(self, key: Hashable, make: Callable[[], T]) -> T:
        """Keep what further attempts at this block are likely to need again."""
        if key not in self._notes:
            if len(self._notes) >= 12:
                del self._notes[next(iter(self._notes))]
            self._notes[key] = make()
        self._notes[key] = self._notes.pop(key)
        return self._notes[key]  # type: ignore[no-any-return]

    def grid(self, step: float, origins: Floats) -> Grid:
        scale = Fraction(2) ** self.exponent
        divisor = None if self.decimals is None else 10**self.decimals
        return Grid.of(
            Fraction(step) * scale, [Fraction(float(o)) * scale + self.base for o in origins], divisor
        )

    def errors(self, decoded: Segments) -> tuple[Fraction, float]:
        """The sum of the squared errors, and the largest error, outside the holes."""
        if self.holes is None and not (
            self.exponent or self.decimals or self.samples.dtype.str[1:] in ("i8", "u8")
        ):
            total, largest = kernel.errors(
                self.x, decoded.ends, decoded.values.astype(np.float64, copy=False)
            )
            return Fraction(total), largest
        gaps = difference(self.samples.reshape(-1), decoded.expand())
        return gap_sums(gaps if self.holes is None else gaps[~self.holes])


def gap_sums(gaps: Floats) -> tuple[Fraction, float]:
    """The sum of the squares of some differences, and the largest in size."""
    largest = float(np.abs(gaps).max(initial=0))
    if math.isinf(largest):
        return Fraction(4) ** 1025 * len(gaps), largest
    if not largest:
        return Fraction(0), 0.0
    exponent = math.frexp(largest)[1]
    with np.errstate(under="ignore"):
        return Fraction(kernel.moments(np.ldexp(gaps, -exponent), 0)[1]) * Fraction(4) ** exponent, largest
