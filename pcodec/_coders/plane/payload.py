"""The plane coder: a 2-D array of levels, with the rows above and the previous channels as context.

Each channel is a plane of indexes, a ladder that gives each index its fine level, and the weights of a
filter that refines each segment of equal indexes.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pcodec._core.errors import FormatError
from pcodec._core.native import load

if TYPE_CHECKING:
    from pcodec._coders.plane import coding as kernel
    from pcodec._coders.plane import filter as plane_filter
else:
    kernel, plane_filter = load("_coders.plane.coding"), load("_coders.plane.filter")

Filter = plane_filter.Filter

FRACTION_BITS = 8  # a fine level is level * 256 + refinement
UNIT = 1 << FRACTION_BITS
LEVEL_LIMIT = 1 << 24  # keeps the predictor's sums within 64 bits
LADDER_LIMIT = 4 * LEVEL_LIMIT * UNIT  # on what a ladder adds, so that fine levels fit 64 bits
TRIAL_PIXELS = 1 << 15  # enough of a noisy picture to tell which style suits it
GRAPHIC_GAIN = 0.99  # the graphic style decodes more slowly, so it has to be smaller by this factor
NOISY_GRAPHIC_GAIN = 0.97  # and on noisy pictures, four times as slowly

Integers = NDArray[np.int64]
Indexes = NDArray[np.int32]


class _Kind(IntEnum):
    """Each kind of number has statistics of its own."""

    HEADER = 0
    FLAG = 1
    RUNG = 2
    WEIGHT = 3


@dataclass
class Channel:
    """How a channel's indexes, from 0 to `top`, turn into fine levels."""

    top: int
    base: int  # the level of index 0
    weights: Integers  # shaped (classes, features)
    ladder: Integers | None = None  # each index's rise beyond one level, in units of 2^shift
    shift: int = FRACTION_BITS
    scale: int = UNIT  # the channel's step, in 256ths of the common one

    def fine_levels(self, indexes: Indexes) -> Integers:
        """The fine levels before the filter and the scale."""
        if self.ladder is None:
            fine = indexes.astype(np.int64)
            fine += self.base
            fine <<= FRACTION_BITS
            return fine
        rungs = (np.arange(self.top + 1) + self.base << FRACTION_BITS) + (
            np.cumsum(self.ladder) << self.shift
        )
        return rungs.take(indexes)


def encode(levels: Integers) -> bytes:
    """Code levels shaped (rows, channels, width) exactly."""
    return write(*index_levels(levels)) if levels.size else b""


def decode(payload: bytes, shape: tuple[int, ...]) -> Integers:
    """The fine levels in a payload. Nonsense decodes to nonsense or raises FormatError."""
    rows, count, width = shape
    if 0 in shape:
        return np.zeros(shape, np.int64)
    stream = kernel.Stream(bytes(payload), rows, width)
    indexes = np.zeros((count, rows, width), np.int32)
    return reconstruct(indexes, [_read_channel(stream, plane, count) for plane in indexes])


def index_levels(levels: Integers) -> tuple[Indexes, list[Channel]]:
    """The indexes, shaped (channels, rows, width), and the channels that give `levels` back exactly."""
    if levels.min() < -LEVEL_LIMIT or levels.max() > LEVEL_LIMIT:
        raise ValueError(f"the plane coder takes levels up to {LEVEL_LIMIT} in size")
    indexes = levels.transpose(1, 0, 2).astype(np.int32, order="C")
    channels = []
    for plane in indexes:
        base = int(plane.min())
        plane -= base
        channel = Channel(int(plane.max()), base, _no_filter(len(indexes)))
        used = np.flatnonzero(np.bincount(plane.ravel())) if channel.top < plane.size else np.unique(plane)
        if len(used) <= min(channel.top * 0.6, plane.size / 16):
            plane[:] = np.searchsorted(used, plane)
            channel.top, channel.ladder = len(used) - 1, np.diff(used, prepend=-1).astype(np.int64) - 1
        channels.append(channel)
    return indexes, channels


