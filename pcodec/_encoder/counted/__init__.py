"""The `segments` target: each lane is cut into segments, and their means are quantised finely."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby

import numpy as np

from pcodec._coders.levels import Levels
from pcodec._container.tiling import Tile
from pcodec._core.grid import Grid
from pcodec._core.segments import Segments
from pcodec._core.signal import Samples
from pcodec._core.work import listening, ordered_map, report, stage
from pcodec._encoder import lossy, spacing
from pcodec._encoder.block import Block, difference, gap_sums
from pcodec._encoder.choosers import Choice
from pcodec._encoder.counted import lane_fit
from pcodec._encoder.counted.lane_fit import LaneFit, Scale
from pcodec._encoder.exact import encode_exactly, encode_levels
from pcodec._encoder.outcome import Outcome
from pcodec._encoder.source import Source
from pcodec._encoder.survey import Survey
from pcodec._encoder.target import Method

ALLOWANCE = 0.009  # of the segments' squared error, for quantising their means
LONGEST = 1 << 21  # samples that are segmented in memory at once


def encode_counted(source: Source, survey: Survey, count: int, method: Method) -> Iterator[Outcome]:
    """Blocks that share a lane share a grid, so that a segment which crosses them stays one."""
    scale = Scale.of(survey, source.sample_type, source.decimals)
    stripes = [list(numbers) for _, numbers in groupby(source.numbers, lambda n: source.tiling.tile(n).rows)]
    for done, numbers in enumerate(stripes):
        with stage(done / len(stripes), (done + 0.9) / len(stripes)):
            fits = _lane_fits(source, numbers, count, scale, method)
        grid, lanes = _quantised(fits, scale)
        first = source.tiling.tile(numbers[0]).channels.start
        jobs = (
            (source.block(number), _within(lanes, source.tiling.tile(number), first)) for number in numbers
        )
        encode = partial(_encode, grid=grid, scale=scale, method=method)
        yield from ordered_map(encode, jobs, min(method.threads, len(numbers)))


def _lane_fits(
    source: Source, numbers: Sequence[int], count: int, scale: Scale, method: Method
) -> list[LaneFit]:
    length, result = source.tiling.whole[1], []
    columns: dict[range, list[int]] = {}
    for number in numbers:
        columns.setdefault(source.tiling.tile(number).channels, []).append(number)
    lanes = len(source.tiling.tile(numbers[0]).rows) * sum(map(len, columns))

    def cut(lane: Samples) -> LaneFit:
        if lanes == 1:
            return lane_fit.of_lane(lane, count, scale, method)
        with listening(None):
            return lane_fit.of_lane(lane, count, scale, method)

    for channels, column in columns.items():
        batch = max(LONGEST // length, 1)
        for first in range(0, len(channels), batch):

            def parts(
                first: int = first, batch: int = batch, column: list[int] = column
            ) -> Iterator[Samples]:
                return (
                    source.samples(n)[:, first : first + batch].astype(scale.sample_type.dtype)
                    for n in column
                )

            if length > LONGEST:
                result.append(
                    lane_fit.of_long_lane(lambda: map(np.ravel, parts()), length, count, scale, method)
                )
                continue
            loaded = np.concatenate(list(parts()), axis=2).reshape(-1, length)
            for fit in ordered_map(cut, list(loaded), method.threads):
                result.append(fit)
                report(len(result) / lanes)
    return result


def _quantised(fits: list[LaneFit], scale: Scale) -> tuple[Grid | None, list[Segments]]:
    """The coarsest grid that keeps within the allowance, and each lane's levels; or no grid, and its
    samples."""
    values = np.concatenate([fit.segments.values for fit in fits])
    counts = np.concatenate([fit.counts for fit in fits])
    remainders = np.concatenate([fit.remainders for fit in fits])
    block, sse = (
        Block(values.reshape(1, 1, -1), scale.sample_type, scale.decimals),
        sum(fit.sse for fit in fits),
    )
    exact = None, [fit.segments for fit in fits]
    if not sse or not block.survey.span:
        return exact
    size = math.log2(24 * ALLOWANCE * sse / counts.sum()) / 2 + scale.exponent
    scaled = block.scaled(size, spacing.power(size + spacing.LEVEL_BITS - 8))
    if scaled is None or scaled.holes is not None:
        return exact
    for halvings in range(16):
        step = spacing.power(size - halvings / 2 - scaled.exponent) * 10 ** (scale.decimals or 0)
        step = spacing.rounded_down(max(math.floor(step), 1) if block.is_whole else step, 4)
        origin = round(scaled.x[0] / step) * step
        grid, levels = scaled.grid(step, np.array([origin])), np.rint((scaled.x - origin) / step)
        with np.errstate(under="ignore"):
            gaps = np.ldexp(difference(grid.values(levels, None, scale.sample_type), values), -scale.exponent)
        if np.sum(counts * gaps * (gaps - 2 * remainders)) <= ALLOWANCE * sse:
            split = np.split(levels.astype(np.int64), np.cumsum([len(fit.counts) for fit in fits])[:-1])
            return grid, [Segments(fit.segments.ends, own) for fit, own in zip(fits, split, strict=True)]
    return exact


def _within(lanes: list[Segments], tile: Tile, first_channel: int) -> Segments:
    start, width = (tile.channels.start - first_channel), len(tile.samples)
    own = lanes[start : start + len(tile.rows) * len(tile.channels)]
    parts = [lane.between(tile.samples.start, tile.samples.stop) for lane in own]
    ends = np.concatenate([part.ends + k * width for k, part in enumerate(parts)])
    return Segments.joining(ends, np.concatenate([part.values for part in parts]), width)


def _encode(job: tuple[Block, Segments], grid: Grid | None, scale: Scale, method: Method) -> Outcome:
    block, segments = job
    scaled = block.scaled(scale.exponent)
    if scaled is None:
        return encode_exactly(block, method.coder)
    if grid is not None:
        coder, payload = encode_levels(segments, block.shape, method.coder)
        return lossy.finish(block, scaled, grid, Choice(coder, Levels(*segments), lambda: payload, 0))
    samples, original = segments.expand(), block.samples.reshape(-1)
    finite = np.isfinite(original)
    samples[~finite] = original[~finite]
    outcome = encode_exactly(block.like(samples.reshape(block.shape)), method.coder)
    outcome.sse, outcome.largest = gap_sums(difference(original[finite], samples[finite]))
    return outcome
