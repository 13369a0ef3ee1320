"""`pcodec.open`: slices, segments and statistics from only the blocks that they need."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from itertools import product
from math import prod
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

from pcodec._api.decoding import decoder_for
from pcodec._api.selection import Selection, by_block, flat_places
from pcodec._container.limits import Limits, check
from pcodec._container.reading import open_container
from pcodec._core.files import Place, reading
from pcodec._core.fills import is_fill, masked
from pcodec._core.segments import Integers, Segments, lengths
from pcodec._core.signal import Samples
from pcodec._core.work import ordered_map, thread_count

LANE_BYTES = 1024  # what a lane's segments or statistic count as against the limit, however short it is


class LaneSegments(NamedTuple):
    ends: Integers
    """Sorted and exclusive, along the axis."""
    values: Samples


class Reader:
    """An open .pwc file. It can be shared between threads.

    A lane is one line of samples along `axis`: a channel of a recording, a row of a picture, a column of a
    table. `start` and `stop` count along that axis as in a slice. The statistics are those of the decoded
    signal, one for each lane (so a single number for a 1-D signal), and are NaN where a sample is.
    They leave fill values out. Where nothing else is left, the sum is 0, the mean is NaN, and the least and
    the greatest are a fill value.
    """

    def __init__(
        self, source: Place | bytes, *, threads: int | None = None, limits: Limits | None = None
    ) -> None:
        with ExitStack() as stack:
            container = open_container(stack.enter_context(reading(source)), limits)
            self._decoder = decoder_for(container, thread_count(threads))
            self._stack: ExitStack | None = stack.pop_all()
        self._latest: tuple[int, Segments] | None = None
        self.shape: tuple[int, ...] = container.description.shape
        self._mask = container.description.mask
        self.dtype: np.dtype[Any] = self._mask.dtype if self._mask else container.description.dtype
        self.axis: int = container.description.axis or 0

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return prod(self.shape)

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("a signal of no dimensions has no length")
        return self.shape[0]

    def __repr__(self) -> str:
        return f"<pcodec.Reader shape={self.shape} dtype={self.dtype} axis={self.axis}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def close(self) -> None:
        """A file object that was passed in stays open."""
        if self._stack:
            self._stack.close()
        self._stack = self._latest = None

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("a .pwc file cannot be seen as an array without decoding it")
        return np.asarray(self[...], dtype)

    def __getitem__(self, key: object) -> Any:
        """Integers, slices, `...` and None, as in NumPy."""
        self._check_open()
        selection, tiling, axis = Selection.of(key, self.shape), self._decoder.tiling, self.axis
        self._decoder.check_size(selection.size)
        result = np.empty([len(chosen) for chosen in selection.ranges], self._decoder.sample_type.dtype)
        if result.size:
            rows = flat_places(selection.ranges[:axis], self.shape[:axis])
            channels = flat_places(selection.ranges[axis + 1 :], self.shape[axis + 1 :])
            boxed = result.reshape(len(rows), -1, len(channels))
            samples = by_block(selection.ranges[axis] if self.shape else range(1), tiling.starts[1])
            jobs = list(
                product(by_block(rows, tiling.starts[0]), samples, by_block(channels, tiling.starts[2]))
            )

            def gather(k: int) -> None:
                place, into, within = cast(Any, zip(*jobs[k], strict=True))
                boxed[into] = self._samples(tiling.number(*place), *within)

            self._decoder.run(gather, range(len(jobs)))
        result = self._decoder.in_byte_order(result)
        return (masked(result, self._mask) if self._mask else result)[selection.finish]

    def segments(self, start: int | None = None, stop: int | None = None) -> Any:
        """The ends and values of the constant segments, without expanding them to samples.

        For a 1-D signal, a named tuple (ends, values); else a list of them, one for each lane in C order.
        Ends count from the start of the signal.
        """
        span = self._span(start, stop)
        empty = Segments(np.zeros(0, np.int64), np.zeros(0, self._decoder.sample_type.dtype))
        lanes, count = [[empty] for _ in range(self._lane_count())], 0
        for lane, first, segments in self._lane_segments(span):
            lanes[lane].append(Segments(segments.ends + first, segments.values))
            self._decoder.check_size(count := count + len(segments.ends))
        result = []
        for parts in lanes:
            ends, values = map(np.concatenate, zip(*parts, strict=True))
            joined = Segments.joining(ends, values, max(span.stop, 1))
            result.append(LaneSegments(joined.ends, self._as_given(joined.values)))
        return result if self.ndim > 1 else result[0]

    def sum(self, start: int | None = None, stop: int | None = None) -> Any:
        """Exact for integers, as Python integers where int64 is too small; float64 for floats."""
        totals, _ = self._totals(self._span(start, stop))
        fits = self.dtype.kind != "f" and all(abs(total) < 1 << 63 for total in totals.ravel())
        return (totals.astype(np.int64) if fits else totals)[()]

    def mean(self, start: int | None = None, stop: int | None = None) -> Any:
        span = self._filled_span(start, stop, "mean")
        totals, counts = self._totals(span)
        with np.errstate(all="ignore"):
            means = np.asarray(totals / np.maximum(counts, 1).astype(totals.dtype), np.float64)
            if not np.isfinite(means).all():  # shares cannot overflow
                shares, _ = self._reduce(span, partial(_weighted, divisor=len(span)), np.add, float)
                means = np.where(np.isfinite(means), means, shares * (len(span) / counts))
        return np.where(counts, means, np.nan)[()]

    def min(self, start: int | None = None, stop: int | None = None) -> Any:
        return self._extreme(self._filled_span(start, stop, "min"), np.minimum)

    def max(self, start: int | None = None, stop: int | None = None) -> Any:
        return self._extreme(self._filled_span(start, stop, "max"), np.maximum)

    def _totals(self, span: range) -> tuple[Samples, Integers]:
        if self.dtype.kind == "f":
            return self._reduce(span, _weighted, np.add, float)
        return self._reduce(span, _exact_sum, np.add, object)

    def _extreme(self, span: range, join: np.ufunc) -> Any:
        dtype = self._decoder.sample_type.dtype
        ends, _ = self._reduce(span, lambda values, _: join.reduce(values), join, dtype, keep_fill=True)
        return (masked(ends, self._mask) if self._mask else ends)[()]

    def _as_given(self, values: Samples) -> Samples:
        return masked(values, self._mask) if self._mask else values.astype(self.dtype)

    def _check_open(self) -> None:
        if self._stack is None:
            raise ValueError("the file is closed")

    def _segments(self, number: int) -> Segments:
        """The last block stays decoded, for reads that follow one another."""
        latest = self._latest
        if latest is None or latest[0] != number:
            latest = self._latest = number, self._decoder.segments(number)
        return latest[1]

    def _samples(self, number: int, rows: Integers, samples: slice, channels: Integers) -> Samples:
        shape, segments = self._decoder.tiling.tile(number).shape, self._segments(number)
        if shape[:2] == (1, 1):
            return segments.between(samples.start, samples.stop).expand()[None, :: samples.step, None]
        return segments.expand().reshape(shape)[rows[:, None], channels, samples].transpose(0, 2, 1)

    def _span(self, start: int | None, stop: int | None) -> range:
        self._check_open()
        return range(self._decoder.tiling.whole[1])[start:stop]

    def _filled_span(self, start: int | None, stop: int | None, name: str) -> range:
        if not (span := self._span(start, stop)):
            raise ValueError(f"an empty range has no {name}")
        return span

    def _lane_count(self) -> int:
        rows, _, channels = self._decoder.tiling.whole
        check(self._decoder.container.limits, "decoded_bytes", rows * channels * LANE_BYTES)
        return rows * channels

    def _lane_segments(self, span: range) -> Iterator[tuple[int, int, Segments]]:
        """Block by block: a lane's number, where its part of the span starts, and that part."""
        tiling = self._decoder.tiling
        numbers = tiling.covering(range(tiling.whole[0]), span)
        for number, segments in zip(
            numbers, ordered_map(self._segments, numbers, self._decoder.threads), strict=True
        ):
            tile = tiling.tile(number)
            first, stop = max(span.start, tile.samples.start), min(span.stop, tile.samples.stop)
            for k, (row, channel) in enumerate(product(tile.rows, tile.channels)):
                offset = k * len(tile.samples) - tile.samples.start
                yield row * tiling.whole[2] + channel, first, segments.between(offset + first, offset + stop)

    def _reduce(
        self,
        span: range,
        of: Callable[[Samples, Integers], Any],
        join: np.ufunc,
        dtype: DTypeLike,
        *,
        keep_fill: bool = False,
    ) -> tuple[Samples, Integers]:
        """For each lane, what `of` makes of the values and lengths of its readings, and their number."""
        result, counts = np.zeros(self._lane_count(), dtype), np.zeros(self._lane_count(), np.int64)
        stretches, channels = list(self._decoder.container.stretches()), self._decoder.tiling.whole[2]
        starts = [stretch.extent.start for stretch in stretches]
        with np.errstate(all="ignore"):
            for lane, first, segments in self._lane_segments(span):
                row, channel = divmod(lane, channels)
                terms = stretches[bisect_right(starts, row if self.axis else first) - 1].terms
                values, sizes = segments.values, lengths(segments.ends)
                if terms.fills:
                    kept = ~is_fill(values, terms.fills_of(channel))
                    values, sizes = values[kept], sizes[kept]
                if values.size:
                    part = of(values, sizes)
                    result[lane] = join(result[lane], part, dtype=result.dtype) if counts[lane] else part
                    counts[lane] += sizes.sum()
                elif keep_fill and not counts[lane]:
                    result[lane] = segments.values[0]
        shape = self.shape[: self.axis] + self.shape[self.axis + 1 :]
        return result.reshape(shape), counts.reshape(shape)


def _weighted(values: Samples, sizes: Integers, divisor: int = 1) -> float:
    return float(np.sum(values.astype(np.float64) * (sizes / divisor)))


def _exact_sum(values: Samples, sizes: Integers) -> int:
    """In halves of 32 bits, whose sums over a block cannot overflow."""
    values = values if values.itemsize == 8 else values.astype(np.int64)
    high, low = (int(np.dot(half.astype(np.int64), sizes)) for half in (values >> 32, values & 0xFFFFFFFF))
    return (high << 32) + low


def open(source: Place | bytes, *, threads: int | None = None, limits: Limits | None = None) -> Reader:
    """Open a .pwc file, given as a path, a binary file or bytes. Only its header and index are read.

    Raises:
        FormatError: The file is damaged, cut short, too new or over the `limits`. A damaged block raises it
            when that block is read.
    """
    return Reader(source, threads=threads, limits=limits)