def write(indexes: Indexes, channels: list[Channel]) -> bytes:
    """The payload for indexes shaped (channels, rows, width), in the style that suits them."""
    _, rows, width = indexes.shape
    band = TRIAL_PIXELS // width + 1
    noisy = np.count_nonzero(indexes[:, :, 1:] != indexes[:, :, :-1]) > indexes.size / 2
    gain = NOISY_GRAPHIC_GAIN if noisy else GRAPHIC_GAIN
    if rows > 3 * band:
        trial = indexes[:, (rows - band) // 2 : (rows + band) // 2]
        natural, graphic = (len(write_in_style(trial, channels, style)) for style in (False, True))
        # A calm band may not show what the graphic style finds to repeat in the whole picture.
        if noisy or graphic < gain * natural:
            return write_in_style(indexes, channels, graphic < gain * natural)
    payloads = [write_in_style(indexes, channels, style) for style in (False, True)]
    return payloads[len(payloads[1]) < gain * len(payloads[0])]


def write_in_style(indexes: Indexes, channels: list[Channel], graphic: bool) -> bytes:
    stream = kernel.Stream(None, indexes.shape[1], indexes.shape[2], graphic)
    for plane, channel in zip(indexes, channels, strict=True):
        _write_channel(stream, plane, channel)
    return stream.finish()


def reconstruct(indexes: Indexes, channels: list[Channel]) -> Integers:
    """The fine levels, shaped (rows, channels, width)."""
    count, rows, width = indexes.shape
    fine = np.empty((rows, count, width), np.int64)
    for number, channel in enumerate(channels):
        fine[:, number] = channel.fine_levels(indexes[number])
        if channel.weights.any():
            fine[:, number] += Filter(indexes, number).refinements(channel.weights)
        if channel.scale != UNIT:
            fine[:, number] = fine[:, number] * channel.scale >> FRACTION_BITS
    return fine


def _no_filter(channels: int) -> Integers:
    return np.zeros((plane_filter.CLASSES, plane_filter.OWN_FEATURES + channels - 1), np.int64)


def _write_channel(stream: "kernel.Stream", plane: Indexes, channel: Channel) -> None:
    start = int(plane[0, 0])
    for value in (start, channel.top - start, channel.base + start, UNIT - channel.scale):
        stream.number(_Kind.HEADER, value)
    stream.number(_Kind.FLAG, channel.ladder is not None)
    if channel.ladder is not None:
        stream.number(_Kind.HEADER, FRACTION_BITS - channel.shift)
        stream.numbers(_Kind.RUNG, channel.ladder)
    if stream.number(_Kind.FLAG, bool(channel.weights.any())):
        for weights in channel.weights:
            if stream.number(_Kind.FLAG, bool(weights.any())):
                stream.numbers(_Kind.WEIGHT, weights)
    stream.plane(plane - start, -start, channel.top - start)


def _read_channel(stream: "kernel.Stream", plane: Indexes, channels: int) -> Channel:
    start, above, level, shrink = (stream.number(_Kind.HEADER) for _ in range(4))
    if min(start, above) < 0 or start + above > 2 * LEVEL_LIMIT or not 0 <= shrink < UNIT:
        raise FormatError("a plane declares an impossible range of levels")
    channel = Channel(start + above, level - start, _no_filter(channels), scale=UNIT - shrink)
    if stream.number(_Kind.FLAG):
        channel.shift -= stream.number(_Kind.HEADER)
        if not 0 <= channel.shift <= FRACTION_BITS or channel.top >= plane.size:
            raise FormatError("a plane declares an impossible ladder of levels")
        channel.ladder = np.zeros(channel.top + 1, np.int64)
        stream.numbers(_Kind.RUNG, channel.ladder)
        if np.abs(np.cumsum(channel.ladder)).max() > LADDER_LIMIT >> channel.shift:
            raise FormatError("a plane's ladder of levels is too tall")
    if stream.number(_Kind.FLAG):
        for weights in channel.weights:
            if stream.number(_Kind.FLAG):
                stream.numbers(_Kind.WEIGHT, weights)
    stream.plane(plane, -start, above)
    plane += start
    return channel
