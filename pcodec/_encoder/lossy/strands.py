"""The guarantees of a faithful result, for each strand of a block.

A signal keeps them if each of its blocks does: a block's range lies within the signal's, the allowances for
totals add up, and zeros at a block's open ends are kept however few they are.
"""

from enum import IntEnum

import numpy as np

from pcodec._core.folding import fold, unfold
from pcodec._core.lazy import lazy
from pcodec._core.segments import Flags, Floats, Integers, Segments
from pcodec._core.signal import Samples
from pcodec._encoder.block import Block, measuring

TOTAL = 0.002 * (1 - 1e-6)  # of the sum of the absolute values, less room for rounding
STRETCH = 5  # times that, for the sum over any stretch of a strand that is never below zero
ZEROS = 32  # in a row, in such a strand, come back as zeros


class Promise(IntEnum):
    """What holds beside the target."""

    NOTHING = 0
    RANGE = 1
    EVERYTHING = 2


class Strands:
    """Each list has an entry for each strand, in the unit of x. Holes count in none."""

    def __init__(self, block: Block, x: Floats, holes: Flags | None) -> None:
        self._block, self._x, self._holes = block, x, holes
        self.count = block.grouping.strands(block.shape)
        if self.count == 1 and x is block.floats:
            found = block.readings
            self.lows, self.highs, self.masses = [found.low], [found.high], [found.mass]
            self.sizes = [x.size]
        else:
            lanes, counted = self._by_strand(x), True if holes is None else ~self._by_strand(holes)
            self.sizes = np.broadcast_to(counted, lanes.shape).sum((0, 2)).tolist()
            self.masses = np.abs(lanes).sum((0, 2), where=counted).tolist()
            # A strand that is all holes takes the block's range.
            self.lows = lanes.min((0, 2), where=counted, initial=x.max()).tolist()
            self.highs = np.maximum(lanes.max((0, 2), where=counted, initial=x.min()), self.lows).tolist()
        self.zero = -float(block.base)
        if block.base:
            sizes = np.abs(self._by_strand(x) - self.zero)
            self.masses = sizes.sum((0, 2), where=True if holes is None else ~self._by_strand(holes)).tolist()
        self.leeways = [TOTAL * mass for mass in self.masses]
        """How far the total may be off."""
        self.are_positive = [low >= self.zero for low in self.lows]
        """Never below zero."""
        is_reordered = block.grouping.interleaved or bool(block.grouping.period)
        self.has_other_order = is_reordered and self.count == 1 and self.are_positive[0]
        """Stretches in the signal's own order need a check of their own. With a strand for each channel, they
        follow."""

    def _by_strand(self, flat: Samples) -> Samples:
        return flat.reshape(-1, self.count, self._block.shape[2])

    @lazy
    def pins(self) -> Integers | None:
        """The starts and stops of the stretches that have to come back as zeros."""
        if self.zero not in self.lows or self._block.base:
            return None
        shape, grouping = self._block.shape, self._block.grouping
        zeros = self._block.samples.reshape(-1) == 0
        if self._holes is not None:
            zeros |= self._holes & (self._x == self.zero)
        if grouping.period:  # a hole may have been filled from another period, so it has to count as a zero
            zeros = zeros if self._holes is None else zeros | self._holes
            return _edges(
                fold(_long(unfold(zeros, grouping.period)[None], grouping.open_ends), grouping.period)
            )
        has_open_lanes = grouping.open_lanes and shape[0] * shape[1] > self.count
        if self.count == 1 and not (grouping.interleaved or has_open_lanes):
            edges = measuring.zero_stretches(zeros[None], ZEROS, grouping.open_ends)
            return edges if len(edges) else None
        by_strand = self._by_strand(zeros).transpose(1, 0, 2) & np.array(self.are_positive)[:, None, None]
        pinned = _long(by_strand.reshape(self.count, -1), grouping.open_ends).reshape(by_strand.shape)
        if has_open_lanes:
            pinned |= _long(by_strand.reshape(-1, shape[2]), True).reshape(by_strand.shape)
        pinned = pinned.transpose(1, 0, 2).reshape(shape)
        if grouping.interleaved and all(self.are_positive):
            in_c_order = zeros.reshape(shape).transpose(0, 2, 1)
            # A block of a very wide signal has only some of the channels, so its rows in C order are apart.
            apart = grouping.open_ends and not grouping.by_channel
            found = _long(in_c_order.reshape(-1, shape[1] if apart else zeros.size), grouping.open_ends)
            pinned = pinned | found.reshape(in_c_order.shape).transpose(0, 2, 1)
        return _edges(pinned.reshape(-1))

    @lazy
    def pinned(self) -> Flags:
        return _marked(self.pins, self._x.size)

    def keep_zeros(self, decoded: Segments) -> bool:
        if self.pins is None:
            return True
        others = np.cumsum(decoded.values != 0)
        first, last = (
            decoded.ends.searchsorted(self.pins[::2], "right"),
            decoded.ends.searchsorted(self.pins[1::2]),
        )
        return not (others[last] != others[first]).any() and not decoded.values[first].any()

    def extremes(self, segments: Segments) -> tuple[Samples, Samples]:
        """The least and the greatest value in each strand."""
        ends, values = segments
        if self.count == 1:
            return np.minimum.reduce(values, keepdims=True), np.maximum.reduce(values, keepdims=True)
        starts = ends.searchsorted(np.arange(0, ends[-1], self._block.shape[2]), "right")
        lows, highs = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
        return lows.reshape(-1, self.count).min(0), highs.reshape(-1, self.count).max(0)

    @lazy
    def _ranges(self) -> tuple[list[float], list[float]]:
        """In the samples' own terms. Those of a strand that is all holes let anything pass."""
        if self._x is self._block.floats and not self._block.base:
            return self.lows, self.highs
        lanes = self._by_strand(self._block.samples).transpose(1, 0, 2)
        holes = (
            np.zeros(lanes.shape, bool)
            if self._holes is None
            else self._by_strand(self._holes).transpose(1, 0, 2)
        )
        kept = [lane[~own] for lane, own in zip(lanes, holes, strict=True)]
        lows = [own.min().item() if own.size else -np.inf for own in kept]
        return lows, [own.max().item() if own.size else np.inf for own in kept]

    def out_of_range(self, decoded: Segments) -> list[bool]:
        lows, highs = self.extremes(decoded)
        found = zip(lows.tolist(), highs.tolist(), *self._ranges, strict=True)
        return [low < least or high > most for low, high, least, most in found]

    def adrift(self, courses: Floats) -> list[bool]:
        """Whether each strand's total, or that of a stretch of it, is too far off."""
        found = zip(courses.tolist(), self.leeways, self.are_positive, strict=True)
        return [
            not abs(last) <= leeway or (is_positive and not most - least <= STRETCH * leeway)
            for (last, least, most), leeway, is_positive in found
        ]

    def adrift_in_own_order(self, gaps: Floats, skipped: Flags | None) -> bool:
        """The same for stretches in the signal's own order, given the errors in the unit of x."""
        gaps = gaps if skipped is None else np.where(skipped, 0, gaps)
        period = self._block.grouping.period
        drift = np.cumsum(unfold(gaps, period) if period else gaps.reshape(self._block.shape).swapaxes(1, 2))
        return not max(drift.max(), 0) - min(drift.min(), 0) <= STRETCH * self.leeways[0]


def _long(zeros: Flags, open_ends: bool) -> Flags:
    return _marked(measuring.zero_stretches(np.ascontiguousarray(zeros), ZEROS, open_ends), zeros.size)


def _edges(flags: Flags) -> Integers | None:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges.astype(np.int64) if len(edges) else None


def _marked(edges: Integers | None, size: int) -> Flags:
    ends = np.append([] if edges is None else edges, size).astype(np.int64)
    return np.repeat(np.arange(len(ends)) % 2 == 1, np.diff(ends, prepend=0))
