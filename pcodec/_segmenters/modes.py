"""The segmenter of each mode."""

from pcodec._segmenters import dar_bruckstein, optimum, swarm
from pcodec._segmenters.cuts import Segmenter

SEGMENTERS: dict[str, Segmenter] = {
    "fast": dar_bruckstein,
    "best": swarm.SwarmSegmenter(),
    "optimal": optimum,
}
