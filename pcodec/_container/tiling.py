"""How an array is cut into blocks.

Any array is seen as (rows, length, channels): the axes before the segments' axis, that axis, and those after.
The array's first axis is part of the rows, or is the length. That is the side along which a file grows, and
the blocks at one place on it are a band.
"""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from math import prod
from typing import NamedTuple

from pcodec._core.lazy import lazy
from pcodec._core.signal import Description

BLOCK_LIMIT = 1 << 22  # the most samples that the format allows in a block
BLOCK = 1 << 19  # what the encoder aims for: a few megabytes of working memory for each array that it makes
PICTURE = 1 << 21  # pictures up to four times this get blocks of this size, since their contexts learn slowly
BAND = 1 << 22  # the samples read at a time when there are very many channels

Box = tuple[int, int, int]


class Tile(NamedTuple):
    rows: range
    samples: range
    channels: range

    @property
    def shape(self) -> Box:
        """As a block is coded: rows, channels, width."""
        return len(self.rows), len(self.channels), len(self.samples)

    @property
    def slices(self) -> tuple[slice, ...]:
        return tuple(slice(part.start, part.stop) for part in self)


def box(description: Description) -> Box:
    shape, axis = description.shape, description.axis or 0
    return (prod(shape[:axis]), shape[axis], prod(shape[axis + 1 :])) if shape else (1, 1, 1)


def growing_side(description: Description) -> int:
    return 0 if description.axis else 1


def with_side(sides: Box, side: int, size: int) -> Box:
    return (sides[0], size, sides[2]) if side else (size, sides[1], sides[2])


def _parts(total: int, size: int) -> int:
    return -(-total // size)


def even(total: int, most: int) -> int:
    """A size of at most `most` that cuts `total` into nearly equal parts."""
    return _parts(total, _parts(total, max(most, 1)))


@dataclass(frozen=True)
class Tiling:
    """Blocks are numbered in C order. One that has several rows has them whole."""

    whole: Box
    block: Box
    side: int = 1
    cuts: Sequence[int] | None = None
    """Where the bands start along that side, if not evenly."""

    @classmethod
    @lru_cache(256)
    def single(cls, whole: Box) -> "Tiling":
        return cls(whole, (max(whole[0], 1), max(whole[1], 1), max(whole[2], 1)))

    @classmethod
    def choose(cls, whole: Box) -> "Tiling":
        rows, length, channels = whole
        if prod(whole) <= min(BLOCK, PICTURE):
            return cls.single(whole)
        if length * channels <= BLOCK:
            size = PICTURE if prod(whole) <= 4 * PICTURE and length <= 1 << 13 else BLOCK
            return cls(whole, (even(rows, size // (length * channels)), length, channels))
        width = even(length, max(BLOCK // channels, min(4096, BAND // channels)))
        return cls(whole, (1, width, even(channels, BLOCK // width)))

    @property
    def is_valid(self) -> bool:
        rows, width, channels = self.block
        whole_rows = width >= self.whole[1] and channels >= self.whole[2]
        return not prod(self.whole) or (0 < prod(self.block) <= BLOCK_LIMIT and (rows == 1 or whole_rows))

    @lazy
    def starts(self) -> tuple[Sequence[int], ...]:
        """Where the blocks start along each side."""
        if not prod(self.whole):
            return (), (), ()
        starts: list[Sequence[int]] = [range(0, *side) for side in zip(self.whole, self.block, strict=True)]
        if self.cuts is not None:
            starts[self.side] = self.cuts
        return tuple(starts)

    @lazy
    def counts(self) -> Box:
        down, along, across = map(len, self.starts)
        return down, along, across

    @lazy
    def count(self) -> int:
        return prod(self.counts)

    @lazy
    def only(self) -> Tile | None:
        """The tile, if there is just one."""
        return Tile(*map(range, self.whole)) if self.count == 1 else None

    def number(self, down: int, along: int, across: int) -> int:
        _, alongs, acrosses = self.counts
        return (down * alongs + along) * acrosses + across

    def tile(self, number: int) -> Tile:
        if self.only:
            return self.only
        _, alongs, acrosses = self.counts
        place = number // (alongs * acrosses), number // acrosses % alongs, number % acrosses
        sides = zip(place, self.starts, self.whole, strict=True)
        return Tile(*(range(at[k], at[k + 1] if k + 1 < len(at) else total) for k, at, total in sides))

    def covering(self, rows: range, samples: range) -> list[int]:
        """The blocks that hold any of these rows and samples, which have steps of 1."""
        if not (rows and samples and self.count):
            return []
        downs, alongs = (
            range(bisect_right(starts, wanted[0]) - 1, bisect_right(starts, wanted[-1]))
            for starts, wanted in zip(self.starts, (rows, samples), strict=False)
        )
        return [self.number(*place) for place in product(downs, alongs, range(self.counts[2]))]

    def stretch(self, tile: Tile) -> tuple[int, int]:
        """Where a tile's rows and samples, with all the channels, start and stop in the flattened array."""
        _, length, channels = self.whole
        first, last = tile.rows[0] * length + tile.samples.start, tile.rows[-1] * length + tile.samples.stop
        return first * channels, last * channels
