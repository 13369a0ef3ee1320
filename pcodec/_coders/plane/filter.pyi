import numpy as np
from numpy.typing import NDArray

CLASSES: int
OWN_FEATURES: int

class Filter:
    def __init__(self, indexes: NDArray[np.int32], channel: int) -> None: ...
    def refinements(self, weights: NDArray[np.int64]) -> NDArray[np.int64]: ...
    def normal_equations(
        self, errors: NDArray[np.float64]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
