import numpy as np
from numpy.typing import NDArray

from pcodec._encoder.beams import Beam
from pcodec._encoder.choosers import Pieces
from pcodec._runs import Floats, Integers

def search(
    prior: NDArray[np.uint8],
    pieces: Pieces,
    width: int,
    step: float,
    origins: Floats,
    rounded: bool,
    prices: tuple[float, int, float],
    trellis: bool,
    detail_from: int,
    beam: Beam,
) -> tuple[bytes, Integers, Integers, NDArray[np.int16], int]: ...
