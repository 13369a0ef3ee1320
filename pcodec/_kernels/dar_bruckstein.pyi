import numpy as np
from numpy.typing import NDArray

def density(x: NDArray[np.float64]) -> NDArray[np.float64]:
    """|x[i] - x[i - 1]|^(2/3) for each sample, and 0 for the first."""

def running_sum(x: NDArray[np.float64], cap: float = ...) -> NDArray[np.float64]:
    """The running sum of `density`. With no term above `cap`, a huge jump cannot drown the later ones."""

def cut_every(running: NDArray[np.float64], threshold: float) -> NDArray[np.int64]:
    """Ends with one cut before each sample at which `running` passes a multiple of `threshold`."""
