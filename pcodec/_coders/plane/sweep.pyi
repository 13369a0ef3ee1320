import numpy as np
from numpy.typing import NDArray

TABLE_SHAPE: tuple[int, ...]

class Sweep:
    def __init__(
        self,
        levels: NDArray[np.int32],
        wanted: NDArray[np.float64],
        low: NDArray[np.int32],
        high: NDArray[np.int32],
        cuts: NDArray[np.uint8],
    ) -> None: ...
    def counts(self) -> NDArray[np.int64]: ...
    def improved(
        self,
        table: NDArray[np.float64],
        worth: float,
        foresight: float,
        centres: NDArray[np.float64],
        base: int,
        strand: NDArray[np.float64],
        firmness: float,
    ) -> NDArray[np.int32]: ...
