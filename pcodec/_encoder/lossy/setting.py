"""The dials of one trial."""

import math
from typing import NamedTuple

from pcodec._encoder import tuned
from pcodec._encoder.lossy.strands import Promise

GOLDEN, SILVER = (math.sqrt(5) - 1) / 2, math.sqrt(2)  # the fractions of their multiples spread evenly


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
    widest: float = math.inf
    """The largest step that the bound allows."""
    only_bound: bool = False
    """Errors within the bound cost nothing. The price then only guides the segmenter."""
    promise: Promise = Promise.NOTHING
    faults: int = 0
    """How many trials before this one broke the promise. Each makes the grip on the drift firmer."""
    finer: tuple[int, ...] = ()
    """For each of several strands, the octaves by which its step and its errors are made smaller."""

    def scaled(self, factor: float) -> "Setting":
        """The price times a factor, with the step that goes with it."""
        return self._replace(price=self.price * factor, step=self.step * math.sqrt(factor))

    def stepped(self, octaves: float) -> "Setting":
        return self._replace(step=min(self.step * 2**octaves, self.widest))

    def rival(self, k: int) -> "Setting":
        """The k-th of some settings nearby. With few segments, much depends on where the grid happens to
        fall. All have another step, every second another phase, and every fifth other fractions."""
        stepped = self.stepped((k * GOLDEN % 1 - 0.5) * tuned.RIVAL_SPANS[k % len(tuned.RIVAL_SPANS)])
        phase = k * SILVER % 1 if k % 2 else self.phase
        return stepped._replace(phase=phase, fraction=self.fraction + (k % 4 - 1 if k % 5 == 4 else 0))
