import numpy as np
from numpy.typing import NDArray

from pcodec._segmenters.spso import Swarm

def traverse(
    swarm: Swarm,
    differences: NDArray[np.float64],
    ends: NDArray[np.int64],
    penalty: float,
    size: int,
    spare: int,
    seeded: bool,
    on_grid: bool,
) -> NDArray[np.int64]:
    """Search windows of `size` cuts from left to right, each overlapping half of the one before.

    A window may gain `spare` cuts, and loses those that do not pay `penalty`. If `seeded`, one particle
    starts at the window's present cuts. SSE + penalty * segments never rises.
    """
