"""Searches for one channel's levels: a flattened start, then sweeps along its columns and rows in turn."""

from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcodec._coders.guidance import HIGH, LOW
from pcodec._coders.plane.payload import LEVEL_LIMIT, Indexes, Integers
from pcodec._core.lazy import lazy
from pcodec._core.native import load

if TYPE_CHECKING:
    from pcodec._coders.plane import start, sweep
else:
    start, sweep = load("_coders.plane.start"), load("_coders.plane.sweep")

__all__ = ["MOST_CENTRES", "Flags", "Floats", "Problem", "Search", "flattening", "start"]

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

FLATTENING = 0.7  # the strength of the start's total variation, in prices
FLATTENING_ROUNDS = 10
STRONGEST = 2.5  # at higher prices, the rounds would not get any farther
LEANING = 0.25  # the sweeps aim this far towards the flattened picture, which ignores lone specks
MOST_CENTRES = 1024  # with more levels than this, each is too rare to have a value of its own
PRIOR_SAMPLES = 16  # the weight of the prior in each of the table's surroundings
LEAST_PRICE = 1e-9  # below it, rounding is the answer
SAMPLE_WORK, BUSY_WORK = (
    25,
    120,
)  # about the nanoseconds of a sweep for each sample, and more where it is not flat
FLAT_CELL = tuple(size // 2 for size in sweep.TABLE_SHAPE)


class Problem(NamedTuple):
    """Arrays shaped (rows, width)."""

    wanted: Floats
    low: Indexes
    high: Indexes
    cuts: Flags
    holes: Flags
    """Samples whose levels are never seen. What is wanted there only serves as a start."""


def flattening(wanted: Floats, price: float) -> NDArray[np.float32]:
    """What to add to `wanted` to be rid of the detail that is not worth its price."""
    return start.flattening(wanted, min(FLATTENING * price, STRONGEST), FLATTENING_ROUNDS)


class Search:
    """Levels for least error plus bits, improved a sweep at a time."""

    def __init__(
        self, problem: Problem, price: float, strand: Floats, firmness: float, *, centred: bool
    ) -> None:
        """`strand` is a table of one, in levels. With `centred`, a level stands for the mean of its
        samples."""
        self.wanted = (
            np.where(problem.holes, np.nan, problem.wanted) if problem.holes.any() else problem.wanted
        )
        self._strand, self._firmness, self._centred = strand, firmness, centred
        self._free = bool(problem.cuts.all())
        wanted, low, high, cuts, holes = problem if self._free else _even_out_segments(problem)
        self.levels: Indexes = np.clip(np.rint(wanted), low, high).astype(np.int32)
        self.work = 0
        self._zero = int(high.min()) if high.min() < high.max() else -2 * LEVEL_LIMIT
        """Levels up to this one hold pinned zeros, so they cannot move up to their means."""
        self._is_settled = price < LEAST_PRICE or np.ptp(self.levels) == 0 or np.array_equal(low, high)
        self._centres: tuple[Floats, int] = np.zeros(0), 0
        if not self._is_settled:
            change = flattening(wanted, price)
            self.levels = np.clip(np.rint(wanted + change), low, high).astype(np.int32)
            aims = wanted + LEANING * change
            aims[holes] = np.nan
            self._rows = aims, low, high, cuts.view(np.uint8)

    @lazy
    def _columns(self) -> tuple[NDArray[Any], ...]:
        return tuple(np.ascontiguousarray(part.T) for part in self._rows)

    def sweep(self, price: float, foresight: float, *, turned: bool) -> None:
        """Along the rows or, if `turned` and levels may change anywhere, the columns."""
        if self._is_settled:
            return
        turned = turned and self._free
        lines = (
            sweep.Sweep(self.levels.T, *self._columns) if turned else sweep.Sweep(self.levels, *self._rows)
        )
        counts = lines.counts()
        levels = lines.improved(
            _bit_table(counts), 1 / price, foresight, *self._centres, self._strand, self._firmness
        )
        self.levels = np.ascontiguousarray(levels.T if turned else levels)
        self.work += SAMPLE_WORK * levels.size + BUSY_WORK * (levels.size - int(counts[FLAT_CELL]))

    def error(self) -> float:
        """The squared error of the levels. This also finds what each stands for in the next sweep; a rare
        level stays near its place."""
        base, top = int(self.levels.min()), int(self.levels.max())
        count = top - base + 1 if self._centred and top - base < MOST_CENTRES else 0
        low, high = self._strand[0, LOW], self._strand[0, HIGH]
        squares, counts, gaps = start.tally(self.wanted, self.levels, base, count, low, high)
        moves = gaps / (counts + 4)
        moves[: max(self._zero + 1 - base, 0)] = 0
        self._centres = np.clip(base + np.arange(count), low, high) + moves, base
        return float(squares - np.sum(moves * (2 * gaps - moves * counts)))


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
        problem.holes,
    )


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
