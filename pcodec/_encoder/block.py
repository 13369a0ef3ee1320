"""A block of samples, and what it holds."""

import math
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pcodec._core.grid import SampleType
from pcodec._core.lazy import lazy
from pcodec._core.native import load
from pcodec._core.segments import Flags, Floats, Shape
from pcodec._core.signal import Samples
from pcodec._encoder.survey import Survey

if TYPE_CHECKING:
    from pcodec._encoder import measuring
else:
    measuring = load("_encoder.measuring")

__all__ = ["COMFORT", "EXACT_INTEGERS", "Block", "Grouping", "difference", "filled", "measuring"]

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


class Grouping(NamedTuple):
    """Which lanes of a block form a strand, over which the guarantees of a faithful result hold."""

    by_lane: bool = False
    by_channel: bool = False
    """With neither, all lanes are taken together."""
    open_ends: bool = False
    """A stretch of zeros may go on in another block."""
    interleaved: bool = False
    """The guarantees also hold for all the samples in C order, in which the channels take turns."""
    open_lanes: bool = False
    """A stretch of zeros may go on at the ends of every lane, even of those that are taken together."""
    period: int = 0
    """The block's one lane is folded at this period, and the guarantees hold for the lane as it was."""

    def strands(self, shape: Shape) -> int:
        """Lane k belongs to strand k modulo this."""
        if self.by_lane:
            return shape[0] * shape[1]
        return shape[1] if self.by_channel else 1


TOGETHER = Grouping()


class Readings(NamedTuple):
    """The samples that are finite and not fill values, as `Block.floats` has them."""

    x: Floats
    others: Flags | None
    """Where the rest are, if there are any."""
    low: float
    high: float
    centre: float
    total: float
    squares: float
    """These two are sums of the differences from the centre, and may have overflowed."""
    mass: float


class Block:
    def __init__(
        self,
        samples: Samples,
        sample_type: SampleType,
        decimals: int | None = None,
        fills: tuple[int | float, ...] = (),
        grouping: Grouping = TOGETHER,
    ) -> None:
        """`samples` is shaped (rows, channels, width), and may have any strides and byte order."""
        self._given, self.sample_type, self.decimals = samples, sample_type, decimals
        self.fills, self.grouping = fills, grouping
        self.shape: Shape = samples.shape
        self.size = samples.size
        self.is_whole = not sample_type.is_float or decimals is not None
        """Whether decoded values are rounded to whole numbers of the unit."""

    def like(self, samples: Samples) -> "Block":
        """A block of the same type in which every value is an ordinary one."""
        return Block(samples, self.sample_type, self.decimals)

    @lazy
    def samples(self) -> Samples:
        return np.ascontiguousarray(self._given, self.sample_type.dtype)

    def are_fills(self, values: Samples) -> Flags:
        result = np.zeros(values.shape, bool)
        for fill in np.array(self.fills, self.sample_type.dtype):
            result |= values == fill
        return result

    @lazy
    def _fill_places(self) -> Flags | None:
        places = self.are_fills(self.samples.reshape(-1)) if self.fills else None
        return places if places is not None and places.any() else None

    @lazy
    def base(self) -> int:
        """What is taken off integers that are too large for doubles."""
        if self.sample_type.is_float or self.sample_type.dtype.itemsize < 8:
            return 0
        flat = self.samples.reshape(-1)
        flat = flat if self._fill_places is None else flat[~self._fill_places]
        if not flat.size or max(-int(flat.min()), int(flat.max())) < EXACT_INTEGERS:
            return 0
        witnesses = np.sort(flat[:: 1 + flat.size // 255])
        return int(witnesses[len(witnesses) // 4])

    @lazy
    def floats(self) -> Floats:
        flat = self.samples.reshape(-1)
        if self.base:
            return difference(flat, np.array(self.base, flat.dtype))
        if flat.dtype.kind != "f" or flat.itemsize == 8:
            return np.require(flat, np.float64, "A")
        with np.errstate(invalid="ignore"):
            return flat.astype(np.float64)

    @lazy
    def readings(self) -> Readings:
        others = self._fill_places
        if others is None and math.isfinite((found := _readings(self.floats, None)).mass):
            return found
        others = ~np.isfinite(self.floats) if others is None else others | ~np.isfinite(self.floats)
        return _readings(self.floats[~others], others) if others.any() else found

    @lazy
    def survey(self) -> Survey:
        found = self.readings
        if not (count := found.x.size):
            return Survey()
        exponent = math.frexp(max(-found.low, found.high))[1] // COMFORT * COMFORT + COMFORT // 2
        if abs(exponent) <= COMFORT and not self.base:
            mean, spread = _moments(found)
            return Survey(count, *map(Fraction, (mean, spread, found.mass, found.low, found.high)))
        with np.errstate(under="ignore"):
            shrunk = _readings(np.ldexp(found.x, -exponent), None)
        unit, (mean, spread) = Fraction(2) ** exponent, _moments(shrunk)
        mass = (
            Fraction(np.abs(found.x + float(self.base)).sum()) if self.base else Fraction(shrunk.mass) * unit
        )
        low, high = Fraction(found.low) + self.base, Fraction(found.high) + self.base
        return Survey(count, Fraction(mean) * unit + self.base, Fraction(spread) * unit**2, mass, low, high)


def _readings(x: Floats, others: Flags | None) -> Readings:
    if not x.size:
        return Readings(x, others, 0, 0, 0, 0, 0, 0)
    some = sorted(x[:: 1 + x.size // 15].tolist())
    centre = some[(len(some) - 1) // 2]
    low, high, total, squares, mass = measuring.survey(x, centre)
    return Readings(x, others, low, high, centre, total, squares, mass)


def _moments(found: Readings) -> tuple[float, float]:
    """The mean and the spread."""
    shift = found.total / found.x.size
    return found.centre + shift, max(found.squares - shift * found.total, 0.0)
