"""Compares a .pwc file with its original, a block at a time."""

import math
from dataclasses import dataclass
from fractions import Fraction
from math import prod

import numpy as np

from pcodec._container.container import Stretch
from pcodec._container.tiling import with_side
from pcodec._core.fills import is_fill
from pcodec._core.segments import Flags
from pcodec._core.signal import Column, Samples, Signal
from pcodec._decoder.signal import Decoder
from pcodec._encoder.survey import to_float
from pcodec._report.errors import Errors
from pcodec._report.faithfulness import Faithfulness


@dataclass(frozen=True)
class Comparison:
    """The overall figures are taken as in `Summary`."""

    columns: list[tuple[Column, Errors]]
    """A table's numeric columns. Any other signal is one column without a name."""
    most_segments: list[int]
    """For each column, in any one lane, if they were counted."""
    faithfulness: Faithfulness | None = None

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

    @property
    def total_error(self) -> float:
        return max((errors.total_error for _, errors in self.columns), key=abs, default=0.0)


def compare(
    signal: Signal,
    decoder: Decoder,
    stretches: list[Stretch] | None = None,
    *,
    count_segments: bool = False,
    faithful: bool = False,
) -> Comparison:
    """Both must have the same shape and dtype. `stretches` follow one another, and are by default all of the
    file's. The fill values are those that either side declares."""
    stretches = list(decoder.container.stretches()) if stretches is None else stretches
    columns = [(column, Errors()) for column in ((Column(""),) if signal.columns is None else signal.columns)]
    side, step = decoder.container.header.side, len(columns)
    rows, length, channels = with_side(
        decoder.tiling.whole, side, sum(len(each.extent) for each in stretches)
    )
    segments = _SegmentCounter(length)
    checks = (
        Faithfulness(decoder.description, rows, length, channels)
        if faithful and rows * length * channels
        else None
    )
    for extent, terms in stretches:
        done = prod(with_side(decoder.tiling.whole, side, extent.start))
        fills = [
            signal.description.fills + column.fills + terms.fills_of(k if signal.columns else None)
            for k, (column, _) in enumerate(columns)
        ]
        for decoded in decoder.chunks(samples=extent) if side else decoder.chunks(rows=extent):
            original = signal.read(done, done := done + decoded.size)
            for k, (_, errors) in enumerate(columns):
                errors.add(original[k::step], decoded[k::step], fills[k])
            if not (count_segments or checks):
                continue
            kept = np.isfinite(original) & np.isfinite(decoded)
            for k in range(step):
                kept[k::step] &= ~is_fill(original[k::step], fills[k])
            shape = -1, min(length, decoded.size // channels), channels
            if count_segments:
                segments.add(decoded.reshape(shape), kept.reshape(shape))
            if checks:
                checks.add(original.reshape(shape), decoded.reshape(shape), kept.reshape(shape))
    return Comparison(columns, [int(segments.most[k::step].max(initial=0)) for k in range(step)], checks)


class _SegmentCounter:
    """The most runs of equal samples in a lane, for each channel. What is no reading does not break a run."""

    def __init__(self, length: int) -> None:
        self._length, self._position = length, 0
        self.most = self._so_far = np.zeros(0, np.int64)
        self._last: Samples = np.zeros(0)

    def add(self, lanes: Samples, kept: Flags) -> None:
        """They are shaped (rows, width, channels): whole rows, or the next part of one."""
        width = lanes.shape[1]
        if self._position:
            lanes, kept = np.concatenate([self._last, lanes], 1), np.concatenate([kept[:, :1], kept], 1)
        if not kept.all():
            latest = np.maximum.accumulate(kept * np.arange(lanes.shape[1])[:, None], axis=1)
            lanes = np.take_along_axis(lanes, latest, axis=1)
        counts = ((lanes[:, 1:] != lanes[:, :-1]) & kept[:, 1:]).sum(axis=1)
        self._so_far = counts + (self._so_far if self._position else kept[:, 0])
        self.most = np.maximum(self._so_far.max(axis=0), self.most if self.most.size else 0)
        self._last, self._position = lanes[:, -1:], (self._position + width) % self._length
