"""Chooses how the rows coder sees a block: as labels, or as measures with a predictor fitted to them."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pcodec._core.native import load
from pcodec._core.segments import Integers, Shape

if TYPE_CHECKING:
    from pcodec._coders.tabled import rows
else:
    rows = load("_coders.tabled.rows")

LEVEL_LIMIT, LONG = 1 << 30, rows.LONG
WITNESSES = 3000  # samples that a set of weights is fitted to
TRIAL_SAMPLES = 1 << 14  # on which the two styles are compared, in three bands
RIDGE = 0.5  # keeps the weights small where the samples do not settle them
LABELS = np.zeros((0, rows.TAPS), np.int32)


def decode(payload: bytes, shape: Shape) -> tuple[Integers, Integers]:
    """The ends and levels of the segments."""
    return rows.decode(payload, shape)


def encode(levels: Integers) -> bytes:
    """For levels shaped (rows, channels, width), with at most four channels."""
    base, sets = int(levels.min()), rows.weight_sets(levels.shape)
    if max(-base, int(levels.max())) >= LEVEL_LIMIT:
        raise ValueError(f"the rows coder takes levels below {LEVEL_LIMIT} in size")
    weights = np.array([_fitted(levels, first, sets) for first in range(sets)])
    band = TRIAL_SAMPLES // (3 * levels[0].size) + 2
    if sets > levels.shape[1] or len(levels) < 12 * band:
        return min((rows.encode(levels, base, style) for style in (LABELS, weights)), key=len)
    trial = np.concatenate([levels[len(levels) * k // 4 :][:band] for k in (1, 2, 3)])
    as_labels, as_measures = (len(rows.encode(trial, base, style)) for style in (LABELS, weights))
    return rows.encode(levels, base, LABELS if as_labels + weights.size * 1.5 <= as_measures else weights)


def _fitted(levels: Integers, first: int, sets: int) -> NDArray[np.int32]:
    """The weights, in 256ths, that best predict the lanes `first`, `first + sets` and so on. Lanes before the
    block's first count as flat."""
    _, channels, width = levels.shape
    flat, lanes = levels.reshape(-1), np.arange(first, levels.size // width, sets)
    if width < 5:
        return np.zeros(rows.TAPS, np.int32)
    picks = np.arange(0, len(lanes) * (width - 4), len(lanes) * (width - 4) // WITNESSES | 1)
    here = lanes[picks // (width - 4)] * width + 3 + picks % (width - 4)

    def at(up: int, left: int) -> Integers:
        places = here - up * width
        return np.where(places >= 0, flat[np.maximum(places - left, 0)], 0)

    beside = 1 if channels > 1 else 3
    west, north, north_west = flat[here - 1], at(channels, 0), at(channels, 1)
    taps = np.array(
        [
            flat[here - 2] - west,
            flat[here - 3] - flat[here - 2],
            (north_west - west) * (here >= channels * width),
            north - north_west,
            at(channels, -1) - north,
            at(channels, 2) - north_west,
            at(2 * channels, 0) - at(2 * channels, 1),
            (at(2 * channels, 1) - north_west) * (here >= 2 * channels * width),
            at(beside, 0) - at(beside, 1),
            at(beside + channels, 0) - at(beside + channels, 1),
        ],
        np.float64,
    )
    # Bits grow with the logarithm of a residual, so busy places count for less than their squares.
    calm = taps / (1 + np.abs(taps[[0, 3, 4]]).sum(0))
    matrix = np.einsum("ik,jk->ij", calm, taps) + RIDGE * np.eye(rows.TAPS)
    solution = np.linalg.lstsq(matrix, np.einsum("ik,k->i", calm, flat[here] - west))[0]
    return np.array(np.rint(256 * solution).clip(-2048, 2047), np.int32)
