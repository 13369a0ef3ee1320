"""The `optimal` mode: the least error, by dynamic programming with functional pruning.

A penalty takes one pass. A count takes a search for the penalty that gives it; if none does, the closest
penalty bounds a second dynamic programme, over counts, to a narrow band. Pruning fails on smooth signals, so
the work is capped, and beyond the cap the result is a polished near-optimum that is not proven.
"""

from typing import NamedTuple

import numpy as np

from pcodec._core.work import checkpoint
from pcodec._segmenters import dar_bruckstein
from pcodec._segmenters.cuts import Cuts, Ends, Floats, ends_of, obvious_by_count, obvious_by_penalty
from pcodec._segmenters.differences import differences_for_count, differences_for_penalty
from pcodec._segmenters.moves import squared_error
from pcodec._segmenters.polish import resize, settle
from pcodec._segmenters.pruning import counted, penalised

# Work is counted in visits to an arc of the envelope, about 4 ns each. Noisy signals need 5 to 30 a sample.
CREDIT = 60_000_000
INCOME = 64  # further visits for each sample
_THRIFT = 16  # with no proof in sight, passes get by on this fraction of the work
_MAX_PASSES = 64
_ROUNDING = 1e-11  # costs that differ by less than this share are equal


class _Fit(NamedTuple):
    ends: Ends
    error: float


def by_penalty(x: Floats, penalty: float, seed: int) -> Cuts:
    if obvious := obvious_by_penalty(x, penalty):
        return obvious
    differences, price = differences_for_penalty(x, penalty)
    ends, exact = penalised(differences, price, CREDIT, INCOME)
    return Cuts(ends if exact else settle(differences, ends, price), exact)


def by_count(x: Floats, count: int, seed: int) -> Cuts:
    if obvious := obvious_by_count(x, count):
        return obvious
    differences = differences_for_count(x, count)
    fewer, more, exact = _bracket(differences, count, _THRIFT)
    if not exact and penalised(differences, _slope(fewer, more), CREDIT, INCOME)[1]:
        fewer, more, exact = _bracket(differences, count, 1)  # only the larger penalties were out of reach
    if not exact:
        # Dar and Bruckstein's assumptions hold for the very signals on which pruning fails.
        starts = (dar_bruckstein.by_count(x, count, seed).ends, fewer.ends, more.ends)
        return Cuts(_best_of(differences, starts, count).ends, False)
    if len(fewer.ends) == count:
        return Cuts(fewer.ends, True)
    penalty = _slope(fewer, more)
    floor = more.error + penalty * (len(more.ends) - count)
    best = _fit(differences, _splice(fewer.ends, more.ends, count))
    if best.error <= floor * (1 + _ROUNDING):
        return Cuts(best.ends, True)
    best = _best_of(differences, (best.ends, fewer.ends, more.ends), count)
    optimum = _banded(differences, count, penalty, best.error)
    return Cuts(best.ends, False) if optimum is None else Cuts(optimum, True)


def _best_of(differences: Floats, starts: tuple[Ends, ...], count: int) -> _Fit:
    fits = (_fit(differences, settle(differences, resize(differences, ends, count))) for ends in starts)
    return min(fits, key=lambda fit: fit.error)


def _fit(differences: Floats, ends: Ends) -> _Fit:
    return _Fit(ends, squared_error(differences, ends))


def _slope(fewer: _Fit, more: _Fit) -> float:
    """The penalty at which both cost the same."""
    return max(fewer.error - more.error, 0) / (len(more.ends) - len(fewer.ends))


def _bracket(differences: Floats, count: int, thrift: int) -> tuple[_Fit, _Fit, bool]:
    """The neighbours on the convex hull of error against count that enclose `count`, and if that is sure.

    The first has at most `count` segments. A pass after an inexact one gets its work divided by `thrift`.
    """
    fewer = _fit(differences, np.array([len(differences)], np.int64))
    more = _Fit(ends_of(np.flatnonzero(differences), len(differences)), 0)
    exact = fewer_exact = more_exact = True
    for _ in range(_MAX_PASSES):
        checkpoint()
        divisor = 1 if exact else thrift
        ends, exact = penalised(
            differences, _slope(fewer, more), CREDIT // divisor, max(INCOME // divisor, 1)
        )
        if not len(fewer.ends) < len(ends) < len(more.ends):
            return fewer, more, exact and fewer_exact and more_exact
        if len(ends) == count:
            return _fit(differences, ends), more, exact
        if len(ends) < count:
            fewer, fewer_exact = _fit(differences, ends), exact
        else:
            more, more_exact = _fit(differences, ends), exact
    return fewer, more, False


def _splice(fewer: Ends, more: Ends, count: int) -> Ends:
    """`count` segments: the first from `more`, the rest from `fewer`. At a shared cut the joint is free."""
    resume = np.searchsorted(fewer, more, side="right")
    joints = np.flatnonzero(np.arange(1, len(more) + 1) + len(fewer) - resume == count)
    joint = joints[np.argmax(fewer[resume[joints] - 1] == more[joints])]
    return np.concatenate([more[: joint + 1], fewer[resume[joint] :]])


def _banded(differences: Floats, count: int, penalty: float, error: float) -> Ends | None:
    """The optimum, given an error that `count` segments reach. None if it takes too long."""
    backwards = np.zeros(
        len(differences) + 1
    )  # a cut that a pass leaves out gets 0, which is still a lower bound
    if not penalised(np.append(0, differences[:0:-1]), penalty, CREDIT, INCOME, backwards)[1]:
        return None
    bound = (error + penalty * count) * (1 + _ROUNDING)
    credit = 2 * (CREDIT + INCOME * len(differences))
    return counted(differences, count, penalty, backwards[::-1].copy(), bound, credit)
