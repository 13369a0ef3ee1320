"""Compares a .pwc file with its original, a block at a time."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pcodec._core.signal import Column, Samples, Signal
from pcodec._decoder.signal import Decoder
from pcodec._encoder.survey import to_float
from pcodec._report.errors import Errors


@dataclass(frozen=True)
class Comparison:
    """The overall figures are taken as in `Summary`."""

    columns: list[tuple[Column, Errors]]
    """A table's numeric columns. Any other signal is one column without a name."""
    most_segments: list[int]
    """For each column, in any one lane, if they were counted."""

    @property
    def sse(self) -> Fraction:
        return sum((errors.sse for _, errors in self.columns), Fraction(0))

    @property
    def mse(self) -> float:
        return to_float(self.sse / max(sum(errors.count for _, errors in self.columns), 1))

    @property
    def snr(self) -> float:
        return min((errors.snr for _, errors in self.columns), default=math.inf)

    @property
    def max_error(self) -> float:
        return max((errors.max_error for _, errors in self.columns), default=0.0)


def compare(signal: Signal, decoder: Decoder, *, count_segments: bool = False) -> Comparison:
    """Both must have the same shape and dtype."""
    columns = [(column, Errors()) for column in ((Column(""),) if signal.columns is None else signal.columns)]
    segments, done = _SegmentCounter(*decoder.tiling.whole[1:]), 0
    for decoded in decoder.chunks():
        original = signal.read(done, done := done + decoded.size)
        for k, (_, errors) in enumerate(columns):
            errors.add(original[k :: len(columns)], decoded[k :: len(columns)])
        if count_segments:
            segments.add(decoded)
    return Comparison(
        columns, [int(segments.most[k :: len(columns)].max(initial=0)) for k in range(len(columns))]
    )


class _SegmentCounter:
    """The most runs of equal samples in a lane, for each channel. NaN and infinities do not break a run."""

    def __init__(self, length: int, channels: int) -> None:
        self._length, self._channels, self._position = length, channels, 0
        self.most = self._so_far = np.zeros(0, np.int64)
        self._last: Samples = np.zeros(0)

    def add(self, chunk: Samples) -> None:
        """A chunk is whole rows, or the next part of one."""
        width = min(self._length, chunk.size // self._channels)
        lanes = chunk.reshape(-1, width, self._channels)
        if self._position:
            lanes = np.concatenate([self._last, lanes], axis=1)
        if not (finite := np.isfinite(lanes)).all():
            latest = np.maximum.accumulate(finite * np.arange(lanes.shape[1])[:, None], axis=1)
            lanes = np.take_along_axis(lanes, latest, axis=1)
        counts = ((lanes[:, 1:] != lanes[:, :-1]) & finite[:, 1:]).sum(axis=1)
        self._so_far = counts + (self._so_far if self._position else finite[:, 0])
        self.most = np.maximum(self._so_far.max(axis=0), self.most if self.most.size else 0)
        self._last, self._position = lanes[:, -1:], (self._position + width) % self._length
