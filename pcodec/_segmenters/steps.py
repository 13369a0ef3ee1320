"""A signal as its steps from sample to sample, in a unit that suits the problem.

Steps know no offset, and the unit is a power of two, so neither changes a result. A step so large that every
good segmentation cuts there is clipped, which keeps the optimum and leaves all squares within range.
"""

import math

import numpy as np

from pcodec._kernels.measures import scaled_steps
from pcodec._segmenters.cuts import Floats

_OVERFLOW_EXPONENT = 1025  # the difference of two doubles is below 2^1025


def steps_for_penalty(x: Floats, penalty: float) -> tuple[Floats, float]:
    """The steps and the penalty in the same unit, in which the penalty is just under 1."""
    exponent = math.frexp(math.sqrt(penalty))[1]
    # Leaving a step d uncut costs d^2 / 2 or more, and cutting everywhere costs under len(x).
    return scaled_steps(x, exponent, 2 * math.sqrt(len(x))), math.ldexp(penalty, -2 * exponent)


def steps_for_count(x: Floats, count: int) -> Floats:
    """The steps, in a unit just above the largest that `count` segments cannot all cut. That one is not 0."""
    with np.errstate(over="ignore"):
        sizes = np.abs(x[1:] - x[:-1])
    sizes.partition(-count)
    exponent = math.frexp(sizes[-count])[1] if sizes[-count] < np.inf else _OVERFLOW_EXPONENT
    # Cutting at the largest steps leaves only steps under 1, and so an error under len(x)^3 / 12.
    return scaled_steps(x, exponent, len(x) * math.sqrt(len(x)))
