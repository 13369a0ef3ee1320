import numpy as np
from numpy.typing import NDArray

from pcodec._coders.guidance import Beam, Guide, Pieces
from pcodec._core.segments import Integers

def search(
    prior: NDArray[np.uint8], pieces: Pieces, guide: Guide, trellis: bool, fraction_from: int, beam: Beam
) -> tuple[bytes, tuple[Integers, Integers, NDArray[np.int16]], tuple[float, float, int]]: ...
