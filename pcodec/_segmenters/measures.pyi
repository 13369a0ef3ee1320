import numpy as np
from numpy.typing import NDArray

def scaled_differences(x: NDArray[np.float64], exponent: int, limit: float) -> NDArray[np.float64]:
    """(x[i] - x[i - 1]) / 2^exponent, clipped to the limit either way, and 0 for the first sample."""

def moments(x: NDArray[np.float64], ends: NDArray[np.int64]) -> tuple[NDArray[np.float64], float]:
    """The segments' means and the MSE. The mean of equal samples is exact."""
