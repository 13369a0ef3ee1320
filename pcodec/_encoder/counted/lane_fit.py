"""A lane in a given number of segments: boundaries from the mode's segmenter, and the means between them."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from pcodec._core.grid import Grid, SampleType
from pcodec._core.ordinals import from_ordinals, ordinals
from pcodec._core.segments import Flags, Floats, Integers, Segments, lengths
from pcodec._core.signal import Samples
from pcodec._encoder.block import COMFORT, EXACT_INTEGERS, difference, filled
from pcodec._encoder.survey import Survey, log2
from pcodec._encoder.target import Method
from pcodec._segmenters import MODES

BINS = 1 << 20  # a lane that is too long for memory is first seen as this many means

Parts = Callable[[], Iterable[Samples]]
"""Each call goes through a lane's samples from the start."""


class LaneFit(NamedTuple):
    segments: Segments
    """The means, rounded to samples."""
    counts: Floats
    """Of the readings in each segment."""
    remainders: Floats
    """What the rounding took off each mean, in the unit."""
    sse: float
    """About the true means, in the square of the unit."""
    low: Samples
    high: Samples
    """The least and the greatest reading, in arrays that are empty if there is none."""


class Unit(NamedTuple):
    """Samples are base + x * 2^exponent, with x of a size that doubles can square and add up."""

    sample_type: SampleType
    decimals: int | None
    base: int
    exponent: int
    fills: tuple[int | float, ...]

    @classmethod
    def of(
        cls, survey: Survey, sample_type: SampleType, decimals: int | None, fills: tuple[int | float, ...]
    ) -> "Unit":
        largest = max(-survey.low, survey.high)
        base = int(survey.mean) if not sample_type.is_float and largest >= EXACT_INTEGERS else 0
        return cls(
            sample_type,
            decimals,
            base,
            math.ceil(log2(largest)) if abs(log2(largest)) > COMFORT else 0,
            fills,
        )

    def floats(self, samples: Samples) -> Floats:
        """NaN for a fill value."""
        samples = samples.astype(self.sample_type.dtype, copy=False)
        with np.errstate(under="ignore"):
            x = np.ldexp(difference(samples, np.array(self.base, samples.dtype)), -self.exponent)
        if self.fills:
            x[self.are_fills(samples)] = np.nan
        return x

    def are_fills(self, samples: Samples) -> Flags:
        return np.isin(samples, np.array(self.fills, self.sample_type.dtype))

    def clear_of_fills(self, samples: Samples) -> Samples:
        """A mean that falls on a fill value moves to the next value up, as a reading lies above it."""
        while (taken := self.are_fills(samples)).any():
            above = from_ordinals(ordinals(samples) + 1, samples.dtype)
            samples = np.where(
                taken,
                above if self.decimals is None else self.samples(self.floats(above) + 10.0**-self.decimals),
                samples,
            )
        return samples

    def samples(self, x: Floats) -> Samples:
        divisor = None if self.decimals is None else 10**self.decimals
        grid = Grid.of(1, 0, divisor, exponent=self.exponent, base=self.base)
        return grid.values(x * float(divisor or 1), self.sample_type)


def of_lane(lane: Samples, count: int, unit: Unit, method: Method) -> LaneFit:
    if segments := _few_segments(lambda: [lane], count, unit):
        return _exactly(segments)
    x = unit.floats(lane)
    if np.isfinite(x).all():
        ends = _cut(x, count, method)
    else:
        places = np.append(np.flatnonzero(np.isfinite(x)), len(x))
        ends = places[_cut(x[places[:-1]], count, method)] if len(places) > 1 else places
    return _measured(lambda: [lane], ends, unit)


