"""Writing a table's text, a group of rows at a time."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import BinaryIO

import numpy as np

from pcodec._container.limits import Limits, check
from pcodec._core.errors import FormatError
from pcodec._core.segments import Integers
from pcodec._media.table.model import Group, Vector
from pcodec._media.table.schema import MOST_BYTES, Dialect, Schema
from pcodec._media.table.text.cells import Cells, side_by_side
from pcodec._media.table.text.encoding import byte_order_mark
from pcodec._media.table.text.printing import print_numbers
from pcodec._media.table.text.stamps import Pattern
from pcodec._media.table.text.style import Style
from pcodec._media.table.text.syntax import change_delimiter, protect

DELIMITERS = {".csv": ",", ".tsv": "\t"}
TEXT_SHARE = 16  # so many bytes of text count as one against the limit, beside which a cell counts as 8
Selection = tuple[Group, Integers | slice]


def printed(vector: Vector, delimiter: str) -> Cells:
    """The cells as the values spell them, without the patches."""
    values, spelling = vector.values, vector.spelling
    if vector.nulls is not None:
        values = np.where(vector.nulls, values.dtype.type(0), values)
    if vector.texts is not None and not vector.is_null:
        cells = vector.texts[values]
    elif isinstance(spelling, Pattern):
        cells = spelling.print(values, np.zeros_like(values) if vector.choices is None else vector.choices)
    else:
        cells = print_numbers(spelling or Style(), values, delimiter)
    return (
        cells
        if vector.nulls is None
        else cells.replaced(np.flatnonzero(vector.nulls), Cells.of([vector.missing]))
    )


def cells_of(vector: Vector, delimiter: str) -> Cells:
    if vector.cells is not None:
        return vector.cells
    cells = printed(vector, delimiter)
    return cells.replaced(*vector.patches) if vector.patches else cells


class TextOutput:
    """Takes whole lines of UTF-8 in a dialect, and writes them as a file with this extension has them."""

    def __init__(self, file: BinaryIO, dialect: Dialect, suffix: str) -> None:
        self._file, self._dialect = file, dialect
        self._delimiter = (
            dialect.delimiter if suffix == dialect.suffix else DELIMITERS.get(suffix, dialect.delimiter)
        )
        if dialect.bom:
            file.write(byte_order_mark(dialect.encoding))

    def write(self, data: bytes) -> None:
        old, encoding = self._dialect.delimiter, self._dialect.encoding
        if self._delimiter != old:
            is_plain = old != " " and b'"' not in data and self._delimiter.encode() not in data
            if is_plain:
                data = data.replace(old.encode(), self._delimiter.encode())
            else:
                data = change_delimiter(data.decode(), old, self._delimiter).encode()
        try:
            self._file.write(data if encoding == "utf-8" else data.decode().encode(encoding))
        except UnicodeEncodeError:
            raise FormatError(f"the table has text that {encoding} cannot hold") from None


def write_rows(
    output: TextOutput,
    schema: Schema,
    groups: Iterable[Selection],
    columns: Sequence[int] | None,
    limits: Limits,
) -> None:
    """As the table was read. With `columns`, just their names and cells."""
    delimiter = schema.dialect.delimiter if schema.dialect else ","
    end = found[0] if (found := re.search(r"\r\n|\r|\n", schema.head)) else "\n"
    head = schema.head
    if columns is not None:
        names = [protect(schema.fields[at].name, delimiter) for at in columns]
        head = delimiter.join(names) + end if any(names) else ""
    output.write(last := head.encode())
    size = len(last)
    for group, rows in groups:
        wanted = range(len(schema.fields)) if columns is None else columns
        cells = [cells_of(group.vectors[at], delimiter)[rows] for at in wanted]
        counts, tails = np.full(len(cells[0]), len(cells)), Cells.of([end])[np.zeros(len(cells[0]), np.int64)]
        if columns is None and group.absent is not None:
            counts -= group.absent[rows]
        if columns is None and group.tails:
            tails = cells_of(group.tails, delimiter)[rows]
        if (
            len(counts) and last and not last.endswith((b"\n", b"\r"))
        ):  # the file that ended here had no line end
            output.write(end.encode())
        sizes = np.cumsum(sum((each.sizes for each in cells), tails.sizes + counts - 1))
        size += int(sizes[-1:].sum())
        check(limits, "decoded_bytes", size // TEXT_SHARE)
        for last in _lines(cells, counts, tails, delimiter, sizes):
            output.write(last)


def _lines(
    cells: list[Cells], counts: Integers, tails: Cells, delimiter: str, sizes: Integers
) -> Iterator[bytes]:
    if (counts < len(cells)).any():
        cells = [
            Cells(each.data, each.starts, np.where(at < counts, each.stops, each.starts))
            for at, each in enumerate(cells)
        ]
    cuts = np.flatnonzero(np.diff(sizes // MOST_BYTES, prepend=-1))
    for start, stop in pairwise([*cuts.tolist(), len(sizes)]):
        followed = [at + 1 < counts[start:stop] for at in range(len(cells) + 1)]
        yield side_by_side([each[start:stop] for each in (*cells, tails)], ord(delimiter), followed)
