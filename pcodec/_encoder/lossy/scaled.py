"""A block as doubles of a comfortable size, on which trials work."""

import math
from collections.abc import Callable, Hashable
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

import numpy as np

from pcodec._core.grid import Grid
from pcodec._core.lazy import lazy
from pcodec._core.segments import Flags, Floats, Segments
from pcodec._encoder.block import COMFORT, Block, difference, filled, measuring
from pcodec._encoder.lossy.strands import Strands

T = TypeVar("T")

MARKS = 128  # places at which a trial notes the error so far
WITNESSES = 512  # samples of a channel by which its grid is placed
LEVEL_BITS = (
    40  # a sample this many octaves above the error is an exception: doubles could not place it finely
)
TINY = 2.0**-900  # a sample that scaling takes below this is one too, since it would lose digits
NOTES = 12


class Scale(NamedTuple):
    """The unit of a signal's trials: 2^exponent, and 10^-decimals of that."""

    exponent: int
    decimals: int | None
    limit: float
    """The size from which samples are exceptions, in their own units."""

    @classmethod
    def of(cls, block: Block, error: float, bound: float = math.inf) -> "Scale":
        """For errors of about 2^error, and at most `bound`."""
        limit = 2.0 ** (error + LEVEL_BITS) if error + LEVEL_BITS < 1023 else math.inf
        if not block.is_whole and bound < math.inf:
            info = np.finfo(
                block.sample_type.dtype
            )  # rounding to the dtype may use up a quarter of the bound
            is_too_fine = bound < 4 * float(info.smallest_subnormal)
            limit = min(limit, 0 if is_too_fine else bound / float(info.eps) / 2)
        return cls(0 if block.is_whole else round(error / COMFORT) * COMFORT, block.decimals, limit)

    @property
    def unit(self) -> Fraction:
        return Fraction(2) ** self.exponent / Fraction(10) ** (self.decimals or 0)

    def size(self, amount: float) -> float:
        """An amount in the samples' own units, in this one."""
        return math.ldexp(amount, -self.exponent) * 10.0 ** (self.decimals or 0)

    def sizes(self, amounts: Floats) -> Floats:
        with np.errstate(under="ignore", over="ignore"):
            return np.ldexp(amounts, -self.exponent) * 10.0 ** (self.decimals or 0)

    def square(self, amount: Fraction) -> float:
        return float(amount / self.unit**2 if self.exponent or self.decimals else amount)

    def unscaled(self, amount: float, power: int) -> Fraction:
        return Fraction(amount) * self.unit**power if self.exponent or self.decimals else Fraction(amount)


class Errors(NamedTuple):
    profile: Floats
    """The squared error up to each of `MARKS` + 1 evenly spaced places, in the scale's unit."""
    largest: float
    """In the samples' own units."""
    courses: Floats
    """For each strand: the last, least and greatest running sum of its errors, in the scale's unit."""


class Census(NamedTuple):
    witnesses: Floats
    """Sorted."""
    commonest: float
    share: float
    grain: float
    """The usual gap between two distinct witnesses."""


class Scaled:
    """A sample is the block's base + x * the scale's unit. Holes are the samples that are kept as
    exceptions."""

    def __init__(self, block: Block, scale: Scale, x: Floats, holes: Flags | None) -> None:
        self.block, self.scale, self.x, self.holes = block, scale, x, holes
        self.shape, self.size = block.shape, block.size
        self.is_plain = not (scale.exponent or scale.decimals or block.base)
        """Whether x is the samples themselves."""
        self._notes: dict[Hashable, Any] = {}

    @classmethod
    def of(cls, block: Block, scale: Scale) -> "Scaled | None":
        """None if the block is all holes."""
        x, holes, found = block.floats, block.readings.others, block.readings
        if max(-found.low, found.high) >= scale.limit:
            holes = ~(np.abs(x) < scale.limit) if holes is None else holes | ~(np.abs(x) < scale.limit)
        if scale.exponent > 0 and (tiny := (np.abs(x) < math.ldexp(TINY, scale.exponent)) & (x != 0)).any():
            holes = tiny if holes is None else holes | tiny
        if holes is not None:
            if holes.all():
                return None
            x = filled(x, holes)
        x = np.ldexp(x, -scale.exponent) if scale.exponent else x
        return cls(block, scale, np.rint(x * 10.0**scale.decimals) if scale.decimals else x, holes)

    @lazy
    def strands(self) -> Strands:
        return Strands(self.block, self.x, self.holes)

    @lazy
    def count(self) -> int:
        """Of the samples that are not holes."""
        return self.size if self.holes is None else self.size - int(np.count_nonzero(self.holes))

    @lazy
    def type_limits(self) -> tuple[float, float]:
        """Those to which a decoder clamps in any case."""
        if self.block.sample_type.is_float or self.block.sample_type.dtype.itemsize == 8:
            return -math.inf, math.inf
        return self.block.sample_type.limits

    @lazy
    def fills_in_range(self) -> list[float]:
        if not self.block.fills:
            return []
        fills = self.scale.sizes(np.array([fill - self.block.base for fill in self.block.fills], np.float64))
        return [fill for fill in fills.tolist() if min(self.strands.lows) < fill < max(self.strands.highs)]

    def remember(self, key: Hashable, make: Callable[[], T]) -> T:
        """Keep what further trials on this block are likely to need again."""
        if key not in self._notes:
            if len(self._notes) >= NOTES:
                del self._notes[next(iter(self._notes))]
            self._notes[key] = make()
        self._notes[key] = self._notes.pop(key)
        return self._notes[key]  # type: ignore[no-any-return]

    @lazy
    def censuses(self) -> list[Census]:
        """One for each of up to four channels, or one for all of more."""
        lanes = self.x.reshape(self.shape)
        channels = [lanes[:, k] for k in range(self.shape[1])] if 1 < self.shape[1] <= 4 else [self.x]
        ordered = [np.sort(channel.flat[:: channel.size // WITNESSES | 1]) for channel in channels]
        return [Census(witnesses, *measuring.census(witnesses)) for witnesses in ordered]

    def grid(
        self, step: float, origin: float, limits: tuple[float | None, float | None] = (None, None)
    ) -> Grid:
        divisor = None if self.scale.decimals is None else 10**self.scale.decimals
        return Grid.of(step, origin, divisor, limits, self.scale.exponent, self.block.base)

    def errors(self, decoded: Segments, skipped: Flags | None) -> Errors:
        width, strands = self.shape[2], self.strands.count
        if self.is_plain:
            values = decoded.values.astype(np.float64, copy=False)
            return Errors(*measuring.errors(self.x, skipped, decoded.ends, values, width, strands, MARKS))
        gaps = difference(self.block.samples.reshape(-1), decoded.expand())
        gaps = gaps if skipped is None else np.where(skipped, 0, gaps)
        scaled = self.scale.sizes(gaps)
        profile, _, courses = measuring.errors(
            scaled, None, np.array([self.size]), np.zeros(1), width, strands, MARKS
        )
        return Errors(profile, float(np.abs(gaps).max()), courses)
