"""A lane in a given number of segments: boundaries from the mode's segmenter, and the means between them."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pcodec._core.grid import Grid, SampleType
from pcodec._core.segments import Floats, Integers, Segments, kernel, lengths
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
    """Of the finite samples in each segment."""
    remainders: Floats
    """What the rounding took off each mean, in the scale's unit."""
    sse: float
    """About the true means, in the square of the scale's unit."""


class Scale(NamedTuple):
    """Samples are base + x * 2^exponent, with x of a size that doubles can square and add up."""

    sample_type: SampleType
    decimals: int | None
    base: int
    exponent: int

    @classmethod
    def of(cls, survey: Survey, sample_type: SampleType, decimals: int | None) -> "Scale":
        largest = max(-survey.low, survey.high)
        base = (
            int(survey.total / survey.count) if not sample_type.is_float and largest >= EXACT_INTEGERS else 0
        )
        return cls(
            sample_type, decimals, base, math.ceil(log2(largest)) if abs(log2(largest)) > COMFORT else 0
        )

    def floats(self, samples: Samples) -> Floats:
        samples = samples.astype(self.sample_type.dtype, copy=False)
        with np.errstate(under="ignore"):
            return np.ldexp(difference(samples, np.array(self.base, samples.dtype)), -self.exponent)

    def samples(self, x: Floats) -> Samples:
        divisor = None if self.decimals is None else 10**self.decimals
        grid = Grid.of(Fraction(2) ** self.exponent, [Fraction(self.base)], divisor)
        return grid.values(x * float(divisor or 1), None, self.sample_type)


def of_lane(lane: Samples, count: int, scale: Scale, method: Method) -> LaneFit:
    if segments := _few_segments(lambda: [lane], count, scale):
        return _exactly(segments)
    x = scale.floats(lane)
    if np.isfinite(x).all():
        ends = _cut(x, count, method)
    else:
        places = np.append(np.flatnonzero(np.isfinite(x)), len(x))
        ends = places[_cut(x[places[:-1]], count, method)] if len(places) > 1 else places
    return _measured(lambda: [x], ends, scale)


def of_long_lane(parts: Parts, length: int, count: int, scale: Scale, method: Method) -> LaneFit:
    """Segment the means of bins, then place the cuts in one part at a time."""
    if segments := _few_segments(parts, count, scale):
        return _exactly(segments)
    size = -(-length // BINS)

    def solid() -> Iterable[Floats]:
        last = 0.0
        for x in map(scale.floats, parts()):
            holes = ~np.isfinite(x)
            x = np.full(len(x), last) if holes.all() else filled(x, holes) if holes.any() else x
            last = x[-1]
            yield x

    means, edges, start = [], [], 0
    for x in solid():
        ends = np.append(np.arange(size, len(x), size), len(x))
        means.append(kernel.means(x, ends))
        edges.append(start + ends)
        start += len(x)
    coarse = _cut(np.concatenate(means), min(count, BINS // 8), method)
    cuts, levels = np.concatenate(edges)[coarse - 1], kernel.means(np.concatenate(means), coarse)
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
    return _measured(lambda: map(scale.floats, parts()), ends[ends > 0], scale)


def _few_segments(parts: Parts, count: int, scale: Scale) -> Segments | None:
    """The lane's own segments, if they are finite and there are no more than `count`."""
    segments = Segments(np.zeros(0, np.int64), np.zeros(0, scale.sample_type.dtype))
    for part in parts():
        more, start = Segments.of(part.astype(scale.sample_type.dtype, copy=False)), segments.ends[-1:].sum()
        if len(more.ends) > count or not np.isfinite(more.values).all():
            return None
        ends, values = np.append(segments.ends, start + more.ends), np.append(segments.values, more.values)
        if len((segments := Segments.joining(ends, values, int(ends[-1]))).ends) > count:
            return None
    return segments


def _exactly(segments: Segments) -> LaneFit:
    return LaneFit(segments, lengths(segments.ends).astype(np.float64), np.zeros(len(segments.ends)), 0.0)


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


def _measured(parts: Callable[[], Iterable[Floats]], ends: Integers, scale: Scale) -> LaneFit:
    counts, means, sse, start = np.zeros(len(ends)), np.zeros(len(ends)), 0.0, 0
    for x in parts():
        own, numbers = Segments(ends, np.arange(len(ends))).between(start, start + len(x))
        start += len(x)
        if not (finite := np.isfinite(x)).all():
            x, own = x[finite], np.cumsum(finite)[own - 1]
            numbers, own = numbers[lengths(own) > 0], own[lengths(own) > 0]
        if len(own):
            centres, more = kernel.means(x, own), lengths(own)
            gaps, share = centres - means[numbers], more / (counts[numbers] + more)
            sse += kernel.errors(x, own, centres)[0] + float(np.sum(gaps * counts[numbers] * share * gaps))
            means[numbers] += gaps * share
            counts[numbers] += more
    samples = scale.samples(means)
    return LaneFit(Segments(ends, samples), counts, means - scale.floats(samples), sse)
