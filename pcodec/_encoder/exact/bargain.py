"""Takes exact storage where it costs little more than a lossy result."""

import math

import numpy as np

from pcodec._encoder.block import Block
from pcodec._encoder.exact import encode_exactly
from pcodec._encoder.lossy.trial import Trial
from pcodec._encoder.outcome import Outcome

MARGIN = 1.1
DEFAULT_MARGIN = 1.5  # where no target was given
FILE_BYTES = 8  # the least that a file has around its blocks, which both sizes share
DOUBT = 1.25  # by which the guess at exact storage has to miss the margin for it not to be tried
FEW_CHANGES = 64  # so few take no time to code, and the headers decide


def exact_or_lossy(block: Block, trial: Trial | None, margin: float, quick: bool) -> Outcome:
    if trial is None:
        return encode_exactly(block, quick)
    lossy = trial.outcome()
    if _least_growth(trial) > margin * DOUBT:
        return lossy
    exact = encode_exactly(block, quick)
    return exact if exact.size <= margin * lossy.size + (margin - 1) * FILE_BYTES else lossy


def _least_growth(trial: Trial) -> float:
    """A low guess at how many times the bytes exact storage would take: it has more segments, and each has
    the bits that tell apart the values which lie within the error of one another."""
    scaled, segments = trial.scaled, len(trial.ends)
    changes = 1 + int(np.count_nonzero(scaled.x[1:] != scaled.x[:-1]))
    if changes <= FEW_CHANGES:
        return 0
    grain = max(
        census.grain for census in scaled.censuses if census.grain < math.inf or census is scaled.censuses[0]
    )
    finer = math.log2(max(3.5 * math.sqrt(trial.error / scaled.count) / grain, 1))
    return float((changes / segments) ** 0.7 * (1 + 0.7 * finer / max(8 * len(trial.body) / segments, 3)))
