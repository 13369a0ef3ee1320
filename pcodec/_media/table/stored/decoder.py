"""A table's numeric columns as a signal."""

from collections.abc import Callable

import numpy as np

from pcodec._container.container import Container
from pcodec._container.tiling import Tile, Tiling
from pcodec._core.segments import Segments
from pcodec._decoder.signal import Decoder
from pcodec._media.table.schema import MOST_ROWS
from pcodec._media.table.stored.pieces import FLOAT64, sample_type
from pcodec._media.table.stored.tables import open_stored


class TableDecoder(Decoder):
    """A block is one of those columns in one group."""

    def __init__(
        self, container: Container, threads: int, on_loss: Callable[[Tile], None] | None = None
    ) -> None:
        """A lost column that is not among the samples is reported without channels."""
        self.container, self.threads, self._on_loss = container, threads, on_loss
        self.description, self.sample_type = container.description, sample_type(FLOAT64, None)
        self.table = open_stored(container, self._report if on_loss else None)
        self._sampled = self.table.schema.sampled
        self.tiling = Tiling(
            (1, self.table.rows, len(self._sampled)), (1, MOST_ROWS, 1), 1, self.table.edges[:-1]
        )

    def segments(self, number: int) -> Segments:
        group, channel = divmod(number, len(self._sampled))
        return Segments.of(np.ascontiguousarray(self.table.vector(group, self._sampled[channel]).floats()))

    def _report(self, rows: range, column: int | None) -> None:
        channel = self._sampled.index(column) if column in self._sampled else None
        if self._on_loss:
            self._on_loss(Tile(range(1), rows, range(0) if channel is None else range(channel, channel + 1)))
