"""Puts the means of counted segments on the coarsest grid that adds next to no error."""

import math

import numpy as np

from pcodec._core.grid import Grid
from pcodec._core.segments import Integers, Segments
from pcodec._core.signal import Samples
from pcodec._encoder.block import Block, difference
from pcodec._encoder.counted.lane_fit import LaneFit, Unit
from pcodec._encoder.lossy.scaled import Scale, Scaled
from pcodec._encoder.lossy.spacing import rounded_down
from pcodec._encoder.lossy.strands import TOTAL

ALLOWANCE = 0.009  # of the segments' squared error, for quantising their means
MOST_GRIDS = 24  # each has a step half an octave finer


@np.errstate(under="ignore")
def quantised(fits: list[LaneFit], unit: Unit, strands: int | None) -> tuple[Grid | None, list[Segments]]:
    """A grid and each lane's levels; or no grid, and its samples. If the lanes form `strands`, each keeps its
    range, and its total as well as whole samples can."""
    exact = None, [fit.segments for fit in fits]
    values = np.concatenate([fit.segments.values for fit in fits])
    counts = np.concatenate([fit.counts for fit in fits])
    remainders = np.concatenate([fit.remainders for fit in fits])
    block, sse = (
        Block(values.reshape(1, 1, -1), unit.sample_type, unit.decimals),
        sum(fit.sse for fit in fits),
    )
    if not sse or not block.survey.span:
        return exact
    size = math.log2(24 * ALLOWANCE * sse / counts.sum()) / 2 + unit.exponent
    scaled = Scaled.of(block, Scale.of(block, size - 4))
    if scaled is None or scaled.holes is not None:
        return exact
    owners = np.repeat(np.arange(len(fits)) % (strands or 1), [len(fit.counts) for fit in fits])
    lows, highs = _ranges(fits, strands or 1, owners, values)
    sizes = np.abs(np.ldexp(values.astype(np.float64), -unit.exponent))
    rounding = np.bincount(owners, counts * remainders)
    leeways = np.maximum(TOTAL * np.bincount(owners, counts * sizes), np.abs(rounding))
    for halvings in range(MOST_GRIDS):
        step = 2.0 ** (size - halvings / 2 - scaled.scale.exponent) * 10 ** (unit.decimals or 0)
        step = rounded_down(max(math.floor(step), 1) if block.is_whole else step, 4)
        origin = round(scaled.x[0] / step) * step
        grid, levels = scaled.grid(step, origin), np.rint((scaled.x - origin) / step)
        decoded = grid.values(levels, unit.sample_type)
        if strands:
            levels += (decoded < lows).astype(int) - (decoded > highs)
            decoded = grid.values(levels, unit.sample_type)
        gaps = np.ldexp(difference(decoded, values), -unit.exponent)
        is_faithful = (np.abs(np.bincount(owners, counts * gaps) - rounding) <= leeways).all() and (
            ((lows <= decoded) & (decoded <= highs)) | (counts == 0)
        ).all()
        adds_little = np.sum(counts * gaps * (gaps - 2 * remainders)) <= ALLOWANCE * sse
        if (
            adds_little
            and (is_faithful or not strands)
            and not (unit.are_fills(decoded) & (counts > 0)).any()
        ):
            split = np.split(levels.astype(np.int64), np.cumsum([len(fit.counts) for fit in fits])[:-1])
            return grid, [Segments(fit.segments.ends, own) for fit, own in zip(fits, split, strict=True)]
    return exact


def _ranges(fits: list[LaneFit], strands: int, owners: Integers, values: Samples) -> tuple[Samples, Samples]:
    """For each segment, the least and the greatest reading of its strand."""
    lows, highs = np.empty((2, strands), values.dtype)
    for k in range(strands):
        ends = np.concatenate([end for fit in fits[k::strands] for end in (fit.low, fit.high)])
        lows[k], highs[k] = (ends.min(), ends.max()) if len(ends) else (values[0], values[0])
    return lows[owners], highs[owners]
