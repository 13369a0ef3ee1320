"""The dials of one attempt at a block."""

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Setting:
    """Sizes are base-2 logarithms in the samples' units, so that one setting serves every block."""

    tolerance: float
    """Its square is the squared error that one bit is worth."""
    step: float
    density: float = 0.0
    """How many more cuts than usual the segmenter is asked for."""
    fraction: float = 0.0
    """Makes the shortest segment that carries fraction this many octaves longer."""
    blend: tuple[float, float] = (1.0, 0.0)
    """A share of each block, and what is added to the tolerance after it."""
    phase: float = 0.0
    """Moves the grid by this share of a step."""
    plane: bool = False
    rotated: bool = False
    trellis: bool = False
    """Levels lie half a step apart, and each segment may take every other one."""
    care: int = 1
    """How wide the series search is, from 0 to 2."""
    bound: float = math.inf
    """The largest error allowed, as it is."""
    only_bound: bool = False
    """Errors within the bound cost nothing. The tolerance then only guides the segmenter."""

    @classmethod
    def bounded(cls, bound: float, choices: float) -> "Setting":
        """For a bound alone, on a grid that leaves each sample about this many levels."""
        return cls(math.log2(bound), math.log2(bound) + 1 - math.log2(choices), bound=bound, only_bound=True)

    def scaled(self, change: float) -> "Setting":
        return replace(self, tolerance=self.tolerance + change, step=self.step + change)

    def repriced(self, change: float, *, keep_cuts: bool) -> "Setting":
        """Another tolerance on the same grid, which changes the result more smoothly than `scaled`."""
        return replace(
            self,
            tolerance=self.tolerance + change,
            density=self.density + change * keep_cuts,
            fraction=self.fraction - 2 * change,
        )
