"""The `max_bytes` target: the SNR, the same for every series, at which a table just fits."""

import math
from typing import Protocol

from pcodec._core.work import stage
from pcodec._encoder.sizing import FULL, FULL_ENOUGH, MOST_ENCODES
from pcodec._encoder.target import Target
from pcodec._media.table.coding.groups import Trial

LEAST_SNR, FIRST_SNR = -20.0, 20.0  # at the first, every lane is one segment
BOLDEST = 40.0  # decibels that are tried beyond what is known to fit


class Run(Protocol):
    def __call__(self, target: Target, *, only_range: bool = False) -> Trial: ...


def fill(run: Run, target: Target) -> Trial:
    """The best trial within the limit, or else the smallest. A faithful one keeps its range, and the other
    guarantees if the limit allows them."""
    limit = target.max_bytes or 0
    with stage(0, 0.1):
        exact = run(Target(lossless=True))
    if exact.size <= limit:
        return exact
    for only_range in (False, True) if target.faithful else (False,):
        with stage(0.1, 0.2):
            least = run(Target(snr=LEAST_SNR, faithful=target.faithful), only_range=only_range)
        if least.size <= limit:
            with stage(0.2, 1):
                return _search(run, target, only_range, least, exact.size)
    return min(least, exact, key=lambda trial: trial.size)


def _search(run: Run, target: Target, only_range: bool, best: Trial, exact_size: int) -> Trial:
    """False position between an SNR that fits and one that does not."""
    limit = target.max_bytes or 0
    aim, snr = limit * (1 + FULL) / 2, FIRST_SNR
    below, above = (0.0, best.size), (math.inf, exact_size)
    for number in range(MOST_ENCODES):
        with stage(1 - 0.7**number, 1 - 0.7 ** (number + 1)):
            trial = run(Target(snr=snr, faithful=target.faithful), only_range=only_range)
        if trial.size > limit:
            above = snr, trial.size
        else:
            best, below = trial, (snr, trial.size)
            if trial.size >= limit * (FULL if 2 * number < MOST_ENCODES else FULL_ENOUGH):
                break
        share = math.log(aim / below[1]) / math.log(above[1] / below[1])
        snr = below[0] + min(max(share, 0.1), 0.9) * min(above[0] - below[0], BOLDEST + below[0])
    return best
