"""What the quantisers are given: the pieces to put levels on, and what to aim at."""

from typing import NamedTuple

from pcodec._core.segments import Flags, Floats, Integers

ORIGIN, LOW, HIGH, LEEWAY, CORRIDOR, MASS, DRIFT = range(7)
"""The columns of a table of strands. guidance.pxd describes them."""


class Guide(NamedTuple):
    width: int
    step: float
    price: float
    """Infinite where only the pieces' bounds count."""
    rounded: bool
    """Decoded values are rounded to whole numbers."""
    strands: Floats
    """A row for each strand. Lane k belongs to strand k modulo their number."""
    firmness: float
    """What it costs, in bits, for a strand's total to drift by all that it may."""
    plan: Floats | None = None
    """The squared error to have spent at evenly spaced places, from 0 at the first to the budget at the last.
    The price is steered to keep to it."""
    elasticity: float = 0.3
    """The power of the price with which the error grows."""


class Pieces(NamedTuple):
    """Stretches of samples that will not be cut."""

    ends: Integers
    means: Floats
    weights: Floats
    """How many of their samples count: those that are not holes."""
    floors: Floats
    """The squared error about the means, added up from the first piece on."""
    pinned: Flags | None
    """Those that have to decode to zero."""
    lows: Integers | None = None
    highs: Integers | None = None
    """The levels that keep the error bound."""
    aims: Floats | None = None
    horizons: Floats | None = None
    """The mean and the length of the segment that is likely to go on from the start of each."""


class Spent(NamedTuple):
    """A quantiser's own account of a pass."""

    error: float
    price: float
    """The steady price that would have given about the same error."""
    work: int
    """In about a nanosecond each. Unlike a clock, a count is the same in every run."""


class Beam(NamedTuple):
    """How widely the series search looks."""

    paths: int
    alike: int
    """How many of the paths may be on the same level, and in the same state of the trellis."""
    twins: int
    """How many of those may also have come to it at the same place."""
    breadth: int
    """How many paths may start new segments at one place."""
    margin: float
    """A path that costs this many bits more than the best is dropped."""
    thinning: float
    """The penalty, in bits, under which a place must end some good segment to be considered for a cut."""
    fineness: int
    """About 2^fineness round places are considered in each segment."""
