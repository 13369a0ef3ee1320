"""Finding the setting at which a peer just meets a goal, in few encodes."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tools.bench.inputs import Goal

NEAR = 1.04  # an MSE within this factor of the goal's is worth well under 1% in bytes


class Knob(NamedTuple):
    """A lossy stage with one setting. It gives finished bytes, or levels for a lossless coder."""

    samples: NDArray
    settings: Sequence[float]
    """From coarse to fine."""
    encode: Callable[[Any], Any]
    decode: Callable[[Any, Any], NDArray]
    """Takes the encoded form and the setting."""
    stride: int = 0
    """Where the error does not fall steadily, try every so many settings from the coarse end first."""


class Point(NamedTuple):
    setting: float
    encoded: Any
    weight: float


def errors_of(x: NDArray, decoded: NDArray) -> NDArray:
    """The decoded samples are first rounded to the dtype of `x`."""
    if x.dtype.kind == "f":
        return x.astype(float) - decoded.astype(x.dtype)
    limits = np.iinfo(x.dtype)
    return x - np.clip(np.rint(decoded.astype(float)), limits.min, limits.max)


def points_at(knob: Knob, goal: Goal) -> list[Point]:
    """The coarsest setting found to meet the goal, or nothing. If it lies well inside an MSE, the setting
    that misses comes second, and the weights interpolate between the two on logarithmic axes."""

    @cache
    def attempt(index: int) -> tuple[Any, float, bool]:
        encoded = knob.encode(knob.settings[index])
        errors = errors_of(knob.samples, knob.decode(encoded, knob.settings[index]))
        return encoded, float(np.mean(errors**2)), goal.allows(errors)

    def meets(index: int) -> bool:
        return attempt(index)[2]

    indices = range(len(knob.settings))
    low, high = 0, len(indices)
    if knob.stride:
        high = next(filter(meets, indices[:: knob.stride]), high)
        low = max(high - knob.stride + 1, 0)
    met = bisect_left(indices, True, low, high, key=meets)
    if met == len(indices):
        return []
    encoded, mse, _ = attempt(met)
    if goal.name != "snr" or not met or not 0 < mse * NEAR < goal.mse or meets(met - 1):
        return [Point(knob.settings[met], encoded, 1)]
    coarser, coarser_mse, _ = attempt(met - 1)
    weight = math.log(coarser_mse / goal.mse) / math.log(coarser_mse / mse)
    return [Point(knob.settings[met], encoded, weight), Point(knob.settings[met - 1], coarser, 1 - weight)]


def interpolated(points: list[Point], sizes: list[int]) -> float:
    """Never above the size of the point that meets the goal."""
    return min(sizes[0], math.prod(size**point.weight for point, size in zip(points, sizes, strict=True)))
