"""The `fast` mode: Dar and Bruckstein's adaptive sampling, as Bergerhoff, Weickert and Dar restate it.

Every segment holds the same amount of |f'|^(2/3). Unlike in the paper, cuts fall between samples, and a jump
that holds several cuts keeps one and gives up the others to the rest of the signal.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from pcodec._core.native import load
from pcodec._core.work import checkpoint
from pcodec._segmenters.cuts import Cuts, Ends, Floats, ends_of, obvious_by_count, obvious_by_penalty
from pcodec._segmenters.differences import differences_for_penalty
from pcodec._segmenters.moves import squared_error

if TYPE_CHECKING:
    from pcodec._segmenters import density as kernel
else:
    kernel = load("_segmenters.density")

cut_every = kernel.cut_every


def by_count(x: Floats, count: int, seed: int) -> Cuts:
    if obvious := obvious_by_count(x, count):
        return obvious
    density = kernel.density(x)
    jumps = _jumps(density, count)
    density[jumps] = 0
    running = np.cumsum(density, out=density)
    parts = count - len(jumps)
    cuts = np.searchsorted(running, np.arange(1, parts) * (running[-1] / parts))
    return Cuts(_merged(cuts, jumps, len(x)), False)


def by_penalty(x: Floats, penalty: float, seed: int) -> Cuts:
    """Try thresholds an octave apart, then closer ones around the best."""
    if obvious := obvious_by_penalty(x, penalty):
        return obvious
    differences, price = differences_for_penalty(x, penalty)
    signal = np.cumsum(differences)

    def cost(threshold: float) -> float:
        checkpoint()
        ends = cut_every(signal, threshold**1.5)
        return squared_error(differences, ends) + price * len(ends)

    # On a smooth signal the best threshold is (6 * price)^(1/3), from 1.1 to 1.8. Noise raises it.
    octaves = max(math.frexp(kernel.density(signal).sum())[1], 1) + 1
    threshold = min((math.ldexp(1, octave) for octave in range(-1, octaves + 1)), key=cost)
    threshold = min((threshold * factor for factor in (1, 0.7, 0.85, 1.2, 1.4)), key=cost)
    return Cuts(cut_every(signal, threshold**1.5), False)


def _jumps(density: Floats, count: int) -> Ends:
    """The samples that alone hold more than an equal part of what the larger ones leave."""
    if density.max() * count <= density.sum():
        return np.empty(0, np.int64)
    ranked = np.sort(density)
    left = np.cumsum(ranked)[::-1][:count]
    largest = ranked[::-1][:count]
    fits = largest * np.arange(count, 0, -1) <= left
    return np.flatnonzero(density > largest[fits.argmax()])


def _merged(cuts: Ends, jumps: Ends, size: int) -> Ends:
    chosen = np.zeros(size, bool)
    chosen[cuts] = chosen[jumps] = True
    return ends_of(np.flatnonzero(chosen), size)
