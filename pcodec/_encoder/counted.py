"""The `segments` target: each lane becomes a staircase, and its means are quantised finely."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby

import numpy as np

from pcodec._coders.levels import Levels
from pcodec._container.tiling import Tile
from pcodec._encoder import lossy, spacing, staircase
from pcodec._encoder.block import Block, difference, gap_sums
from pcodec._encoder.choosers import Choice
from pcodec._encoder.exact import encode_exactly, encode_levels
from pcodec._encoder.outcome import Outcome
from pcodec._encoder.source import Source
from pcodec._encoder.staircase import Scale, Staircase
from pcodec._encoder.survey import Survey
from pcodec._encoder.target import Method
from pcodec._quantiser.grid import Grid
from pcodec._runs import Runs
from pcodec._signal import Samples
from pcodec._work import listening, ordered_map, report, stage

ALLOWANCE = 0.009  # of the staircases' squared error, for quantising their means
LONGEST = 1 << 21  # samples that are segmented in memory at once


def encode_counted(source: Source, survey: Survey, count: int, method: Method) -> Iterator[Outcome]:
    """Blocks that share a lane share a grid, so that a segment which crosses them stays one."""
    scale = Scale.of(survey, source.target, source.decimals)
    stripes = [list(numbers) for _, numbers in groupby(source.numbers, lambda n: source.tiling.tile(n).rows)]
    for done, numbers in enumerate(stripes):
        with stage(done / len(stripes), (done + 0.9) / len(stripes)):
            stairs = _staircases(source, numbers, count, scale, method)
        grid, lanes = _quantised(stairs, scale)
        first = source.tiling.tile(numbers[0]).channels.start
        jobs = (
            (source.block(number), _within(lanes, source.tiling.tile(number), first)) for number in numbers
        )
        encode = partial(_encode, grid=grid, scale=scale, method=method)
        yield from ordered_map(encode, jobs, min(method.threads, len(numbers)))


def _staircases(
    source: Source, numbers: Sequence[int], count: int, scale: Scale, method: Method
) -> list[Staircase]:
    length, result = source.tiling.whole[1], []
    columns: dict[range, list[int]] = {}
    for number in numbers:
        columns.setdefault(source.tiling.tile(number).channels, []).append(number)
    lanes = len(source.tiling.tile(numbers[0]).rows) * sum(map(len, columns))

    def cut(lane: Samples) -> Staircase:
        if lanes == 1:
            return staircase.of_lane(lane, count, scale, method)
        with listening(None):
            return staircase.of_lane(lane, count, scale, method)

    for channels, column in columns.items():
        batch = max(LONGEST // length, 1)
        for first in range(0, len(channels), batch):

            def parts(
                first: int = first, batch: int = batch, column: list[int] = column
            ) -> Iterator[Samples]:
                return (
                    source.samples(n)[:, first : first + batch].astype(scale.target.dtype) for n in column
                )

            if length > LONGEST:
                result.append(
                    staircase.of_long_lane(lambda: map(np.ravel, parts()), length, count, scale, method)
                )
                continue
            loaded = np.concatenate(list(parts()), axis=2).reshape(-1, length)
            for stair in ordered_map(cut, list(loaded), method.threads):
                result.append(stair)
                report(len(result) / lanes)
    return result


def _quantised(stairs: list[Staircase], scale: Scale) -> tuple[Grid | None, list[Runs]]:
    """The coarsest grid that keeps within the allowance, and each lane's levels; or no grid, and its
    samples."""
    values = np.concatenate([stair.runs.values for stair in stairs])
    counts = np.concatenate([stair.counts for stair in stairs])
    remainders = np.concatenate([stair.remainders for stair in stairs])
    block, sse = (
        Block(values.reshape(1, 1, -1), scale.target, scale.decimals),
        sum(stair.sse for stair in stairs),
    )
    exact = None, [stair.runs for stair in stairs]
    if not sse or not block.survey.span:
        return exact
    size = math.log2(24 * ALLOWANCE * sse / counts.sum()) / 2 + scale.exponent
    piece = block.workpiece(size, spacing.power(size + spacing.LEVEL_BITS - 8))
    if piece is None or piece.holes is not None:
        return exact
    for halvings in range(16):
        step = spacing.power(size - halvings / 2 - piece.exponent) * 10 ** (scale.decimals or 0)
        step = spacing.rounded_down(max(math.floor(step), 1) if block.is_whole else step, 4)
        origin = round(piece.x[0] / step) * step
        grid, levels = piece.grid(step, np.array([origin])), np.rint((piece.x - origin) / step)
        with np.errstate(under="ignore"):
            gaps = np.ldexp(difference(grid.values(levels, None, scale.target), values), -scale.exponent)
        if np.sum(counts * gaps * (gaps - 2 * remainders)) <= ALLOWANCE * sse:
            split = np.split(levels.astype(np.int64), np.cumsum([len(stair.counts) for stair in stairs])[:-1])
            return grid, [Runs(stair.runs.ends, own) for stair, own in zip(stairs, split, strict=True)]
    return exact


def _within(lanes: list[Runs], tile: Tile, first_channel: int) -> Runs:
    start, width = (tile.channels.start - first_channel), len(tile.samples)
    own = lanes[start : start + len(tile.rows) * len(tile.channels)]
    parts = [lane.between(tile.samples.start, tile.samples.stop) for lane in own]
    ends = np.concatenate([part.ends + k * width for k, part in enumerate(parts)])
    return Runs.joining(ends, np.concatenate([part.values for part in parts]), width)


def _encode(job: tuple[Block, Runs], grid: Grid | None, scale: Scale, method: Method) -> Outcome:
    block, runs = job
    piece = block.workpiece(scale.exponent)
    if piece is None:
        return encode_exactly(block, method.coder)
    if grid is not None:
        coder, payload = encode_levels(runs, block.shape, method.coder)
        return lossy.finish(block, piece, grid, Choice(coder, Levels(*runs), lambda: payload, 0))
    samples, original = runs.expand(), block.samples.reshape(-1)
    finite = np.isfinite(original)
    samples[~finite] = original[~finite]
    outcome = encode_exactly(block.like(samples.reshape(block.shape)), method.coder)
    outcome.sse, outcome.largest = gap_sums(difference(original[finite], samples[finite]))
    return outcome
