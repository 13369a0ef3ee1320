"""`pcodec.segment` and its result."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pcodec._core.arguments import whole_number
from pcodec._segmenters import arguments
from pcodec._segmenters.cuts import Cuts, Ends, Floats
from pcodec._segmenters.measures import moments
from pcodec._segmenters.modes import MODES

_HEADROOM = 2.0**-64  # scaled by this, any number of doubles can be added up


@dataclass(frozen=True, eq=False)
class Segmentation:
    """A piecewise constant approximation of a signal."""

    ends: Ends
    """Where each segment ends: sorted and exclusive, and the last is the number of samples."""
    means: Floats
    """The mean of each segment."""
    mse: float
    """The mean squared distance of the samples from their segments' means."""
    proven: bool
    """True only where no better segmentation can exist, floating-point rounding aside."""

    def reconstruct(self) -> Floats:
        """The approximation, with one float64 for each sample."""
        return np.repeat(self.means, np.diff(self.ends, prepend=0))


def segment(
    x: ArrayLike,
    *,
    segments: int | None = None,
    penalty: float | None = None,
    mode: str = "optimal",
    seed: int = 0,
    particles: int | None = None,
    neighbours: int | None = None,
    iterations: int | None = None,
    patience: int | None = None,
    window: int | None = None,
    rounds: int | None = None,
    warm_start: bool | None = None,
    polish: bool | None = None,
    on_grid: bool | None = None,
) -> Segmentation:
    """Approximate a signal by constant segments. Give either `segments` or `penalty`.

    Args:
        x: Finite booleans, integers or floats, of shape (n,). An empty signal has no segments.
        segments: Aim at the least squared error in at most this many segments.
        penalty: Aim at the least sum of squared errors + penalty * segments.
        mode: "fast" (Dar-Bruckstein), "best" (a particle swarm) or "optimal" (dynamic programming).
        seed: The same seed gives the same result. Only the swarm draws on it.

    The other arguments steer the swarm, and need `mode="best"`. None picks a value that suits the problem.

        particles: The size of the swarm.
        neighbours: How many other particles inform each one.
        iterations: How often the swarm moves in each window.
        patience: Neighbours are drawn again after this many iterations without progress.
        window: How many cuts are searched at once. `window=segments` is the whole signal.
        rounds: How often the swarm goes through the signal.
        warm_start: Start one particle at the Dar-Bruckstein solution (the default).
        polish: Follow each round with local moves on the sample grid (the default).
        on_grid: Round cuts to whole samples during the search (the default), or only after it.

    Raises:
        TypeError: An argument is of the wrong kind, or `x` is complex, text or objects.
        ValueError: An argument is out of range, or `x` is not 1-D or has NaN, infinite or masked samples.
    """
    mode = arguments.mode(mode)
    if (segments is None) == (penalty is None):
        raise ValueError("give either segments or penalty" + ("" if segments is None else ", not both"))
    count = None if segments is None else whole_number("segments", segments, 1)
    price = 0.0 if penalty is None else arguments.penalty(penalty)
    seed = arguments.seed(seed)
    options = arguments.swarm_options(
        mode,
        {
            "particles": particles,
            "neighbours": neighbours,
            "iterations": iterations,
            "patience": patience,
            "window": window,
            "rounds": rounds,
        },
        {"warm_start": warm_start, "polish": polish, "on_grid": on_grid},
    )
    values, offset, rounded = arguments.samples(x)
    if not len(values):
        return Segmentation(np.empty(0, np.int64), values, 0.0, True)
    steered = MODES[mode].steered
    segmenter = steered(options) if steered and options else MODES[mode].segmenter
    cuts = segmenter.by_count(values, count, seed) if count else segmenter.by_penalty(values, price, seed)
    return _measure(values, offset, Cuts(cuts.ends, cuts.proven and not rounded))


def _measure(values: Floats, offset: int, cuts: Cuts) -> Segmentation:
    with np.errstate(all="ignore"):
        means, mse = moments(values, cuts.ends)
        if not math.isfinite(mse):
            small_means, small_mse = moments(values * _HEADROOM, cuts.ends)
            means = np.where(np.isfinite(means), means, small_means / _HEADROOM)
            mse = small_mse / _HEADROOM**2
    return Segmentation(cuts.ends.copy(), means + float(offset), mse, cuts.proven)
