"""Writing a table's text, a block of rows at a time."""

import math
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from pcodec._core.errors import FormatError
from pcodec._core.signal import Samples
from pcodec._media.medium import Chunks
from pcodec._media.table.text.encoding import byte_order_mark
from pcodec._media.table.text.style import Values
from pcodec._media.table.text.syntax import change_delimiter, protect
from pcodec._media.table.text.writing import DELIMITERS
from pcodec._media.table.version1.layout import Constant, Counted, Field, Layout, Sampled, Stamped
from pcodec._media.table.version1.stamps import Ticks

_BLOCK_CELLS = 1 << 16


def write_table(file: BinaryIO, suffix: str, layout: Layout, chunks: Chunks) -> None:
    """Write a table as it was read, but for the samples and, if the suffix asks for it, the delimiter."""
    dialect = layout.dialect
    old = dialect.delimiter
    new = old if suffix == dialect.suffix else DELIMITERS.get(suffix, old)

    def put(text: str) -> None:
        try:
            file.write(text.encode(dialect.encoding))
        except UnicodeEncodeError:
            raise FormatError(f"the table metadata has text that {dialect.encoding} cannot hold") from None

    if dialect.bom:
        file.write(byte_order_mark(dialect.encoding))
    put(layout.head if new == old else change_delimiter(layout.head, old, new))
    for start, samples in row_blocks(layout, chunks, max(_BLOCK_CELLS // len(layout.fields), 64)):
        put(_print_rows(layout, start, samples, new))


def row_blocks(layout: Layout, chunks: Chunks, step: int) -> Iterator[tuple[int, Values]]:
    """The first row and the samples of each block."""
    width = layout.sampled
    done = 0
    for table in _as_rows(chunks, width) if width else [np.empty((layout.rows, 0))]:
        for start in range(0, len(table), step):
            yield done + start, table[start : start + step].astype(np.float64)
        done += len(table)


def _as_rows(chunks: Chunks, width: int) -> Iterator[Samples]:
    for chunk in chunks():
        if len(chunk) % width:
            raise FormatError("the table's samples are not stored by rows")
        yield chunk.reshape(-1, width)


def _print_rows(layout: Layout, start: int, samples: Values, delimiter: str) -> str:
    stop = start + len(samples)
    old = layout.dialect.delimiter
    sampled = iter(samples.T)
    columns = [print_cells(field, start, stop, sampled, old) for field in layout.fields]
    tails = print_cells(layout.tails, start, stop, sampled, old)
    if delimiter != old:
        columns = [_protected(cells, delimiter) for cells in columns]
        changed = {tail: _change_tail(tail, old, delimiter) for tail in set(tails)}
        tails = [changed[tail] for tail in tails]
    lines = list(map(delimiter.join, zip(*columns, strict=True)))
    absent = absent_cells(layout, start, stop)
    for row in np.flatnonzero(absent).tolist():
        lines[row] = delimiter.join(cells[row] for cells in columns[: -absent[row]])
    return "".join(map(str.__add__, lines, tails))


def absent_cells(layout: Layout, start: int, stop: int) -> Ticks:
    absent = layout.absent.expand(start, stop)
    if not ((absent >= 0) & (absent < len(layout.fields))).all():
        raise FormatError("the table metadata gives a row an impossible number of cells")
    return absent


def print_cells(field: Field, start: int, stop: int, sampled: Iterator[Values], delimiter: str) -> list[str]:
    patches = field.patches.crop(start, stop).items()
    match field.rule:
        case Constant(text):
            cells = [text] * (stop - start)
        case Stamped() as stamps:
            cells = stamps.print(start, stop)
        case Counted() as rule:
            cells = rule.style.print(rule.values(start, stop), delimiter)
        case Sampled(style, missing):
            values = next(sampled)
            cells = style.print(values, delimiter)
            for row in np.flatnonzero(np.isnan(values)).tolist():
                cells[row] = missing
            for row, text in patches:
                if math.isnan(values[row]) or style.read(text) == values[row]:
                    cells[row] = text
            return cells
    for row, text in patches:
        cells[row] = text
    return cells


def _protected(cells: list[str], delimiter: str) -> list[str]:
    text = "".join(cells)
    return [protect(cell, delimiter) for cell in cells] if delimiter in text or '"' in text else cells


def _change_tail(tail: str, old: str, new: str) -> str:
    # A tail continues a line, so it is split behind a cell that stands for the others.
    return change_delimiter("0" + tail, old, new)[1:]
