"""A table in a .pwc file, of which any group and any column can be read alone."""

import io
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import accumulate

import numpy as np

from pcodec._container.container import Container
from pcodec._container.limits import Limits, check
from pcodec._container.reading import Indexed
from pcodec._core.errors import FormatError, PcodecError
from pcodec._core.segments import Integers
from pcodec._core.signal import Description
from pcodec._media.medium import ReadOptions
from pcodec._media.table.model import Group, Vector
from pcodec._media.table.plan import plan_of
from pcodec._media.table.schema import MOST_ROWS, Schema, widest_group
from pcodec._media.table.series import order_of
from pcodec._media.table.stored import metadata
from pcodec._media.table.stored.frames import Frame
from pcodec._media.table.stored.layout import ABSENT, SERIES, STRUCTURE, TAILS, frame_of, require
from pcodec._media.table.stored.metadata import PackedText
from pcodec._media.table.text.encoding import byte_order_mark
from pcodec._media.table.text.outline import Bounds
from pcodec._media.table.text.reading import Known, open_text

OnLoss = Callable[[range, int | None], None]
"""Takes rows and a column that could not be read. The column is None for what lies between the rows."""

_KEPT_FRAMES = 16


class Stored:
    """This one holds its groups in memory."""

    def __init__(self, schema: Schema, extents: Sequence[int], held: Sequence[Group] = ()) -> None:
        self.schema, self._held = schema, held
        self.edges = list(accumulate(extents, initial=0))
        self.rows = self.edges[-1]
        self.spans: list[tuple[int, int] | None] = [None] * len(extents)

    def extent(self, number: int) -> range:
        return range(self.edges[number], self.edges[number + 1])

    def covering(self, rows: range) -> range:
        return (
            range(bisect_right(self.edges, rows.start) - 1, bisect_left(self.edges, rows.stop))
            if rows
            else range(0)
        )

    def vector(self, number: int, column: int) -> Vector:
        return self._held[number].vectors[column]

    def outline(self, number: int, column: int) -> Vector:
        """It has the type and the spelling, but need not have the values."""
        return self.vector(number, column)

    def group(self, number: int, columns: Sequence[int] | None = None) -> Group:
        """With `columns`, it need not have what lies between the rows."""
        return self._held[number]

    def groups(self, size: int, columns: Sequence[int] | None = None) -> Iterator[Group]:
        return (self.group(number, columns) for number in range(len(self.spans)))


