import numpy as np
from numpy.typing import NDArray

def penalised(
    differences: NDArray[np.float64],
    penalty: float,
    credit: int,
    income: int,
    costs: NDArray[np.float64] | None = None,
) -> tuple[NDArray[np.int64], bool]:
    """The ends of least SSE + penalty * segments, and whether every cut was considered.

    Each arc of the envelope that is visited costs one credit, and each sample brings `income` more. While
    the credit is used up, cuts are passed over. `costs[end]` receives the least cost of the samples before
    each `end` that was considered.
    """

def counted(
    differences: NDArray[np.float64],
    count: int,
    penalty: float,
    ahead: NDArray[np.float64],
    bound: float,
    credit: int,
) -> NDArray[np.int64] | None:
    """The best `count` segments, or None if the credit runs out or SSE + penalty * count exceeds `bound`.

    `ahead[i]` is the least penalised cost of the samples from i on. It rules out nearly all states.
    """