def of_long_lane(parts: Parts, length: int, count: int, unit: Unit, method: Method) -> LaneFit:
    """Segment the means of bins, then place the cuts in one part at a time."""
    if segments := _few_segments(parts, count, unit):
        return _exactly(segments)
    size = -(-length // BINS)

    def solid() -> Iterable[Floats]:
        last = 0.0
        for x in map(unit.floats, parts()):
            holes = ~np.isfinite(x)
            x = np.full(len(x), last) if holes.all() else filled(x, holes) if holes.any() else x
            last = x[-1]
            yield x

    means, edges, start = [], [], 0
    for x in solid():
        ends = np.append(np.arange(size, len(x), size), len(x))
        means.append(_means(x, ends))
        edges.append(start + ends)
        start += len(x)
    coarse = _cut(np.concatenate(means), min(count, BINS // 8), method)
    cuts, levels = np.concatenate(edges)[coarse - 1], _means(np.concatenate(means), coarse)
    found, start, before, done = [np.array([length])], 0, np.zeros(0), 0
    for x in solid():
        stop = start + len(x)
        if count > BINS // 8:
            own = np.diff(cuts[:-1].searchsorted([start, stop], "right")).item()
            found.append(start + _cut(x, 1 + max(count - len(means), 0) * own // len(cuts), method))
        else:  # a cut waits until the bins on both its sides have come
            seen, ready = (
                np.append(before, x),
                int(cuts[:-1].searchsorted(stop - size * (stop < length), "right")),
            )
            origin = stop - len(seen)
            found.append(origin + _nudged(seen, cuts[done:ready] - origin, levels[done : ready + 1], size))
            before, done = seen[-2 * size :], ready
        start = stop
    ends = np.unique(np.concatenate(found))
    return _measured(parts, ends[ends > 0], unit)


def _few_segments(parts: Parts, count: int, unit: Unit) -> Segments | None:
    """The lane's own segments, if they are all readings and there are no more than `count`."""
    segments = Segments(np.zeros(0, np.int64), np.zeros(0, unit.sample_type.dtype))
    for part in parts():
        more, start = Segments.of(part.astype(unit.sample_type.dtype, copy=False)), segments.ends[-1:].sum()
        if len(more.ends) > count or not np.isfinite(unit.floats(more.values)).all():
            return None
        ends, values = np.append(segments.ends, start + more.ends), np.append(segments.values, more.values)
        if len((segments := Segments.joining(ends, values, int(ends[-1]))).ends) > count:
            return None
    return segments


def _exactly(segments: Segments) -> LaneFit:
    counts, values = lengths(segments.ends).astype(np.float64), segments.values
    return LaneFit(
        segments, counts, np.zeros(len(counts)), 0.0, values.min(keepdims=True), values.max(keepdims=True)
    )


def _cut(x: Floats, count: int, method: Method) -> Integers:
    return MODES[method.mode].segmenter.by_count(x, min(count, len(x)), method.seed).ends


def _nudged(x: Floats, cuts: Integers, levels: Floats, reach: int) -> Integers:
    """Move each cut, by `reach` at most, to where it best parts the levels on its two sides."""
    places = cuts[:, None] + np.arange(-reach, reach)
    left, right = levels[:-1, None], levels[1:, None]
    gains = (
        (left - right)
        * (2 * x[places.clip(0, len(x) - 1)] - left - right)
        * ((places >= 0) & (places < len(x)))
    )
    totals = np.pad(gains.cumsum(axis=1), ((0, 0), (1, 0)))
    moved: Integers = cuts - reach + totals.argmax(axis=1)
    return moved.clip(0, len(x))


def _means(x: Floats, ends: Integers) -> Floats:
    """Differences from each segment's first sample are summed, so an offset costs no precision."""
    sizes = lengths(ends)
    firsts = x[ends - sizes]
    means: Floats = firsts + np.add.reduceat(x - np.repeat(firsts, sizes), ends - sizes) / sizes
    return means


@np.errstate(under="ignore")
def _measured(parts: Parts, ends: Integers, unit: Unit) -> LaneFit:
    counts, means, sse, start = np.zeros(len(ends)), np.zeros(len(ends)), 0.0, 0
    extremes = np.zeros(0, unit.sample_type.dtype)
    for part in parts():
        x = unit.floats(part)
        own, numbers = Segments(ends, np.arange(len(ends))).between(start, start + len(x))
        start += len(x)
        if not (finite := np.isfinite(x)).all():
            x, part, own = x[finite], part[finite], np.cumsum(finite)[own - 1]
            numbers, own = numbers[lengths(own) > 0], own[lengths(own) > 0]
        if len(own):
            centres, more = _means(x, own), lengths(own)
            gaps, share = centres - means[numbers], more / (counts[numbers] + more)
            sse += float(
                np.sum((x - np.repeat(centres, more)) ** 2) + np.sum(gaps * counts[numbers] * share * gaps)
            )
            means[numbers] += gaps * share
            counts[numbers] += more
            extremes = np.sort(np.append(extremes, np.array([part.min(), part.max()], extremes.dtype)))[
                [0, -1]
            ]
    samples = unit.samples(means)
    if len(extremes):
        samples = unit.clear_of_fills(samples.clip(*extremes))
    remainders = np.where(counts, means - unit.floats(samples), 0)
    return LaneFit(Segments(ends, samples), counts, remainders, sse, extremes[:1], extremes[1:])
