"""Finds the period with which a series repeats, and guesses whether folding it there would save bytes."""

from typing import NamedTuple

import numpy as np

from pcodec._core.segments import Floats
from pcodec._encoder import tuned
from pcodec._encoder.block import Block, filled


class Period(NamedTuple):
    length: int
    unit: float
    """Differences much below this cost no bits."""

    def saving(self, block: Block) -> "Saving":
        """Judged by pairs of samples from all over the block."""
        if block.size < tuned.LEAST_REPEATS * self.length:
            return Saving(0, 0)
        x, witnesses = _readings(block), min(block.size - self.length, tuned.PERIOD_WITNESSES)
        places = self.length + (np.arange(witnesses) * _GOLDEN % 1 * (block.size - self.length)).astype(int)
        with np.errstate(all="ignore"):
            differences = (x[places] - x[places - [[1], [self.length]]]) / self.unit
            return Saving(*(np.log2(1 + differences**2).mean(1) / 2).tolist())


class Saving(NamedTuple):
    """About the bits that a sample takes."""

    plain: float
    folded: float

    @property
    def is_large(self) -> bool:
        """Too large to come from a ripple that the error allowed would hide anyway."""
        return self.folded < self.plain - tuned.PERIOD_BITS

    @property
    def is_likely(self) -> bool:
        return self.is_large or self.folded < self.plain * tuned.PERIOD_SHARE

    @property
    def is_clean(self) -> bool:
        """Most samples repeat to within the error."""
        return self.folded < tuned.CLEAN_BITS


_GOLDEN = (5**0.5 - 1) / 2  # the fractions of its multiples spread evenly, in step with no period


def find_period(block: Block, error: float) -> Period | None:
    """For a block of one lane, and the root of the mean squared error allowed: the first lag at which the
    changes in its middle are about as well correlated as at any."""
    if block.size <= tuned.LEAST_PERIOD_SPAN or not block.readings.low < block.readings.high:
        return None
    size = min(1 << (block.size - 1).bit_length() - 1, tuned.PERIOD_SPAN)
    x = _readings(block)[(block.size - size - 1) // 2 :][: size + 1]
    with np.errstate(all="ignore"):
        changes = x[1:] - x[:-1]
        unit = tuned.DENSE_STEP * error or float(np.abs(changes).min(where=changes != 0, initial=np.inf))
        spectrum = np.fft.rfft((changes / (np.abs(changes) + tuned.LARGE_CHANGE * unit)).astype(np.float32))
        covariances = np.fft.irfft(spectrum * spectrum.conj())[: size // tuned.LEAST_REPEATS + 1]
    most = covariances[2:].max()
    if not most > tuned.LEAST_CORRELATION * covariances[0]:
        return None
    return Period(2 + int(np.argmax(covariances[2:] >= tuned.ALIKE_CORRELATION * most)), unit)


def _readings(block: Block) -> Floats:
    return block.floats if block.readings.others is None else filled(block.floats, block.readings.others)
