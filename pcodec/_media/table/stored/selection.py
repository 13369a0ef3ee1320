"""Some of a stored table's rows and columns, from only the groups and frames that hold them."""

from collections.abc import Iterator, Sequence
from datetime import UTC, tzinfo

import numpy as np

from pcodec._core.segments import Integers
from pcodec._core.work import ordered_map, report
from pcodec._media.table.model import Group
from pcodec._media.table.moments import checked_bounds, moments
from pcodec._media.table.stored.tables import Stored
from pcodec._media.table.text.stamps import Pattern
from pcodec._media.table.wishes import find_columns


class Selection:
    def __init__(
        self,
        table: Stored,
        threads: int,
        columns: Sequence[str | int] | None = None,
        between: object = None,
        rows: range | None = None,
    ) -> None:
        if isinstance(columns, str):
            raise TypeError("columns takes a list of columns, not one string")
        self.table, self.schema, self._threads = table, table.schema, threads
        names = [field.name for field in self.schema.fields]
        self.asked = None if columns is None else find_columns(names, columns, "--columns")
        """None for all columns, and all that lies between them."""
        if self.asked == []:
            raise ValueError("columns must name at least one column")
        self.columns = range(len(names)) if self.asked is None else self.asked
        self._rows = range(table.rows) if rows is None else rows
        self._bounds = None if between is None else self._checked(between)
        self.numbers = [number for number in table.covering(self._rows) if self._may_hold(number)]
        self.most_rows = sum(len(table.extent(number)) for number in self.numbers)

    def __iter__(self) -> Iterator[tuple[Group, Integers | slice]]:
        """Each group, and which of its rows are wanted."""
        for done, found in enumerate(ordered_map(self._read, self.numbers, self._threads), 1):
            report(done / len(self.numbers))
            if found:
                yield found

    def _checked(self, between: object) -> tuple[int, int]:
        if self.schema.clock is None and self.table.rows:
            raise ValueError("between needs a column of dates or times, and the table has none")
        return checked_bounds(between, UTC if self.schema.clock is None else self._zone(self.schema.clock))

    def _zone(self, clock: int) -> tzinfo | None:
        if self.schema.fields[clock].kind == "number" or not self.table.rows:
            return UTC
        if not self.schema.dialect:
            from pcodec._media.table.arrow import zone_of

            return zone_of(self.schema, clock)
        pattern = self.table.outline(0, clock).spelling
        return UTC if isinstance(pattern, Pattern) and pattern.has_zone else None

    def _may_hold(self, number: int) -> bool:
        span = self.table.spans[number]
        return not (span and self._bounds) or (span[1] >= self._bounds[0] and span[0] < self._bounds[1])

    def _read(self, number: int) -> tuple[Group, Integers | slice] | None:
        extent, clock = self.table.extent(number), self.schema.clock
        rows = slice(
            max(self._rows.start - extent.start, 0), min(self._rows.stop, extent.stop) - extent.start
        )
        if not self._bounds or clock is None:
            return self.table.group(number, self.asked), rows
        group = self.table.group(number, self.asked) if self.table.spans[number] else None
        vector = (group and group.vectors.get(clock)) or self.table.vector(number, clock)
        times, known = moments(self.schema.fields[clock], vector)
        chosen = (
            np.flatnonzero((known & (times >= self._bounds[0]) & (times < self._bounds[1]))[rows])
            + rows.start
        )
        return (group or self.table.group(number, self.asked), chosen) if len(chosen) else None
