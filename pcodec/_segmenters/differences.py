"""A signal as its differences from sample to sample, in a unit that suits the problem.

Differences know no offset, and the unit is a power of two, so neither changes a result. A difference
so large that every good segmentation cuts there is clipped, which keeps the optimum and leaves all squares
within range.
"""

import math

import numpy as np

from pcodec._segmenters.cuts import Floats
from pcodec._segmenters.measures import scaled_differences

_OVERFLOW_EXPONENT = 1025  # the difference of two doubles is below 2^1025


def differences_for_penalty(x: Floats, penalty: float) -> tuple[Floats, float]:
    """The differences and the penalty in the same unit, in which the penalty is just under 1."""
    exponent = math.frexp(math.sqrt(penalty))[1]
    # Leaving a difference d uncut costs d^2 / 2 or more, and cutting everywhere costs under len(x).
    return scaled_differences(x, exponent, 2 * math.sqrt(len(x))), math.ldexp(penalty, -2 * exponent)


def differences_for_count(x: Floats, count: int) -> Floats:
    """The differences, in a unit just above the largest that `count` segments cannot all cut.
    That one is not 0."""
    with np.errstate(over="ignore"):
        sizes = np.abs(x[1:] - x[:-1])
    sizes.partition(-count)
    exponent = math.frexp(sizes[-count])[1] if sizes[-count] < np.inf else _OVERFLOW_EXPONENT
    # Cutting at the largest differences leaves only differences under 1, and so an error under len(x)^3 / 12.
    return scaled_differences(x, exponent, len(x) * math.sqrt(len(x)))