class Framed(Stored):
    def __init__(self, container: Container, schema: Schema, on_loss: OnLoss | None) -> None:
        """With `on_loss`, what is missing or damaged is reported to it, and read as null."""
        starts, frames, width = container.tiling.starts[1], container.header.group, len(schema.fields)
        require(frames <= width + 1, "it has more frames than columns")
        require(container.tiling.block[1] <= MOST_ROWS, "a group has too many rows")
        super().__init__(schema, np.diff([*starts, container.description.shape[0]]).tolist())
        if isinstance(container, Indexed) and not on_loss:
            self.spans = [band.span for band in container.bands]
        self._container, self._on_loss = container, on_loss
        self._homes = [frame_of(at, width, frames) for at in range(width)]
        self._frame = lru_cache(_KEPT_FRAMES)(self._read_frame)
        self._order = lru_cache(_KEPT_FRAMES)(self._read_order)

    def vector(self, number: int, column: int) -> Vector:
        return self._guarded(number, column, self._vector) or Vector.of_nulls(len(self.extent(number)))

    def outline(self, number: int, column: int) -> Vector:
        found = self._guarded(
            number, column, lambda *_: self._home(number, column).outline(self._place(column))
        )
        return found or Vector.of_nulls(0)

    def group(self, number: int, columns: Sequence[int] | None = None) -> Group:
        rows, wanted = (
            len(self.extent(number)),
            range(len(self.schema.fields)) if columns is None else columns,
        )
        check(self._container.limits, "decoded_bytes", 8 * rows * len(wanted))
        group = Group(rows, {at: self.vector(number, at) for at in wanted})
        if columns is not None or not self.schema.dialect:
            return group
        absent = self._guarded(number, None, partial(self._structure, ABSENT))
        tails = self._guarded(number, None, partial(self._structure, TAILS))
        return replace(group, tails=tails, absent=absent.values if absent else None)

    def _guarded(self, number: int, column: int | None, read: Callable[..., Vector | None]) -> Vector | None:
        try:
            return read(number, column)
        except FormatError:
            if self._on_loss is None:
                raise
        self._on_loss(self.extent(number), column)
        return None

    def _vector(self, number: int, column: int) -> Vector | None:
        vector = self._home(number, column).vector(self._place(column), partial(self._order, number))
        if vector:
            is_number = vector.texts is None and vector.blob is None
            require(is_number or not self.schema.fields[column].sampled, "a column of samples has no numbers")
            is_spelled = vector.spelling is not None or vector.texts is not None
            require(is_spelled or not self.schema.dialect, "a column of a text has no spelling")
        return vector

    def _structure(self, place: int, number: int, column: None = None) -> Vector | None:
        vector = self._frame(number, 0).vector(place, lambda: slice(None))
        if vector:
            is_plain = vector.nulls is None and vector.blob is None and vector.values.dtype == np.int64
            require(
                is_plain and (vector.texts is not None) == (place == TAILS), "the rows' structure is wrong"
            )
            is_possible = place != ABSENT or 0 <= vector.values.min() <= vector.values.max() < len(
                self._homes
            )
            require(is_possible, "a row lacks an impossible number of cells")
        return vector

    def _home(self, number: int, column: int) -> Frame:
        return self._frame(number, self._homes[column])

    def _place(self, column: int) -> int:
        home = self._homes[column]
        return column - bisect_left(self._homes, home) + (0 if home else STRUCTURE)

    def _read_frame(self, number: int, place: int) -> Frame:
        container = self._container
        parts = (
            bisect_right(self._homes, place) - bisect_left(self._homes, place) + (0 if place else STRUCTURE)
        )
        body = container.body(number * container.header.group + place)
        return Frame(body, parts, len(self.extent(number)), container.limits)

    def _read_order(self, number: int) -> Integers | slice:
        series = self._structure(SERIES, number)
        return order_of(series.values) if series else slice(None)


def open_stored(container: Container, on_loss: OnLoss | None = None) -> Stored:
    """A table of version 2."""
    description = container.description
    require(container.header.group and metadata.is_grouped(description), "its frames do not fit its metadata")
    content = metadata.unpack(description, container.limits)
    if isinstance(content, PackedText):
        require(container.header.block is None and not container.body(0), "a packed text has frames")
        return from_packed(content, description, container.limits)
    require(
        description.shape[0] or container.header.block or not container.body(0), "it has a frame but no rows"
    )
    return Framed(container, content, on_loss)


def from_packed(packed: PackedText, description: Description, limits: Limits) -> Stored:
    """It is read as any text is."""
    dialect, known = (
        packed.dialect,
        Known(
            dict.fromkeys(packed.sampled, "number"),
            {},
            packed.dialect.delimiter,
            Bounds(packed.width, packed.footer),
        ),
    )
    file = io.BytesIO(byte_order_mark(dialect.encoding) * dialect.bom + packed.text)
    options = ReadOptions(encoding=dialect.encoding, decimal=packed.mark, header_rows=packed.head_lines)
    try:
        with open_text(file, options, dialect.suffix, known) as text:
            check(limits, "decoded_bytes", 8 * text.rows * len(text.schema.fields))
            schema = plan_of(text, ()).schema
            groups = list(text.groups(widest_group(schema)))
    except (PcodecError, ValueError) as error:
        raise FormatError(f"the table's text cannot be read: {error}") from None
    fields = tuple(replace(field, sampled=at in known.kinds) for at, field in enumerate(schema.fields))
    schema = replace(schema, fields=fields, dialect=dialect)
    require((text.rows, len(schema.sampled)) == description.shape, "its shape is wrong")
    return Stored(schema, [group.rows for group in groups], groups)
