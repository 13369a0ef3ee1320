"""Takes many short lanes to their targets at once. The encoder of signals needs some milliseconds for a lane
of any length, and a body for each."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pcodec._core.segments import Floats, Integers
from pcodec._core.signal import Samples
from pcodec._encoder.survey import to_float
from pcodec._media.table.coding import stepping
from pcodec._media.table.coding.exact import as_integers
from pcodec._media.table.stored.layout import Stretch
from pcodec._media.table.stored.pieces import FLOAT32, FLOAT64, from_integers, stepped
from pcodec._media.table.text.style import MOST_DECIMALS

LARGEST = 2.0**46  # in units, so that the kernel counts in doubles without error
FINENESS = 12  # units in the least error that is allowed, for values that lie on no decimal grid
ROOM = 1 - 1e-4  # for the rounding of decoded values to their dtype


class Rounded(NamedTuple):
    """One lane, and its errors as the decoder will have them."""

    scale: int
    stretch: Stretch
    levels: Integers
    decoded: Samples
    sse: float
    largest: float
    drift: float


def round_lanes(
    lanes: Sequence[Samples], budgets: Sequence[Fraction | None], bound: float | None, *, faithful: bool
) -> list[Rounded | None]:
    """The lanes are not empty. None for those that miss their target, or whose values do not suit."""
    values, lengths = np.concatenate(lanes), np.array([len(lane) for lane in lanes])
    edges, bound = np.append(0, np.cumsum(lengths)), math.inf if bound is None else bound
    allowed = np.array([math.inf if each is None else min(to_float(each), LARGEST**3) for each in budgets])
    errors = np.minimum(np.sqrt(allowed / lengths), bound)
    if (found := _in_units(values, errors[errors > 0].min(initial=math.inf))) is None:
        return [None] * len(lanes)
    x, scale, is_whole = found
    unit = 10.0 ** max(scale - 1, 0)
    reach = min(bound * unit * (ROOM if scale else 1), LARGEST)
    levels, grids = stepping.fit_lanes(
        x, edges, allowed * unit**2 * ROOM, math.floor(reach) if is_whole else reach, is_whole, faithful
    )
    stretches = [Stretch(*row) for row in np.column_stack([lengths, grids]).tolist()]
    decoded, starts = from_integers(stepped(levels, stretches), scale, values.dtype), edges[:-1]
    gaps = np.subtract(decoded, values, dtype=np.float64)
    sse, largest = np.add.reduceat(gaps**2, starts), np.maximum.reduceat(np.abs(gaps), starts)
    is_met = (grids[:, 2] > 0) & (sse <= allowed) & (largest <= bound)
    is_met &= np.minimum.reduceat(decoded, starts) >= np.minimum.reduceat(values, starts)
    is_met &= np.maximum.reduceat(decoded, starts) <= np.maximum.reduceat(values, starts)
    figures = zip(sse.tolist(), largest.tolist(), np.add.reduceat(gaps, starts).tolist(), strict=True)
    return [
        Rounded(scale, stretch, levels[at : at + stretch.length], decoded[at : at + stretch.length], *own)
        if met
        else None
        for stretch, at, own, met in zip(stretches, starts.tolist(), figures, is_met.tolist(), strict=True)
    ]


def _in_units(values: Samples, error: float) -> tuple[Floats, int, bool] | None:
    """The values in a decimal unit, its scale, and whether they are all whole numbers of it."""
    x = values.astype(np.float64)
    size = float(np.abs(x).max())
    if size >= LARGEST or (values.dtype.kind == "f" and values.dtype not in (FLOAT32, FLOAT64)):
        return None
    if (found := as_integers(values + 0)) and np.abs(found[0]).max() < LARGEST:
        return found[0].astype(np.float64), found[1], True
    if not error < math.inf or error < np.spacing(values.dtype.type(size)) / (1 - ROOM) / FINENESS:
        return None
    decimals = max(math.ceil(math.log10(FINENESS / error)), 0)
    if decimals > MOST_DECIMALS or size * 10.0**decimals >= LARGEST:
        return None
    return x * 10.0**decimals, decimals + 1, False
