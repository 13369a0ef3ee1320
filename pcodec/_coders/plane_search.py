"""Chooses what the plane coder stores, for least squared error plus bits."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pcodec._coders import plane
from pcodec._coders.plane import FRACTION_BITS, LEVEL_LIMIT, Channel, Indexes, Integers, plane_filter
from pcodec._kernels import load

if TYPE_CHECKING:
    from pcodec._kernels import plane_search as kernel
else:
    kernel = load("plane_search")

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
P = dict(ahead=(0.4, 0.6, 1, 1), tv=0.5, tvn=20, mix=0.3, cap=4, lw=1, prior=2.0, pc=4, cent=1, wb=5, fb=0, first=1, shift=3, blur=0)


def fit(
    target: Floats,
    price: float,
    *,
    low: Integers | None = None,
    high: Integers | None = None,
    cuts: Flags | None = None,
    refine: bool = True,
) -> tuple[bytes, Integers]:
    """A payload that makes sum((target - fine / 256)^2) + price * bits small, and its fine levels."""
    refine = refine and low is None and high is None and price < math.inf
    least, most = (
        np.broadcast_to(np.clip(limit if bound is None else bound, -LEVEL_LIMIT, LEVEL_LIMIT), target.shape)
        for bound, limit in ((low, -LEVEL_LIMIT), (high, LEVEL_LIMIT))
    )
    levels = np.empty(target.shape, np.int64)
    for c in range(target.shape[1]):
        parts = target[:, c].copy(), least[:, c].astype(np.int32, "C"), most[:, c].astype(np.int32, "C")
        levels[:, c] = _search(*parts, None if cuts is None else cuts[:, c], price, refine)
    indexes, channels = plane.index_levels(levels)
    if refine:
        for c, channel in enumerate(channels):
            _refine(target[:, c], indexes, c, channel, price)
    return plane.write(indexes, channels), plane.reconstruct(indexes, channels)


def _search(target: Floats, low: Indexes, high: Indexes, cuts: Flags | None, price: float, refine: bool) -> Indexes:
    turn = cuts is None
    if cuts is None:
        cuts = np.ones(target.shape, bool)
    else:
        cuts = cuts.copy()
        cuts[:, 0] = True
        kernel.cut_where_forced(low.ravel(), high.ravel(), cuts.view(np.uint8).ravel())
        starts = np.flatnonzero(cuts)
        lengths = np.diff(starts, append=cuts.size)
        target.ravel()[:] = np.repeat(np.add.reduceat(target.ravel(), starts) / lengths, lengths)
        low.ravel()[:] = np.repeat(np.maximum.reduceat(low.ravel(), starts), lengths)
        high.ravel()[:] = np.repeat(np.minimum.reduceat(high.ravel(), starts), lengths)
    start = np.clip(np.rint(target), low, high).astype(np.int32)
    if price == 0 or start.min() == start.max():
        return start
    change = kernel.flattening(target, P["tv"] * min(price, P["cap"]), P["tvn"])
    levels = np.clip(np.rint(target + change), low, high).astype(np.int32)
    aim = target + P["mix"] * change
    parts = aim, low, high, cuts.view(np.uint8)
    turned = [np.ascontiguousarray(part.T) for part in parts]
    centres, base = np.zeros(0), 0
    for number, ahead in enumerate(P["ahead"]):
        if refine and number and P["cent"]:
            base = int(levels.min())
            if levels.max() - base < 1000:
                index = (levels - base).ravel()
                centres = np.bincount(index, ((aim if P["cent"] == 1 else target) - levels).ravel()) / (np.bincount(index) + 4)
                centres += base + np.arange(len(centres))
        across = not turn or (len(P["ahead"]) - number) % 2
        t, *rest = parts if across else turned
        search = kernel.Search(np.ascontiguousarray(levels if across else levels.T), *rest)
        search.sweep(t, _bit_table(search.counts()), P["lw"] / max(price, 1e-9), ahead, centres, base)
        levels = search.levels if across else search.levels.T
    return levels


def _bit_table(counts: Integers) -> NDArray[np.float32]:
    slope, _, _, west, north = np.indices(counts.shape) - (np.array(counts.shape) // 2).reshape(-1, 1, 1, 1, 1, 1)
    prior = 2.0 ** (-P["prior"] * (abs(west) + abs(north)))
    possible = (west - north == slope) | ((np.maximum(abs(west), abs(north)) == 2) & (np.sign(west - north) * slope >= 0))
    prior = prior * possible + 1e-9
    shares = counts + P["pc"] * prior / prior.sum((3, 4), keepdims=True)
    return np.log2(shares.sum((3, 4), keepdims=True) / shares).astype(np.float32).ravel()


def _refine(target: Floats, indexes: Indexes, number: int, channel: Channel, price: float) -> None:
    index = indexes[number]
    if channel.top < min(index.size, 1000):
        errors = target - channel.fine_levels(index) / 256
        counts = np.bincount(index.ravel())
        means = np.bincount(index.ravel(), errors.ravel()) / np.maximum(counts, 1)
        shift = P["shift"]
        moves = np.rint(means * (256 >> shift)).astype(np.int64) * (counts * means**2 > price * 8)
        if (counts * means**2)[moves != 0].sum() > price * (8 + len(moves) + 8 * np.count_nonzero(moves)):
            old = 0 if channel.extras is None else channel.extras << (FRACTION_BITS - shift)
            channel.extras, channel.shift = old + np.diff(moves, prepend=0), shift
    errors = target - channel.fine_levels(index) / 256
    matrices, sides = plane_filter.Runs(indexes, number).normal_equations(errors)
    for weights, matrix, side in zip(channel.weights, matrices, sides, strict=True):
        solution = np.rint(np.linalg.solve(matrix + np.eye(len(side)) * (price * 0.02 + 1e-6), side))
        if 2 * solution @ side - solution @ matrix @ solution > price * P["wb"] * len(side):
            weights[:] = solution
