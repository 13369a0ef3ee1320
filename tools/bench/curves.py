"""Measured points of error against bytes, and the size at a target read off them."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Point(NamedTuple):
    size: int
    mse: float
    largest: float


class Goal(NamedTuple):
    """A target as pcodec takes it, and the most error that it allows."""

    name: str
    value: float | bool
    mse: float = math.inf
    largest: float = math.inf

    def is_met(self, point: Point) -> bool:
        return point.mse <= self.mse and point.largest <= self.largest


def goals(x: NDArray, snrs: Iterable[float], percents: Iterable[float]) -> list[Goal]:
    """Bounds are in percent of the signal's range."""
    values = x.astype(float)
    bounds = [float(f"{np.ptp(values) * percent / 100:.4g}") for percent in percents]
    return [
        *(Goal("snr", snr, mse=values.var() / 10 ** (snr / 10)) for snr in snrs),
        *(Goal("max_error", bound, largest=bound) for bound in bounds),
        Goal("lossless", True, 0, 0),
    ]


def measure(x: NDArray, size: int, decoded: NDArray) -> Point:
    """The decoded samples are first rounded to the dtype of `x`."""
    if x.dtype.kind == "f":
        decoded = decoded.astype(x.dtype)
    elif decoded.dtype != x.dtype:
        decoded = np.clip(np.rint(decoded.astype(float)), np.iinfo(x.dtype).min, np.iinfo(x.dtype).max)
    errors = np.abs(x.astype(float) - decoded)
    return Point(size, float(np.mean(errors**2)), float(errors.max()))


def frontier(points: Iterable[Point]) -> list[Point]:
    """The points that no other beats in both size and MSE, smallest first."""
    best: list[Point] = []
    for point in sorted(points):
        if not best or point.mse < best[-1].mse:
            best.append(point)
    return best


def size_at(points: list[Point], goal: Goal) -> float | None:
    """The least size that meets the goal. Between two MSEs it is interpolated on logarithmic axes."""
    met = min(filter(goal.is_met, points), default=None)
    if met is None:
        return None
    missed = [point for point in frontier(points) if point.size < met.size]
    if goal.name != "snr" or not missed or not met.mse:
        return met.size
    share = math.log(missed[-1].mse / goal.mse) / math.log(missed[-1].mse / met.mse)
    return missed[-1].size * (met.size / missed[-1].size) ** share
