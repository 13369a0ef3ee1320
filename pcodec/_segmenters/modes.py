"""The modes. Nothing else compares their names."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pcodec._segmenters import dar_bruckstein, optimum, swarm
from pcodec._segmenters.cuts import Segmenter


class Mode(NamedTuple):
    segmenter: Segmenter
    steered: Callable[[dict[str, Any]], Segmenter] | None = None
    """The segmenter with some of the swarm's options, if it takes them."""
    searches: bool = True
    """A search picks the levels, at the prices of a coder's model. Otherwise means are rounded."""
    free_cuts: bool = False
    """That search, itself a dynamic programme, also picks the boundaries."""


MODES = {
    "fast": Mode(dar_bruckstein, searches=False),
    "best": Mode(swarm.SwarmSegmenter(), steered=swarm.SwarmSegmenter),
    "optimal": Mode(optimum, free_cuts=True),
}
