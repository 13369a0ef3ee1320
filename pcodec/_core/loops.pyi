from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

def fill(out: NDArray[Any], ends: NDArray[np.int64], values: NDArray[Any]) -> None: ...
def changes(samples: NDArray[Any], width: int) -> NDArray[np.int64]: ...
def to_values(
    levels: NDArray[np.float64], ends: NDArray[np.int64] | None, width: int, rules: Sequence[Sequence[float]]
) -> None: ...
