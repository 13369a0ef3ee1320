import numpy as np
from numpy.typing import NDArray

from pcodec._core.segments import Integers, Shape

TAPS: int
LONG: int

def weight_sets(shape: Shape) -> int: ...
def encode(levels: Integers, base: int, weights: NDArray[np.int32]) -> bytes: ...
def decode(payload: bytes, shape: Shape) -> tuple[Integers, Integers]: ...
