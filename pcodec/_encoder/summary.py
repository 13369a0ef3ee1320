"""What an encode achieved."""

import math
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from pcodec._container.tiling import Tile
from pcodec._core.signal import Samples
from pcodec._encoder.outcome import Outcome
from pcodec._encoder.survey import Survey, log2, to_float


@dataclass(frozen=True)
class Quality:
    """How near the decoded samples are to the readings of the original, in the samples' own units."""

    segments: int
    mse: float
    snr: float
    """In decibels; infinite without error."""
    max_error: float
    total_error: float = field(default=0.0, kw_only=True)
    """The decoded total less the true one, over the sum of the absolute values."""


@dataclass(frozen=True)
class Summary(Quality):
    """The sizes of an encode and the error that it reached. For a table, `mse` and `max_error` are taken over
    all numeric cells, and `snr` and `total_error` are those of the worst column."""

    bytes_in: int
    bytes_out: int
    columns: tuple[tuple[str, Quality], ...] = ()
    """A table's numeric columns, by name."""
    notes: tuple[str, ...] = ()
    """How the input was understood."""

    @property
    def ratio(self) -> float:
        return self.bytes_in / self.bytes_out


class Tally:
    """Adds up the errors and segments of blocks that come in order."""

    def __init__(self, survey: Survey) -> None:
        self.survey, self.sse, self.largest, self.segments = survey, Fraction(0), 0.0, 0
        self.drift = Fraction(0)
        self._lasts: dict[range, Samples] = {}

    def add(self, outcome: Outcome, tile: Tile) -> None:
        self.sse += outcome.sse
        self.largest = max(self.largest, outcome.largest)
        self.drift += outcome.drift
        segments, firsts, lasts = outcome.seams()
        self.segments += segments
        if tile.samples.start:
            self.segments -= int(np.count_nonzero(self._lasts[tile.channels] == firsts))
        self._lasts[tile.channels] = lasts

    @property
    def quality(self) -> Quality:
        snr = 10 * math.log10(2) * log2(self.survey.spread / self.sse) if self.sse else math.inf
        mse, off = to_float(self.sse / max(self.survey.count, 1)), self.drift / (self.survey.mass or 1)
        return Quality(self.segments, mse, snr, self.largest, total_error=to_float(off))


def overall(tallies: list[Tally]) -> Quality:
    count = max(sum(tally.survey.count for tally in tallies), 1)
    return Quality(
        sum(tally.segments for tally in tallies),
        to_float(sum((tally.sse for tally in tallies), Fraction(0)) / count),
        min((tally.quality.snr for tally in tallies), default=math.inf),
        max((tally.largest for tally in tallies), default=0.0),
        total_error=max((tally.quality.total_error for tally in tallies), key=abs, default=0.0),
    )
