"""A coded block and its measured error."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pcodec._container import folded
from pcodec._core.folding import unfold
from pcodec._core.segments import Segments, bits
from pcodec._core.signal import Samples
from pcodec._encoder.survey import ZERO


class Seams(NamedTuple):
    """What it takes to count segments across blocks."""

    segments: int
    firsts: Samples
    lasts: Samples
    """The values with which each lane starts and stops."""


class Outcome:
    def __init__(
        self,
        body: bytes,
        decoded: Segments,
        width: int,
        sse: Fraction = ZERO,
        largest: float = 0.0,
        drift: Fraction = ZERO,
    ) -> None:
        """`drift` is the sum of the errors."""
        self._fetch: Callable[[], bytes] = lambda: body
        self._decoded: Segments | Seams = decoded
        self._width, self.size = width, len(body)
        self.sse, self.largest, self.drift = sse, largest, drift

    @property
    def body(self) -> bytes:
        return self._fetch()

    def seams(self) -> Seams:
        """This also lets go of the decoded segments."""
        if isinstance(self._decoded, Segments):
            ends, values = self._decoded.ends, bits(self._decoded.values)
            stops = ends.searchsorted(np.arange(self._width, ends[-1] + 1, self._width))
            lasts, firsts = values[stops], values[np.append(0, stops[:-1] + 1)]
            within_lanes = np.count_nonzero(values[1:] != values[:-1]) - np.count_nonzero(
                lasts[:-1] != firsts[1:]
            )
            self._decoded = Seams(int(within_lanes) + len(stops), firsts, lasts)
        return self._decoded

    def unfolded(self, period: int) -> "Outcome":
        """For a block that was coded folded."""
        assert isinstance(self._decoded, Segments)
        decoded = Segments.of(unfold(self._decoded.expand().reshape(-1, self._width), period))
        return Outcome(
            folded.build(period, self.body), decoded, self._width, self.sse, self.largest, self.drift
        )

    def stow(self, store: Callable[[bytes], Callable[[], bytes]]) -> None:
        """Move the body out of memory. `store` takes it and returns a way to get it back."""
        self.seams()
        self._fetch = store(self.body)
