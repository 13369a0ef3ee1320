"""What the series search is given."""

from typing import NamedTuple

from pcodec._core.segments import Floats, Integers


class Beam(NamedTuple):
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
    cost: float
    """Its effort, beside that of the middle one."""


class Pieces(NamedTuple):
    """Stretches of samples that will not be cut, as the series search wants them."""

    ends: Integers
    means: Floats
    aims: Floats | None = None
    horizons: Floats | None = None
    lows: Integers | None = None
    highs: Integers | None = None
