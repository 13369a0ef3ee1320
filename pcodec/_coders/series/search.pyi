import numpy as np
from numpy.typing import NDArray

from pcodec._coders.series.inputs import Beam, Pieces
from pcodec._core.segments import Floats, Integers

def search(
    prior: NDArray[np.uint8],
    pieces: Pieces,
    width: int,
    step: float,
    origins: Floats,
    rounded: bool,
    prices: tuple[float, int, float],
    trellis: bool,
    fraction_from: int,
    beam: Beam,
) -> tuple[bytes, Integers, Integers, NDArray[np.int16], int]: ...
