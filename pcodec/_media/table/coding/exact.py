"""Codes lists of integers, and a column's values, bit for bit."""

import numpy as np

from pcodec._core.ordinals import ordinals
from pcodec._core.segments import Integers, bits
from pcodec._core.signal import Samples
from pcodec._encoder.block import Block
from pcodec._encoder.exact import encode_exactly
from pcodec._media.table.stored.layout import Form, Listing, Piece
from pcodec._media.table.stored.pieces import FLOAT64, sample_type
from pcodec._media.table.text.style import fewest_decimals

EXCERPT = 2048  # values on which the ways to list them are compared
LONGEST_CYCLE = 1 << 12
CHANGE_BITS = 3  # about what it costs to start a segment
MARGIN = 0.8  # the coders learn much that the estimate does not see, so a plainer way wins a near tie


def exact_body(values: Samples, quick: bool, lanes: int = 1) -> bytes:
    return encode_exactly(Block(values.reshape(lanes, 1, -1), sample_type(values.dtype, None)), quick).body


def cost(values: Integers) -> float:
    """About the bits for each value."""
    steps = np.abs(np.diff(values).astype(np.float32))
    steps = steps[steps > 0]
    return float(np.log2(steps).sum() + CHANGE_BITS * len(steps)) / len(values)


def plainest(values: Integers) -> tuple[float, int, int]:
    """The cost, the step and the lag that leave least to code: even steps, runs of them, or a cycle."""
    start = max(len(values) - EXCERPT, 0) // 2
    excerpt = values[start : start + EXCERPT]
    best = cost(excerpt), 0, 0
    if not best[0] or len(excerpt) < 3:
        return best
    steps = np.diff(excerpt)
    if step := int(np.partition(steps, len(steps) // 2)[len(steps) // 2]):
        best = min(best, (cost(excerpt - step * np.arange(len(excerpt))) / MARGIN, step, 0))
        best = min(best, (cost(steps) / MARGIN, 0, 1))
    if best[0] and (lag := _cycle(values[start : start + 2 * LONGEST_CYCLE])):
        stretch = values[start : start + lag + EXCERPT]
        best = min(
            best, (cost(stretch[lag:] - stretch[:-lag]) / MARGIN + best[0] * lag / len(values), 0, lag)
        )
    return best


def _cycle(values: Integers) -> int:
    """The least distance at which the first few differences come again, or 0."""
    steps = np.diff(values)
    lags = np.arange(2, len(steps) // 2)
    if not len(lags):
        return 0
    changes = np.flatnonzero(steps[: len(steps) // 2] != steps[0])
    for at in (0, 1, 2, *changes[:4].tolist()):
        lags = lags[steps[lags + at] == steps[at]]
    return int(lags[0]) if len(lags) else 0


def listing_of(values: Integers, quick: bool) -> Listing:
    if not len(values) or (values == values[0]).all():
        return Listing(int(values[0]) if len(values) else 0)
    _, step, lag = plainest(values)
    rest = values - values[0] - step * np.arange(len(values))
    if lag:
        rest[lag:] = rest[lag:] - rest[:-lag]
    return Listing(int(values[0]), step, lag, exact_body(rest, quick) if rest.any() else b"")


def as_integers(values: Samples) -> tuple[Integers, int] | None:
    """The values as a listing has them, and their scale. None for floats that lie on no decimal grid."""
    if values.dtype.kind != "f":
        return ordinals(values), 0
    if (
        values.dtype != FLOAT64
        or (decimals := fewest_decimals(values)) is None
        or not np.isfinite(values).all()
    ):
        return None
    ticks = np.rint(values * float(10**decimals)).astype(np.int64)
    return (ticks, decimals + 1) if np.array_equal(bits(ticks / float(10**decimals)), bits(values)) else None


def exact_piece(values: Samples, quick: bool) -> Piece:
    if found := as_integers(values):
        return Piece(len(values), Form.LISTED, found[1], listing_of(found[0], quick))
    block = Piece(len(values), Form.BLOCK, body=exact_body(values, quick))
    if len(values) < 3 or not (values[1:] > values[:-1]).all():
        return block
    listing = listing_of(ordinals(values), quick)  # such as times that a program computed from the row number
    return (
        Piece(len(values), Form.LISTED, 0, listing)
        if len(listing.body) + 20 < len(block.body or b"")
        else block
    )
