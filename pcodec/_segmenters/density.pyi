import numpy as np
from numpy.typing import NDArray

def density(x: NDArray[np.float64]) -> NDArray[np.float64]:
    """|x[i] - x[i - 1]|^(2/3) for each sample, and 0 for the first."""

def cut_every(x: NDArray[np.float64], jump: float) -> NDArray[np.int64]:
    """Ends with a cut each time the density has added up to that of one difference of size `jump`.
    A larger difference gets one cut too."""
