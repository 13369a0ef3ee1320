"""Searches for one channel's levels: a flattened start, then sweeps along its columns and rows in turn."""

from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcodec._coders.plane.payload import Indexes, Integers
from pcodec._core.native import load

if TYPE_CHECKING:
    from pcodec._coders.plane import start, sweep
else:
    start, sweep = load("_coders.plane.start"), load("_coders.plane.sweep")

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

# How much the next row's bits count in each sweep. Early on that row is still going to move.
FORESIGHTS = (0.35, 0.5, 0.6, 0.75, 0.9, 1.0)
FLATTENING = 0.7  # the strength of the start's total variation, in prices
FLATTENING_ROUNDS = 10
STRONGEST = 2.5  # at higher prices, the rounds would not get any farther
LEANING = 0.25  # the sweeps aim this far towards the flattened picture, which ignores lone specks
MOST_CENTRES = 1024  # with more levels than this, each is too rare to have a value of its own
PRIOR_SAMPLES = 16  # the weight of the prior in each of the table's surroundings
LEAST_PRICE = 1e-9  # below it, rounding is the answer


class Problem(NamedTuple):
    """Arrays shaped (rows, width)."""

    wanted: Floats
    low: Indexes
    high: Indexes
    cuts: Flags


def flattening(wanted: Floats, price: float) -> NDArray[np.float32]:
    """What to add to `wanted` to be rid of the detail that is not worth its price."""
    return start.flattening(wanted, min(FLATTENING * price, STRONGEST), FLATTENING_ROUNDS)


def search(problem: Problem, price: float, *, centred: bool) -> Indexes:
    """Levels for least error plus bits. With `centred`, a level stands for the mean of its samples."""
    free = bool(problem.cuts.all())
    wanted, low, high, cuts = problem if free else _even_out_segments(problem)
    rounded: Indexes = np.clip(np.rint(wanted), low, high).astype(np.int32)
    if price < LEAST_PRICE or rounded.min() == rounded.max():
        return rounded
    change = flattening(wanted, price)
    levels: Indexes = np.clip(np.rint(wanted + change), low, high).astype(np.int32)
    rows = wanted + LEANING * change, low, high, cuts.view(np.uint8)
    columns = tuple(np.ascontiguousarray(part.T) for part in rows) if free else rows
    for number, foresight in enumerate(FORESIGHTS):
        centres, base = _centres(wanted, levels) if centred and number else (np.zeros(0), 0)
        turned = free and (len(FORESIGHTS) - number) % 2 == 0
        lines = sweep.Sweep(levels.T, *columns) if turned else sweep.Sweep(levels, *rows)
        levels = lines.improved(_bit_table(lines.counts()), 1 / price, foresight, centres, base)
        levels = levels.T if turned else levels
    return levels


def _even_out_segments(problem: Problem) -> Problem:
    """Give each stretch between cuts its mean and its tightest bounds. No choice of levels gains or loses."""
    low, high, cuts = problem.low.ravel(), problem.high.ravel(), problem.cuts.flatten()
    cuts[:: problem.cuts.shape[1]] = True
    start.cut_where_forced(low, high, cuts.view(np.uint8))
    starts = np.flatnonzero(cuts)
    lengths = np.diff(starts, append=cuts.size)
    segments = np.repeat(np.arange(len(starts)), lengths).reshape(problem.cuts.shape)
    return Problem(
        (np.add.reduceat(problem.wanted.ravel(), starts) / lengths)[segments],
        np.maximum.reduceat(low, starts)[segments],
        np.minimum.reduceat(high, starts)[segments],
        cuts.reshape(segments.shape),
    )


def _centres(wanted: Floats, levels: Indexes) -> tuple[Floats, int]:
    """What each level from the lowest on stands for, and the lowest. A rare level stays near its place."""
    base = int(levels.min())
    if levels.max() - base >= MOST_CENTRES:
        return np.zeros(0), 0
    indexes = (levels - base).ravel()
    moves = np.bincount(indexes, (wanted - levels).ravel()) / (np.bincount(indexes) + 4)
    return base + np.arange(len(moves)) + moves, base


@cache
def _prior() -> Floats:
    """The chances of a sample in each of the surroundings: the nearer its neighbours, the likelier."""
    slope, _, _, west, north = np.meshgrid(
        *(np.arange(size) - size // 2 for size in sweep.TABLE_SHAPE), indexing="ij"
    )
    clipped = np.maximum(abs(west), abs(north)) == west.max()
    possible = (west - north == slope) | (clipped & ((west - north) * slope >= 0))
    odds = possible * 3.0 ** -(abs(west) + abs(north)) + 1e-9
    chances: Floats = odds / odds.sum((3, 4), keepdims=True)
    return chances


def _bit_table(counts: Integers) -> Floats:
    shares = counts + PRIOR_SAMPLES * _prior()
    table: Floats = np.log2(shares.sum((3, 4), keepdims=True) / shares)
    return table
