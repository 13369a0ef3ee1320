"""An orthonormal change of channels, which gathers what they share into the first and leaves errors the same
size: sum and difference for a pair, brightness and two colour differences for the first three of more."""

from math import sqrt

import numpy as np

from pcodec._core.segments import Floats

_A, _B, _C = sqrt(1 / 2), sqrt(1 / 3), sqrt(1 / 6)
_PAIR = np.array([[_A, _A], [_A, -_A]])
_COLOUR = np.array([[_B, _B, _B], [_A, 0, -_A], [_C, -2 * _C, _C]])

CHANNELS = range(2, 5)
CACHED = 1 << 15  # samples that are turned at a time


def rotate(block: Floats, *, back: bool = False) -> Floats:
    """For an array shaped (rows, channels, width)."""
    basis = _PAIR if block.shape[1] == 2 else _COLOUR
    result = np.empty_like(block)
    result[:, len(basis) :] = block[:, len(basis) :]
    for start in range(0, len(block), rows := max(CACHED // block[0].size, 1)):
        part = block[start : start + rows]
        for channel, weights in enumerate(basis.T if back else basis):
            result[start : start + rows, channel] = sum(
                weight * part[:, k] for k, weight in enumerate(weights)
            )
    return result
