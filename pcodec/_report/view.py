"""An original beside its reconstruction, arranged for showing."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pcodec import _media
from pcodec._container.tiling import box
from pcodec._core.errors import PcodecError
from pcodec._core.fills import is_fill
from pcodec._core.signal import Description, Samples, Signal
from pcodec._decoder.signal import Decoder
from pcodec._report.subject import checked_row, first_page, samples_of

MOST_LANES = 4  # shown at once, unless the user names them
SMALLEST_PICTURE = 32  # a matrix with at least this many rows and columns is shown as a picture


class Lane(NamedTuple):
    name: str
    original: Samples
    decoded: Samples
    gaps: Samples | None = None


@dataclass(frozen=True)
class View:
    description: Description
    original: Samples
    decoded: Samples
    names: tuple[str, ...] = ()
    """Of the channels, where they have any."""
    gaps: Samples | None = None
    """True at the fill values, if there are any."""

    @classmethod
    def of(cls, signal: Signal, decoder: Decoder) -> "View":
        description = first_page(decoder.description)
        if 0 in decoder.description.shape:
            raise PcodecError("the input has no samples to show")
        names = tuple(column.name for column in signal.columns or ())
        original = samples_of(signal)
        if description.shape == decoder.description.shape:
            decoded = decoder.whole()
        else:
            decoded = np.concatenate(list(decoder.chunks(rows=range(len(original))))).reshape(original.shape)
        view = cls(description, original, decoded, names, _gaps(original, signal, decoder))
        return view._darkened() if view.is_picture else view

    def _darkened(self) -> "View":
        """Fill values take the level that is shown as black, like NaN, and so stretch no range."""
        if self.gaps is None:
            return self
        readings = self.original[~self.gaps & np.isfinite(self.original)]
        is_stretched = readings.size and readings.dtype != np.uint8
        black = readings.min() if is_stretched else readings.dtype.type(0)
        original, decoded = (np.where(self.gaps, black, each) for each in (self.original, self.decoded))
        return replace(self, original=original, decoded=decoded)

    @property
    def facts(self) -> dict[str, Any]:
        return _media.medium(self.description.kind).facts(self.description)

    @property
    def is_picture(self) -> bool:
        kind, shape = self.description.kind, self.description.shape
        return kind == "image" or (kind == "array" and len(shape) == 2 and min(shape) >= SMALLEST_PICTURE)

    @property
    def lane_count(self) -> int:
        rows, _, channels = box(self.description)
        return rows * channels

    def row(self, number: int) -> "View":
        """One row of a picture, as a series."""
        number = checked_row(self.description, number)
        original, decoded = self.original[number], self.decoded[number]
        names = {"RGB": ("red", "green", "blue"), "RGBA": ("red", "green", "blue", "alpha")}
        line = Description(original.shape, original.dtype, 0)
        gaps = None if self.gaps is None else self.gaps[number]
        return View(line, original, decoded, names.get(self.facts.get("colour", ""), ()), gaps)

    def lanes(self, wanted: tuple[str, ...] = ()) -> list[Lane]:
        """Those wanted, by name or by number from 1; by default the first few."""
        shape = box(self.description)
        original, decoded = self.original.reshape(shape), self.decoded.reshape(shape)
        lanes = []
        for lane in map(self._find, wanted) if wanted else range(min(self.lane_count, MOST_LANES)):
            row, channel = divmod(lane, shape[2])
            name = self.names[lane] if self.names else f"channel {lane + 1}" * (self.lane_count > 1)
            gaps = None if self.gaps is None else self.gaps.reshape(shape)[row, :, channel]
            lanes.append(Lane(name, original[row, :, channel], decoded[row, :, channel], gaps))
        return lanes

    def _find(self, wanted: str) -> int:
        if wanted in self.names:
            return self.names.index(wanted)
        if wanted.isdecimal() and 1 <= int(wanted) <= self.lane_count:
            return int(wanted) - 1
        choices = ", ".join([*self.names[:20], f"1 to {self.lane_count}"])
        raise ValueError(f"there is no channel {wanted!r}: choose from {choices}")


def _gaps(original: Samples, signal: Signal, decoder: Decoder) -> Samples | None:
    """Where the original has a fill value that either side declares."""
    samples = original.reshape(box(first_page(decoder.description)))
    gaps = is_fill(samples, signal.description.fills)
    for extent, terms in decoder.container.stretches():
        along = slice(extent.start, extent.stop)
        part = (slice(None), along) if decoder.container.header.side else (along, slice(None))
        gaps[part] |= is_fill(samples[part], terms.fills_of(None))
        for k, column in enumerate(signal.columns or ()):
            gaps[*part, k] |= is_fill(samples[*part, k], column.fills + terms.fills_of(k))
    return gaps.reshape(original.shape) if gaps.any() else None
