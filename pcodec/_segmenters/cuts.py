"""What every segmenter takes and returns."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ends = NDArray[np.int64]


class Cuts(NamedTuple):
    ends: Ends
    """Sorted and exclusive. The last is the number of samples."""
    proven: bool
    """True only where no better segmentation can exist."""


class Segmenter(Protocol):
    """`x` is 1-D, contiguous, finite and not empty, and `seed` is from 0 to 2^64 - 1."""

    def by_count(self, x: Floats, count: int, seed: int) -> Cuts:
        """Aim at the least squared error in at most `count` segments."""

    def by_penalty(self, x: Floats, penalty: float, seed: int) -> Cuts:
        """Aim at the least squared error + penalty * segments."""


def ends_of(cuts: NDArray[np.integer], size: int) -> Ends:
    return np.append(cuts, size).astype(np.int64, copy=False)


def changes(x: Floats) -> Cuts:
    """The fewest segments that leave no error."""
    return Cuts(ends_of(np.flatnonzero(x[1:] != x[:-1]) + 1, len(x)), True)


def obvious_by_count(x: Floats, count: int) -> Cuts | None:
    """The optimum, where it takes no search."""
    if count == 1:
        return Cuts(np.array([len(x)], np.int64), True)
    return changes(x) if np.count_nonzero(x[1:] != x[:-1]) < count else None


def obvious_by_penalty(x: Floats, penalty: float) -> Cuts | None:
    """The optimum, where it takes no search."""
    if penalty == 0 or (x[0] == x[-1] and not (x != x[0]).any()):
        return changes(x)
    return obvious_by_count(x, 1) if penalty == np.inf else None
