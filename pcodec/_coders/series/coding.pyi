import numpy as np
from numpy.typing import NDArray

from pcodec._core.segments import Integers

def encode(prior: NDArray[np.uint8], ends: Integers, levels: Integers, width: int) -> bytes: ...
def decode(
    prior: NDArray[np.uint8], payload: bytes, size: int, width: int
) -> tuple[Integers, Integers, NDArray[np.int16]]: ...
def trace(
    prior: NDArray[np.uint8], payload: bytes, size: int, width: int, room: int
) -> tuple[NDArray[np.int16], NDArray[np.float32]]: ...
