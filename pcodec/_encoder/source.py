"""The blocks of a signal, read when they are needed."""

from collections.abc import Iterator, Sequence
from math import prod

import numpy as np

from pcodec._container.tiling import Tiling
from pcodec._core.grid import SampleType
from pcodec._core.signal import Samples, Signal
from pcodec._encoder.block import Block

KEPT_SAMPLES = 1 << 22  # a signal up to this size keeps its blocks, and their working data, between passes
PROBE_PARTS = 64


class Source:
    """Some of a signal's blocks: all of them, or those of one column."""

    def __init__(
        self, signal: Signal, tiling: Tiling, numbers: Sequence[int], decimals: int | None = None
    ) -> None:
        self.signal, self.tiling, self.numbers, self.decimals = signal, tiling, numbers, decimals
        self.sample_type = SampleType.of(signal.description.dtype, signal.description.depth)
        self.size = sum(prod(tiling.tile(number).shape) for number in numbers)
        self.is_kept = self.size <= KEPT_SAMPLES
        self._kept: dict[int, Block] = {}
        self._band: tuple[tuple[int, int], Samples] | None = None

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[Block]:
        return map(self.block, self.numbers)

    def samples(self, number: int) -> Samples:
        """A view shaped (rows, channels, width)."""
        tile = self.tiling.tile(number)
        stretch = self.tiling.stretch(tile)
        if self._band is None or self._band[0] != stretch:
            self._band = stretch, self.signal.read(*stretch).reshape(len(tile.rows), len(tile.samples), -1)
        return self._band[1][:, :, tile.slices[2]].transpose(0, 2, 1)

    def block(self, number: int) -> Block:
        block = self._kept.get(number) or Block(self.samples(number), self.sample_type, self.decimals)
        if self.is_kept:
            self._kept[number] = block
        return block

    def probe(self, size: int) -> Block:
        """About `size` samples from all over the signal, as one block to try settings on."""
        first = self.block(self.numbers[0])
        if len(self) == 1 and first.size <= size * 3 // 2:
            return first
        axis = 0 if first.shape[0] > 1 else 2
        numbers = [n for n in self.numbers if self.tiling.tile(n).shape[1] == first.shape[1]]
        edges = np.cumsum([0, *(self.tiling.tile(number).shape[axis] for number in numbers)])
        wanted = min(max(size * first.shape[axis] // first.size, 2), int(edges[-1]))
        parts = min(PROBE_PARTS, max(wanted // (24 if axis == 0 else 256), 1))
        taken = []
        for part in range(parts):
            start = (int(edges[-1]) - wanted) * (2 * part + 1) // (2 * parts) + wanted * part // parts
            k = int(edges.searchsorted(start, "right")) - 1
            stop = min(start + wanted // parts, edges[k + 1])
            view = np.moveaxis(self.samples(numbers[k]), axis, 0)[start - edges[k] : stop - edges[k]]
            taken.append(np.moveaxis(view, 0, axis).astype(self.sample_type.dtype))
        return first.like(np.concatenate(taken, axis))
