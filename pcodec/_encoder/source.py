"""The blocks of a signal, read when they are needed."""

from collections.abc import Iterator, Sequence
from math import prod

import numpy as np

from pcodec._container.tiling import Tiling
from pcodec._core.folding import fold
from pcodec._core.grid import SampleType
from pcodec._core.signal import Samples, Signal
from pcodec._encoder.block import Block, Grouping

KEPT_SAMPLES = 1 << 22  # a signal up to this size keeps its blocks, and their working data, between passes
PROBE_PARTS = 64
LONG_LANE = 4096  # from this length on, each lane of an array is faithful on its own
FEW_LANES = 4  # and so are this few lanes, or channels, of any length


def _grouping(kind: str, tiling: Tiling, is_part: bool) -> Grouping:
    rows, length, channels = tiling.whole
    open_ends = is_part or tiling.count > 1
    if kind in ("image", "audio"):
        return Grouping(by_channel=True, open_ends=open_ends)
    if length >= LONG_LANE or kind == "table":
        return Grouping(by_lane=True, open_ends=open_ends)
    by_lane = is_part or rows * channels <= FEW_LANES
    return Grouping(
        by_lane,
        channels <= FEW_LANES,
        open_ends,
        interleaved=rows * channels > 1 and (by_lane or channels > 1),
    )


class Source:
    """A signal's blocks."""

    def __init__(
        self,
        signal: Signal,
        tiling: Tiling,
        numbers: Sequence[int],
        decimals: int | None = None,
        *,
        is_part: bool = False,
        periods: dict[int, int] | None = None,
    ) -> None:
        """With `is_part`, the signal is a stretch of a longer one. The blocks in `periods` are folded."""
        self._is_part, self._periods = is_part, periods or {}
        self.signal, self.tiling, self.numbers, self.decimals = signal, tiling, numbers, decimals
        self.sample_type = SampleType.of(signal.description.dtype, signal.description.depth)
        self.size = prod(tiling.whole if len(numbers) != 1 else tiling.tile(numbers[0]).shape)
        self.fills = signal.description.fills
        self.grouping = _grouping(signal.description.kind, tiling, is_part)
        if signal.is_chunk:
            self.grouping = self.grouping._replace(open_ends=True, open_lanes=True)
        self.is_kept = self.size <= KEPT_SAMPLES
        self._kept: dict[int, Block] = {}
        self._band: tuple[tuple[int, int], Samples] | None = None

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[Block]:
        return map(self.block, self.numbers)

    @property
    def middle(self) -> int:
        """The number of a block that is full, if any is."""
        return self.numbers[(len(self) - 1) // 2]

    def like(self, numbers: Sequence[int], periods: dict[int, int]) -> "Source":
        return Source(
            self.signal, self.tiling, numbers, self.decimals, is_part=self._is_part, periods=periods
        )

    def samples(self, number: int) -> Samples:
        """Shaped (rows, channels, width)."""
        tile = self.tiling.tile(number)
        stretch = self.tiling.stretch(tile)
        if self._band is None or self._band[0] != stretch:
            self._band = stretch, self.signal.read(*stretch).reshape(len(tile.rows), len(tile.samples), -1)
        lanes = self._band[1][:, :, tile.slices[2]].transpose(0, 2, 1)
        return fold(lanes, self._periods[number]) if number in self._periods else lanes

    def block(self, number: int) -> Block:
        block = self._kept.get(number) or self._new_block(self.samples(number), self._periods.get(number, 0))
        if self.is_kept:
            self._kept[number] = block
        return block

    def _new_block(self, samples: Samples, period: int = 0) -> Block:
        grouping = self.grouping._replace(period=period) if period else self.grouping
        return Block(samples, self.sample_type, self.decimals, self.fills, grouping)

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
        each = wanted // parts
        starts = (int(edges[-1]) - wanted) * (2 * np.arange(parts) + 1) // (2 * parts) + each * np.arange(
            parts
        )
        places = (starts[:, None] + np.arange(each)).ravel()
        split = places.searchsorted(edges).tolist()
        taken = [
            self.samples(number)[(slice(None),) * axis + (places[start:stop] - edge,)]
            for number, edge, start, stop in zip(numbers, edges.tolist(), split, split[1:], strict=False)
            if start < stop
        ]
        return self._new_block(np.concatenate(taken, axis))
