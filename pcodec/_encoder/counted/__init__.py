"""The `segments` target: each lane is cut into segments, and their means are quantised finely."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import groupby

import numpy as np

from pcodec._container.blocks import Body
from pcodec._container.tiling import Tile
from pcodec._core.grid import Grid
from pcodec._core.segments import Floats, Segments
from pcodec._core.signal import Samples
from pcodec._core.work import listening, ordered_map, report, stage
from pcodec._encoder.block import Block, difference
from pcodec._encoder.counted import lane_fit
from pcodec._encoder.counted.lane_fit import LaneFit, Unit
from pcodec._encoder.counted.quantising import quantised
from pcodec._encoder.exact import encode_exactly, encode_levels, exceptions
from pcodec._encoder.outcome import Outcome
from pcodec._encoder.source import Source
from pcodec._encoder.survey import Survey
from pcodec._encoder.target import Method, Target

LONGEST = 1 << 21  # samples that are segmented in memory at once


def encode_counted(source: Source, survey: Survey, target: Target, method: Method) -> Iterator[Outcome]:
    """Blocks that share a lane share a grid, so that a segment which crosses them stays one."""
    unit = Unit.of(survey, source.sample_type, source.decimals, source.fills)
    count = target.segments or 1
    stripes = [list(numbers) for _, numbers in groupby(source.numbers, lambda n: source.tiling.tile(n).rows)]
    for done, numbers in enumerate(stripes):
        with stage(done / len(stripes), (done + 0.9) / len(stripes)):
            fits = _lane_fits(source, numbers, count, unit, method)
        grid, lanes = quantised(fits, unit, _strands(source, numbers, len(fits)) if target.faithful else None)
        first = source.tiling.tile(numbers[0]).channels.start
        jobs = (
            (source.block(number), _within(lanes, source.tiling.tile(number), first)) for number in numbers
        )
        encode = partial(_encode, grid=grid, method=method)
        yield from ordered_map(encode, jobs, min(method.threads, len(numbers)))


def _lane_fits(
    source: Source, numbers: Sequence[int], count: int, unit: Unit, method: Method
) -> list[LaneFit]:
    length, result = source.tiling.whole[1], []
    columns: dict[range, list[int]] = {}
    for number in numbers:
        columns.setdefault(source.tiling.tile(number).channels, []).append(number)
    lanes = len(source.tiling.tile(numbers[0]).rows) * sum(map(len, columns))

    def cut(lane: Samples) -> LaneFit:
        if lanes == 1:
            return lane_fit.of_lane(lane, count, unit, method)
        with listening(None):
            return lane_fit.of_lane(lane, count, unit, method)

    for channels, column in columns.items():
        batch = max(LONGEST // length, 1)
        for first in range(0, len(channels), batch):

            def parts(
                first: int = first, batch: int = batch, column: list[int] = column
            ) -> Iterator[Samples]:
                return (
                    source.samples(n)[:, first : first + batch].astype(unit.sample_type.dtype) for n in column
                )

            if length > LONGEST:
                result.append(
                    lane_fit.of_long_lane(lambda: map(np.ravel, parts()), length, count, unit, method)
                )
                continue
            loaded = np.concatenate(list(parts()), axis=2).reshape(-1, length)
            for fit in ordered_map(cut, list(loaded), method.threads):
                result.append(fit)
                report(len(result) / lanes)
    return result


def _strands(source: Source, numbers: Sequence[int], lanes: int) -> int:
    """How many the lanes of these blocks form."""
    rows = len(source.tiling.tile(numbers[0]).rows)
    return source.grouping.strands((rows, lanes // rows, 1))


def _within(lanes: list[Segments], tile: Tile, first_channel: int) -> Segments:
    start, width = (tile.channels.start - first_channel), len(tile.samples)
    own = lanes[start : start + len(tile.rows) * len(tile.channels)]
    parts = [lane.between(tile.samples.start, tile.samples.stop) for lane in own]
    ends = np.concatenate([part.ends + k * width for k, part in enumerate(parts)])
    return Segments.joining(ends, np.concatenate([part.values for part in parts]), width)


def _encode(job: tuple[Block, Segments], grid: Grid | None, method: Method) -> Outcome:
    block, segments = job
    if grid is None or not block.readings.x.size:
        samples = segments.expand() if grid is None else block.samples.flatten()
        return outcome_of(block, samples, None, method.is_quick)
    holes = block.readings.others
    side_coder, streams = (None, None) if holes is None else exceptions(block, holes, method.is_quick)
    coder, payload = encode_levels(segments, block.shape, method.is_quick)
    body = Body(coder, payload, grids=(grid,), exceptions=streams, side_coder=side_coder).build()
    values = grid.values(segments.values.astype(np.float64), block.sample_type)
    return outcome_of(block, Segments(segments.ends, values).expand(), body, method.is_quick)


def outcome_of(block: Block, samples: Samples, body: bytes | None, quick: bool) -> Outcome:
    """For flat samples that stand in for the block's readings, and the body that gives them. Without one,
    they are coded exactly."""
    original, holes = block.samples.reshape(-1), block.readings.others
    if holes is not None:
        samples[holes] = original[holes]
    body = body or encode_exactly(block.like(samples.reshape(block.shape)), quick).body
    gaps = difference(samples, original) if holes is None else difference(samples[~holes], original[~holes])
    return Outcome(body, Segments.of(samples.reshape(block.shape)), block.shape[2], *_sums(gaps))


def _sums(gaps: Floats) -> tuple[Fraction, float, Fraction]:
    """The sum of the squares of some errors, the largest in size, and their sum."""
    largest = float(np.abs(gaps).max(initial=0))
    if math.isinf(largest):
        return Fraction(4) ** 1025 * len(gaps), largest, Fraction(0)
    unit = Fraction(2) ** (exponent := math.frexp(largest)[1])
    with np.errstate(under="ignore"):
        gaps = np.ldexp(gaps, -exponent)
        return Fraction(np.sum(gaps * gaps)) * unit**2, largest, Fraction(gaps.sum()) * unit
