"""Chooses what the plane coder stores, for least squared error plus bits."""

import math

import numpy as np

from pcodec._coders.plane import payload as plane
from pcodec._coders.plane.levels import MOST_CENTRES, Flags, Floats, Problem, flattening, search
from pcodec._coders.plane.payload import FRACTION_BITS, LEVEL_LIMIT, UNIT, Channel, Indexes, Integers

CENTRE_SHIFT = 3  # a level's value is stored to a 32nd of a step
CENTRE_BITS = 8  # about what it costs to move one
WEIGHT_BITS = 4  # about what a filter weight costs
WEIGHT_LIMIT = 1 << 12  # far beyond any weight that does good
FINEST_SCALE = 0.55
SCALING_PRICE = 0.1  # at lower prices the step was chosen to fit the data, so it is kept


def fit(
    wanted: Floats,
    price: float,
    *,
    low: Integers | None = None,
    high: Integers | None = None,
    cuts: Flags | None = None,
    refine: bool = True,
) -> tuple[bytes, Integers]:
    """A payload that makes sum((wanted - fine / 256)^2) + price * bits small, and its fine levels.

    The arrays are shaped (rows, channels, width). `low` and `high` bound each level, and then, as without
    `refine`, fine levels are whole levels. An infinite price asks for the fewest bits. A segment starts only
    at `cuts`, or where the bounds leave no choice.
    """
    least, most = _bound(low, -LEVEL_LIMIT, wanted.shape), _bound(high, LEVEL_LIMIT, wanted.shape)
    if not price >= 0:
        raise ValueError(f"the price of a bit cannot be {price}")
    if not (np.abs(wanted) <= LEVEL_LIMIT).all():
        raise ValueError(f"the plane coder takes finite targets up to {LEVEL_LIMIT} in size")
    if (least > most).any():
        raise ValueError("a sample's bounds leave it no level")
    if not wanted.size:
        return b"", np.zeros(wanted.shape, np.int64)
    refine = refine and low is None and high is None and price < math.inf
    cuts = np.ones(wanted.shape, bool) if cuts is None else cuts
    scales = _scales(wanted, price) if refine else [UNIT] * wanted.shape[1]
    wanted_by_channel = [wanted[:, c] * (UNIT / scale) for c, scale in enumerate(scales)]
    prices = [price * (UNIT / scale) ** 2 for scale in scales]
    levels = np.empty(wanted.shape, np.int64)
    for c in range(len(scales)):
        problem = Problem(
            *map(np.ascontiguousarray, (wanted_by_channel[c], least[:, c], most[:, c], cuts[:, c]))
        )
        levels[:, c] = search(problem, prices[c], centred=refine)
    indexes, channels = plane.index_levels(levels)
    for c, channel in enumerate(channels if refine else []):
        channel.scale = scales[c]
        _centre_levels(channel, wanted_by_channel[c], indexes[c], prices[c])
        _fit_filter(channel, wanted_by_channel[c], indexes, c, prices[c])
    return plane.write(indexes, channels), plane.reconstruct(indexes, channels)


def _bound(levels: Integers | None, default: int, shape: tuple[int, ...]) -> Indexes:
    bound = np.clip(default if levels is None else levels, -LEVEL_LIMIT, LEVEL_LIMIT)
    return np.broadcast_to(bound.astype(np.int32), shape)


def _scales(wanted: Floats, price: float) -> list[int]:
    """Each channel's step, in 256ths. A smooth channel that is calmer than the busiest gets a finer one."""
    count = wanted.shape[1]
    if count == 1 or price < SCALING_PRICE or np.abs(wanted).max() > LEVEL_LIMIT * FINEST_SCALE / 2:
        return [UNIT] * count
    jumps = [abs(np.diff(np.rint(part + flattening(part, price)))) for part in wanted.transpose(1, 0, 2)]
    changes = [np.count_nonzero(jump) + 1 for jump in jumps]
    return [
        round(UNIT * max((change / max(changes)) ** 0.3, FINEST_SCALE))
        if np.count_nonzero(jump > 1) < 0.4 * change
        else UNIT
        for jump, change in zip(jumps, changes, strict=True)
    ]


def _centre_levels(channel: Channel, wanted: Floats, indexes: Indexes, price: float) -> None:
    """Move each level to the mean of its samples, where that pays."""
    if channel.top >= min(indexes.size, MOST_CENTRES):
        return
    errors = wanted - channel.fine_levels(indexes) / UNIT
    counts = np.bincount(indexes.ravel())
    means = np.bincount(indexes.ravel(), errors.ravel()) / np.maximum(counts, 1)
    moves = np.rint(means * (UNIT >> CENTRE_SHIFT)).astype(np.int64)
    gains = counts * (means**2 - (means - moves / (UNIT >> CENTRE_SHIFT)) ** 2) - price * CENTRE_BITS
    if gains[gains > 0].sum() > price * (CENTRE_BITS + len(moves)):
        gaps = 0 if channel.ladder is None else channel.ladder << (FRACTION_BITS - CENTRE_SHIFT)
        channel.ladder, channel.shift = gaps + np.diff(moves * (gains > 0), prepend=0), CENTRE_SHIFT


def _fit_filter(channel: Channel, wanted: Floats, indexes: Indexes, number: int, price: float) -> None:
    """Find each class's weights by least squares, and keep those that pay."""
    errors = np.ascontiguousarray(wanted - channel.fine_levels(indexes[number]) / UNIT)
    matrices, sides = plane.Filter(indexes, number).normal_equations(errors)
    for weights, matrix, side in zip(channel.weights, matrices, sides, strict=True):
        ridge = np.eye(len(side)) * (0.02 * price + 1e-6)  # large weights cost more bits
        solution = np.rint(np.linalg.solve(matrix + ridge, side)).clip(-WEIGHT_LIMIT, WEIGHT_LIMIT)
        if 2 * solution @ side - solution @ matrix @ solution > price * WEIGHT_BITS * len(side):
            weights[:] = solution
