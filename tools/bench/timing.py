"""Processor time, and that of SZ3, which is the unit of all times."""

import math
import os
import sys
import time
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from tools.bench.inputs import Goal, Row, snr

T = TypeVar("T")
MOST_RUNS = 7
LOSSLESS_SNR = 40  # SZ3 has no lossless setting, so this one stands beside a lossless row


class Times(NamedTuple):
    encode: float
    decode: float


def processor_time() -> float:
    """With that of finished child processes, since one peer is a command."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def timed(
    work: Callable[[], T], enough: float = 0.1, clock: Callable[[], float] = processor_time
) -> tuple[T, float]:
    """The result and the least time. Quick work is run again until it has taken `enough` seconds, and so is
    work that had to import something."""
    least, begun = math.inf, clock()
    for _ in range(MOST_RUNS):
        modules, start = len(sys.modules), clock()
        result = work()
        end = clock()
        least = min(least, end - start)
        if end - begun >= enough and len(sys.modules) == modules:
            break
    return result, least


def sz3_config(bound: float, algorithm: str | None = None) -> object:
    import pysz

    config = pysz.szConfig()
    config.errorBoundMode, config.absErrorBound = pysz.szErrorBoundMode.ABS, bound
    if algorithm:
        config.cmprAlgo = getattr(pysz.szAlgorithm, algorithm)
    return config


def even_bound(goal: Goal) -> float:
    """Errors spread evenly within this bound meet the goal."""
    return min(goal.largest, math.sqrt(3 * goal.mse))


def sz3_times(row: Row) -> Times:
    """With its default predictor, on the samples as float32."""
    from pysz import sz

    x = row.case.samples.astype(np.float32)
    bound = even_bound(row.goal) or even_bound(snr(x, LOSSLESS_SNR))
    blob, encode = timed(lambda: sz.compress(x, sz3_config(bound))[0])
    return Times(encode, timed(lambda: sz.decompress(blob, x.dtype, x.shape))[1])
