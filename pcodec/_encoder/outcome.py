"""A coded block and its measured error."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from pcodec._core.segments import Segments, bits


class Outcome:
    def __init__(
        self,
        make_body: Callable[[], bytes],
        decoded: Segments,
        width: int,
        errors: tuple[Fraction, float] = (Fraction(0), 0.0),
        effort: int = 0,
    ) -> None:
        """The body is made when it is first asked for, since rate control often wants only the error."""
        self._fetch = make_body
        self._size: int | None = None
        self.sse, self.largest = errors
        self.effort = effort
        """A count of the work that it took. Unlike a clock, it is the same in every run."""
        values = bits(decoded.values)
        lasts = decoded.ends.searchsorted(np.arange(width, decoded.ends[-1] + 1, width))
        self.lasts, self.firsts = values[lasts], values[np.append(0, lasts[:-1] + 1)]
        """The values with which each lane stops and starts."""
        across_lanes = np.count_nonzero(self.lasts[:-1] != self.firsts[1:])
        self.segments = int(np.count_nonzero(values[1:] != values[:-1]) - across_lanes + len(lasts))

    @property
    def body(self) -> bytes:
        body = self._fetch()
        if self._size is None:
            self._size, self._fetch = len(body), lambda: body
        return body

    @property
    def size(self) -> int:
        return len(self.body) if self._size is None else self._size

    def completed(self) -> "Outcome":
        """Make the body now, on this thread."""
        self._size = len(self.body)
        return self

    def stow(self, store: Callable[[bytes], Callable[[], bytes]]) -> None:
        """Move the body out of memory. `store` takes it and returns a way to get it back."""
        self._fetch = store(self.body)
