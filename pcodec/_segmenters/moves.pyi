import numpy as np
from numpy.typing import NDArray

def squared_error(differences: NDArray[np.float64], ends: NDArray[np.int64]) -> float:
    """The sum of squared distances from the segments' means."""

def splits(
    differences: NDArray[np.float64], ends: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The best cut in each segment and the error that it saves, which is 0 for a single sample."""

def merge_losses(differences: NDArray[np.float64], ends: NDArray[np.int64]) -> NDArray[np.float64]:
    """The error that dropping each cut alone would add."""

def sweep(
    differences: NDArray[np.float64], ends: NDArray[np.int64], group: int, first: int, penalty: float | None
) -> NDArray[np.int64]:
    """Cut anew each `group` of segments, starting with one of `first`. With no penalty the count stays."""
