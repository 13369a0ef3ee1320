"""Chooses what the plane coder stores, for least squared error plus bits."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from pcodec._coders.guidance import CORRIDOR, Guide, Spent
from pcodec._coders.plane import payload as plane
from pcodec._coders.plane.levels import MOST_CENTRES, Flags, Floats, Problem, Search, flattening, start
from pcodec._coders.plane.payload import FRACTION_BITS, LEVEL_LIMIT, UNIT, Channel, Indexes, Integers

FORESIGHTS = (
    0.35,
    1.0,
)  # how much the next row's bits count in the first sweep, when it will still move, and the last
USUAL_FILTERING = 0.9  # about what the filter leaves of the error
NEAR = 0.022  # a steered search aims this share under its budget, and ends within as much of that
MOST_EXTRA_SWEEPS = 5  # or after this many more sweeps
CENTRE_SHIFT = 3  # a level's value is stored to a 32nd of a step
CENTRE_BITS = 8  # about what it costs to move one
WEIGHT_BITS = 4  # about what a filter weight costs
WEIGHT_LIMIT = 1 << 12  # far beyond any weight that does good
FINEST_SCALE = 0.55
SCALING_PRICE = 0.1  # at lower prices the step was chosen to fit the data, so it is kept


class Fit(NamedTuple):
    payload: Callable[[], bytes]
    fine: Integers
    spent: Spent


def fit(
    wanted: Floats,
    guide: Guide,
    *,
    low: Integers | None = None,
    high: Integers | None = None,
    cuts: Flags | None = None,
    holes: Flags | None = None,
    refine: bool = True,
    sweeps: int = 6,
    measure: Callable[[Integers], float] | None = None,
) -> Fit:
    """A payload that makes sum((wanted - fine / 256)^2) + price * bits small, and its fine levels.

    The arrays are shaped (rows, channels, width), and the guide is in levels, with a strand for each channel.
    `low` and `high` bound each level. Without `refine`, fine levels are whole levels. An infinite price asks
    for the fewest bits. A segment starts only at `cuts`, or where the bounds leave no choice. Errors in
    `holes` cost nothing. With a plan, the price is steered between the sweeps until `measure`, the error of
    fine levels, is near the plan's budget.
    """
    least, most = _bound(low, -LEVEL_LIMIT, wanted.shape), _bound(high, LEVEL_LIMIT, wanted.shape)
    price, budget = guide.price, None if guide.plan is None else float(guide.plan[-1])
    if not price >= 0:
        raise ValueError(f"the price of a bit cannot be {price}")
    if not (np.abs(wanted) <= LEVEL_LIMIT).all():
        raise ValueError(f"the plane coder takes finite levels up to {LEVEL_LIMIT} in size")
    if (least > most).any():
        raise ValueError("a sample's bounds leave it no level")
    if not wanted.size:
        return Fit(bytes, np.zeros(wanted.shape, np.int64), Spent(0, price, 0))
    refine = refine and price < math.inf
    cuts = np.ones(wanted.shape, bool) if cuts is None else cuts
    holes = np.zeros(wanted.shape, bool) if holes is None else holes
    zooms = [
        UNIT / scale
        for scale in (_scales(wanted, price) if refine and high is None else [UNIT] * wanted.shape[1])
    ]
    searches = []
    for c, zoom in enumerate(zooms):
        problem = Problem(
            *map(
                np.ascontiguousarray, (wanted[:, c] * zoom, least[:, c], most[:, c], cuts[:, c], holes[:, c])
            )
        )
        strand = guide.strands[c : c + 1] * zoom
        strand[:, CORRIDOR] /= zoom
        searches.append(Search(problem, price * zoom**2, strand, guide.firmness, centred=refine))

    def sweep_all(price: float, foresight: float, turned: bool) -> float:
        for search, zoom in zip(searches, zooms, strict=True):
            search.sweep(price * zoom**2, foresight, turned=turned)
        return (
            sum(search.error() / zoom**2 for search, zoom in zip(searches, zooms, strict=True))
            if refine or budget
            else 0
        )

    def steered(price: float, error: float) -> float:
        wish = (budget * (1 - NEAR) / max(error, budget / 8)) ** (1 / guide.elasticity) if budget else 1
        return float(min(max(price * min(max(wish, 0.4), 2.5), guide.price / 8), guide.price * 8))

    filtering = USUAL_FILTERING
    for number, foresight in enumerate(np.linspace(*FORESIGHTS, sweeps)):
        error = sweep_all(price, foresight, (sweeps - number) % 2 == 0)
        if number == 1 and budget and measure and error:
            filtering = measure(plane.reconstruct(*_refined(searches, zooms, price, refine))) / error
        price = steered(price, error * filtering) if 0 < number < sweeps - 1 else price
    best = None
    for extra in range(1 + (MOST_EXTRA_SWEEPS if budget and measure else 0)):
        if extra:
            price = steered(price, error)
            sweep_all(price, 1, False)
        indexes, channels = _refined(searches, zooms, price, refine)
        fine = plane.reconstruct(indexes, channels)
        error = measure(fine) if measure else float(np.sum((fine / UNIT - wanted) ** 2))
        fits = not budget or error <= budget
        if best is None or not budget or best[2] > budget or (fits and error > best[2]):
            best = partial(plane.write, indexes, channels), fine, error, price
        if not budget or (fits and error >= budget * (1 - 2 * NEAR)):
            break
    work = sum(search.work for search in searches) * (sweeps + 4) // sweeps
    assert best
    return Fit(best[0], best[1], Spent(best[2], best[3], work + 100 * wanted.size))


def _refined(
    searches: list[Search], zooms: list[float], price: float, refine: bool
) -> tuple[Indexes, list[Channel]]:
    indexes, channels = plane.index_levels(np.stack([search.levels for search in searches], axis=1))
    for c, channel in enumerate(channels if refine else []):
        channel.scale = round(UNIT / zooms[c])
        _centre_levels(channel, searches[c].wanted, indexes[c], price * zooms[c] ** 2)
        _fit_filter(channel, searches[c].wanted, indexes, c, price * zooms[c] ** 2)
    return indexes, channels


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
    places = np.arange(channel.top + 1, dtype=np.int32)
    _, counts, gaps = start.tally(wanted, indexes, 0, len(places), -math.inf, math.inf)
    means = (gaps - counts * (channel.fine_levels(places) / UNIT - places)) / np.maximum(counts, 1)
    moves = np.rint(means * (UNIT >> CENTRE_SHIFT)).astype(np.int64)
    gains = counts * (means**2 - (means - moves / (UNIT >> CENTRE_SHIFT)) ** 2) - price * CENTRE_BITS
    if gains[gains > 0].sum() > price * (CENTRE_BITS + len(moves)):
        rungs = 0 if channel.ladder is None else channel.ladder << (FRACTION_BITS - CENTRE_SHIFT)
        channel.ladder, channel.shift = rungs + np.diff(moves * (gains > 0), prepend=0), CENTRE_SHIFT


def _fit_filter(channel: Channel, wanted: Floats, indexes: Indexes, number: int, price: float) -> None:
    """Find each class's weights by least squares, and keep those that pay."""
    errors = np.multiply(channel.fine_levels(indexes[number]), -1 / UNIT, dtype=np.float64)
    errors += wanted
    matrices, sides = plane.Filter(indexes, number).normal_equations(errors)
    for weights, matrix, side in zip(channel.weights, matrices, sides, strict=True):
        ridge = np.eye(len(side)) * (0.02 * price + 1e-6)  # large weights cost more bits
        solution = np.rint(np.linalg.solve(matrix + ridge, side)).clip(-WEIGHT_LIMIT, WEIGHT_LIMIT)
        if 2 * solution @ side - solution @ matrix @ solution > price * WEIGHT_BITS * len(side):
            weights[:] = solution
