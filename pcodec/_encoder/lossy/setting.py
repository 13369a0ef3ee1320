"""The dials of one trial."""

import math
from typing import NamedTuple

from pcodec._encoder.lossy.strands import Promise


class Setting(NamedTuple):
    """Sizes are in the unit of the signal's scale, so one setting serves every block."""

    price: float
    """The squared error that one bit is worth."""
    step: float
    density: float = 0.0
    """How many octaves lower than usual the segmenter's price is."""
    fraction: int = 0
    """Makes the shortest segment that carries a fraction this many octaves longer."""
    phase: float = 0.0
    """Moves the grid by this share of a step."""
    plane: bool = False
    rotated: bool = False
    trellis: bool = False
    """Levels lie half a step apart, and each segment may take every other one."""
    beam: int = 1
    """Which of the beams the series search has."""
    sketch: bool = False
    """Cut by dynamic programming and round the means, whatever the mode: a quick look at what it would do."""
    rough: bool = False
    """The trial only serves to compare settings, so it need not end near its budget."""
    bound: float = math.inf
    """The largest error allowed, in the samples' own units."""
    only_bound: bool = False
    """Errors within the bound cost nothing. The price then only guides the segmenter."""
    promise: Promise = Promise.NOTHING
    grip: float = 1.0
    """How much more firmly than usual drift is held back."""
    finer: tuple[int, ...] = ()
    """For each of several strands, the octaves by which its step and its errors are made smaller."""

    def scaled(self, factor: float) -> "Setting":
        """The price times a factor, with the step that goes with it."""
        return self._replace(price=self.price * factor, step=self.step * math.sqrt(factor))
