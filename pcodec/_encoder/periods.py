"""Finds the period with which a series repeats, if folding it at that period is likely to save bytes."""

from typing import NamedTuple

import numpy as np

from pcodec._core.segments import Floats
from pcodec._encoder import tuned
from pcodec._encoder.block import Block, filled


class Period(NamedTuple):
    length: int
    is_clean: bool
    """Most samples repeat to within the error."""


def likely_period(block: Block, error: float) -> Period | None:
    """For a block of one lane. Differences much below `error` cost no bits."""
    if block.size <= tuned.LEAST_PERIOD_SPAN:
        return None
    size = min(1 << (block.size - 1).bit_length() - 1, tuned.PERIOD_SPAN)
    start = (block.size - size - 1) // 2
    x, others = block.floats[start : start + size + 1], block.readings.others
    if others is not None:
        if (others := others[start : start + size + 1]).all():
            return None
        x = filled(x, others)
    with np.errstate(all="ignore"):
        unit = tuned.DENSE_STEP * error or _finest_difference(x)
        period = _strongest_lag(np.arcsinh((x[1:] - x[:-1]) / unit))
        if period is None:
            return None
        plain, folded = _bits(x[period:] - x[period - 1 : -1], unit), _bits(x[period:] - x[:-period], unit)
    is_promising = folded < max(plain * tuned.PERIOD_SHARE, plain - tuned.PERIOD_BITS)
    return Period(period, folded < tuned.CLEAN_BITS) if is_promising else None


def _finest_difference(x: Floats) -> float:
    sizes = np.abs(x[1:] - x[:-1])
    return float(sizes.min(where=sizes > 0, initial=np.inf))


def _strongest_lag(changes: Floats) -> int | None:
    """The first lag at which the changes are about as well correlated as at any."""
    spectrum = np.fft.rfft(changes.astype(np.float32))
    covariances = np.fft.irfft(spectrum * spectrum.conj())[: len(changes) // tuned.LEAST_REPEATS + 1]
    most = covariances[2:].max()
    if not most > tuned.LEAST_CORRELATION * covariances[0]:
        return None
    return 2 + int(np.argmax(covariances[2:] >= tuned.ALIKE_CORRELATION * most))


def _bits(differences: Floats, unit: float) -> float:
    """About what a difference takes, on average."""
    return float(np.log2(1 + (differences / unit) ** 2).mean() / 2)
