"""Improving a segmentation by local moves on the sample grid. No polish raises the cost."""

import numpy as np

from pcodec._core.work import checkpoint
from pcodec._segmenters.cuts import Ends, Floats
from pcodec._segmenters.moves import merge_losses, splits, squared_error, sweep

_MAX_CYCLES = 12  # with _MAX_SPLIT_ROUNDS, keeps the time linear where moves only creep
_MAX_SPLIT_ROUNDS = 48
_SETTLED = 1e-4  # a cycle that saves less than this share of the cost is the last
_GROUPS = ((2, 2), (2, 1), (3, 3), (3, 2), (3, 1))  # segments in each group of a sweep, and in its first


def settle(differences: Floats, ends: Ends, penalty: float | None = None) -> Ends:
    """Move cuts, alone and in pairs. Given a penalty, add and drop them too."""
    groups = _GROUPS if penalty is None else ((1, 1), *_GROUPS)
    before = _cost(differences, ends, penalty)
    for _ in range(_MAX_CYCLES):
        for group, first in groups:
            checkpoint()
            ends = sweep(differences, ends, group, first, penalty)
        cost = _cost(differences, ends, penalty)
        if cost >= before * (1 - _SETTLED):
            break
        before = cost
    return ends


def exchange(differences: Floats, ends: Ends, count: int) -> Ends:
    """Settle up to `count` segments, and carry cuts from where they save least to where they save most."""
    ends = settle(differences, resize(differences, ends, count))
    if len(ends) == 1:
        return ends
    error = squared_error(differences, ends)
    for rank in sorted({int(share * (len(ends) - 1)) for share in (0, 0.1, 0.3)}, reverse=True):
        freed = settle(
            differences, ends, 1.01 * float(np.partition(merge_losses(differences, ends), rank)[rank])
        )
        trial = settle(differences, resize(differences, freed, count))
        if (trial_error := squared_error(differences, trial)) < error:
            ends, error = trial, trial_error
    return ends


def resize(differences: Floats, ends: Ends, count: int) -> Ends:
    """Drop the least useful cuts or add the most useful, towards `count` segments and never above."""
    while len(ends) > count:
        checkpoint()
        ends = np.delete(ends, _apart(_least(merge_losses(differences, ends), (len(ends) - count + 1) // 2)))
    for _ in range(_MAX_SPLIT_ROUNDS):
        if len(ends) == count:
            break
        checkpoint()
        cuts, gains = splits(differences, ends)
        chosen = _least(-gains, min((count - len(ends) + 1) // 2, int(np.count_nonzero(gains))))
        if not len(chosen):
            break
        ends = np.insert(ends, chosen, cuts[chosen])
    return ends


def _cost(differences: Floats, ends: Ends, penalty: float | None) -> float:
    return squared_error(differences, ends) + (penalty or 0) * len(ends)


def _least(values: Floats, count: int) -> Ends:
    """The indices of the smallest values, rising. Ties go to the earliest, so all machines agree."""
    limit = np.partition(values, count - 1)[count - 1]
    chosen = values < limit
    chosen[np.flatnonzero(values == limit)[: count - np.count_nonzero(chosen)]] = True
    return np.flatnonzero(chosen) if count else np.empty(0, np.int64)


def _apart(indices: Ends) -> Ends:
    """Every other one of consecutive indices, since dropping a cut changes what its neighbours are worth."""
    run_starts = np.maximum.accumulate(np.where(np.diff(indices, prepend=-2) > 1, indices, 0))
    kept: Ends = indices[(indices - run_starts) % 2 == 0]
    return kept
