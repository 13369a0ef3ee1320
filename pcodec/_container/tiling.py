"""How an array is cut into blocks.

Any array is seen as (rows, length, channels): the axes before the segments' axis, that axis, and those after.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod
from typing import NamedTuple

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


def _parts(total: int, size: int) -> int:
    return -(-total // size)


def _even(total: int, most: int) -> int:
    """A size of at most `most` that cuts `total` into nearly equal parts."""
    return _parts(total, _parts(total, max(most, 1)))


@dataclass(frozen=True)
class Tiling:
    """Blocks are numbered in C order. One that has several rows has them whole."""

    whole: Box
    block: Box

    @classmethod
    def single(cls, whole: Box) -> "Tiling":
        return cls(whole, (max(whole[0], 1), max(whole[1], 1), max(whole[2], 1)))

    @classmethod
    def choose(cls, whole: Box, *, separate_channels: bool = False) -> "Tiling":
        rows, length, channels = whole
        if not prod(whole):
            return cls.single(whole)
        if separate_channels:
            return cls(whole, (1, _even(length, BLOCK), 1))
        if length * channels <= BLOCK:
            size = PICTURE if prod(whole) <= 4 * PICTURE and length <= 1 << 13 else BLOCK
            return cls(whole, (_even(rows, size // (length * channels)), length, channels))
        width = _even(length, max(BLOCK // channels, min(4096, BAND // channels)))
        return cls(whole, (1, width, _even(channels, BLOCK // width)))

    @property
    def is_valid(self) -> bool:
        rows, width, channels = self.block
        whole_rows = width >= self.whole[1] and channels >= self.whole[2]
        return not prod(self.whole) or (0 < prod(self.block) <= BLOCK_LIMIT and (rows == 1 or whole_rows))

    @cached_property
    def counts(self) -> Box:
        if not prod(self.whole):
            return 0, 0, 0
        down, along, across = map(_parts, self.whole, self.block)
        return down, along, across

    @property
    def count(self) -> int:
        return prod(self.counts)

    def number(self, down: int, along: int, across: int) -> int:
        _, alongs, acrosses = self.counts
        return (down * alongs + along) * acrosses + across

    def tile(self, number: int) -> Tile:
        _, alongs, acrosses = self.counts
        place = number // (alongs * acrosses), number // acrosses % alongs, number % acrosses
        sides = zip(place, self.block, self.whole, strict=True)
        return Tile(*(range(k * size, min((k + 1) * size, total)) for k, size, total in sides))

    def covering(self, rows: range, samples: range) -> list[int]:
        """The blocks that hold any of these rows and samples, which have steps of 1."""
        if not (rows and samples and self.count):
            return []
        downs = range(rows.start // self.block[0], rows[-1] // self.block[0] + 1)
        alongs = range(samples.start // self.block[1], samples[-1] // self.block[1] + 1)
        return [self.number(*place) for place in product(downs, alongs, range(self.counts[2]))]

    def stretch(self, tile: Tile) -> tuple[int, int]:
        """Where a tile's rows and samples, with all the channels, start and stop in the flattened array."""
        _, length, channels = self.whole
        first, last = tile.rows[0] * length + tile.samples.start, tile.rows[-1] * length + tile.samples.stop
        return first * channels, last * channels
