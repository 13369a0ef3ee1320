"""Folding puts a lane's samples in the order of their phases: 0, p, 2p and so on, then 1, p + 1, 2p + 1.

What repeats with the period p then lies side by side, and makes long segments.
"""

import numpy as np

from pcodec._core.segments import Integers
from pcodec._core.signal import Samples


def _order(width: int, period: int) -> Integers:
    period = min(period, width)
    places = np.arange(-(-width // period) * period).reshape(-1, period).T.ravel()
    return places[places < width]


def fold(lanes: Samples, period: int) -> Samples:
    """Along the last axis."""
    return lanes.take(_order(lanes.shape[-1], period), axis=-1)


def unfold(lanes: Samples, period: int) -> Samples:
    result = np.empty_like(lanes)
    result[..., _order(lanes.shape[-1], period)] = lanes
    return result
