"""Decodes the blocks of a container into samples: all of them, a stretch at a time, or a selection."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from math import prod

import numpy as np

from pcodec._container.container import Container
from pcodec._container.limits import check
from pcodec._container.tiling import Tile
from pcodec._core.errors import FormatError
from pcodec._core.fills import limits, masked
from pcodec._core.grid import SampleType
from pcodec._core.segments import Segments
from pcodec._core.signal import Mask, Samples
from pcodec._core.work import ordered_map, report
from pcodec._decoder.block import decode_block

_sample_type = cache(SampleType.of)


class Decoder:
    def __init__(
        self, container: Container, threads: int, on_loss: Callable[[Tile], None] | None = None
    ) -> None:
        """With `on_loss`, a block that is missing or damaged is reported to it, and filled with NaN or 0."""
        self.container, self.threads, self._on_loss = container, threads, on_loss
        self.description, self.tiling = container.description, container.tiling
        self.sample_type = _sample_type(self.description.dtype, self.description.depth)
        if container.header.group:
            raise FormatError("the file holds groups of rows, which only a table's decoder can read")

    def segments(self, number: int) -> Segments:
        tile = self.tiling.tile(number)
        try:
            segments = decode_block(
                self.container.body(number), tile.shape, self.sample_type, self.container.version
            )
            return _narrowed(segments, self.description.mask) if self.description.mask else segments
        except FormatError:
            if self._on_loss is None:
                raise
        self._on_loss(tile)
        ends = np.arange(1, prod(tile.shape[:2]) + 1) * tile.shape[2]
        return Segments(
            ends, np.full(len(ends), np.nan if self.sample_type.is_float else 0, self.sample_type.dtype)
        )

    def check_size(self, samples: int) -> None:
        check(self.container.limits, "decoded_bytes", samples * self.sample_type.dtype.itemsize)

    def array(self) -> Samples:
        """All the samples, masked if they were."""
        return masked(self.whole(), self.description.mask) if self.description.mask else self.whole()

    def whole(self) -> Samples:
        self.check_size(prod(self.tiling.whole))
        result = np.empty(self.description.shape, self.sample_type.dtype)
        if self.tiling.only and self.tiling.whole[2] == 1:
            self.segments(0).expand(result.reshape(-1))
        elif result.size:
            boxed = result.reshape(self.tiling.whole)
            self.run(lambda n: self._place(n, boxed[self.tiling.tile(n).slices]), range(self.tiling.count))
        return self.in_byte_order(result)

    def run(self, work: Callable[[int], None], numbers: range | list[int]) -> None:
        for done, _ in enumerate(ordered_map(work, numbers, self.threads), 1):
            report(done / len(numbers))

    def in_byte_order(self, samples: Samples) -> Samples:
        dtype = self.description.dtype
        return samples if dtype.isnative else samples.byteswap(inplace=True).view(dtype)

    def chunks(self, rows: range | None = None, samples: range | None = None) -> Iterable[Samples]:
        """Flat stretches in C order, of these rows and samples along the axis, or of all."""
        rows = range(self.tiling.whole[0]) if rows is None else rows
        samples = range(self.tiling.whole[1]) if samples is None else samples
        self.check_size(len(rows) * len(samples) * self.tiling.whole[2])
        return self._chunks(rows, samples)

    def _chunks(self, rows: range, samples: range) -> Iterator[Samples]:
        def decode(number: int) -> tuple[Tile, Samples]:
            tile = self.tiling.tile(number)
            return tile, self.segments(number).expand().reshape(tile.shape).transpose(0, 2, 1)

        numbers = self.tiling.covering(rows, samples)
        band: list[Samples] = []
        for done, (tile, block) in enumerate(ordered_map(decode, numbers, self.threads), 1):
            band.append(block[_inside(rows, tile.rows), _inside(samples, tile.samples)])
            if tile.channels.stop == self.tiling.whole[2]:
                joined = np.concatenate(band, axis=2) if len(band) > 1 else band[0]
                yield self.in_byte_order(joined.reshape(-1))
                band = []
            report(done / len(numbers))

    def _place(self, number: int, out: Samples) -> None:
        lanes = out.transpose(0, 2, 1)
        if lanes.flags.c_contiguous:
            self.segments(number).expand(lanes.reshape(-1))
        else:
            lanes[...] = self.segments(number).expand().reshape(lanes.shape)


def _narrowed(segments: Segments, mask: Mask) -> Segments:
    """Readings stay within the masked array's own dtype."""
    values = segments.values
    if values.itemsize == mask.dtype.itemsize:
        return segments
    return Segments(segments.ends, np.where(values == mask.value, values, values.clip(*limits(mask.dtype))))


def _inside(wanted: range, held: range) -> slice:
    return slice(max(wanted.start - held.start, 0), wanted.stop - held.start)
