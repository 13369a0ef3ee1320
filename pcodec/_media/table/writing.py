"""Writing a table's text, a block of rows at a time."""

import math
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from pcodec._core.errors import FormatError, PcodecError
from pcodec._core.signal import Description, Samples
from pcodec._media.medium import Chunks
from pcodec._media.table.encoding import byte_order_mark
from pcodec._media.table.layout import Constant, Counted, Field, Layout, Sampled, Stamped
from pcodec._media.table.style import Values
from pcodec._media.table.syntax import change_delimiter, protect

_BLOCK_CELLS = 1 << 16
_DELIMITERS = {".csv": ",", ".tsv": "\t"}


def write_table(file: BinaryIO, suffix: str, layout: Layout, chunks: Chunks) -> None:
    """Write a table as it was read, but for the samples and, if the suffix asks for it, the delimiter."""
    dialect = layout.dialect
    old = dialect.delimiter
    new = old if suffix == dialect.suffix else _DELIMITERS.get(suffix, old)

    def put(text: str) -> None:
        try:
            file.write(text.encode(dialect.encoding))
        except UnicodeEncodeError:
            raise FormatError(f"the table metadata has text that {dialect.encoding} cannot hold") from None

    if dialect.bom:
        file.write(byte_order_mark(dialect.encoding))
    put(layout.head if new == old else change_delimiter(layout.head, old, new))
    for start, samples in _row_blocks(layout, chunks):
        put(_print_rows(layout, start, samples, new))


def write_array(file: BinaryIO, suffix: str, description: Description, chunks: Chunks) -> None:
    """Write a line for each entry along the first axis, with digits that read back exactly as doubles."""
    shape, dtype = description.shape, description.dtype
    if len(shape) > 2:
        raise PcodecError(f"a {suffix} file holds up to two axes, and the shape is {shape}: write .npy")
    width, delimiter = math.prod(shape[1:]), _DELIMITERS.get(suffix, ",")
    done = 0
    for chunk in chunks():
        for start in range(0, len(chunk), _BLOCK_CELLS):
            block = chunk[start : start + _BLOCK_CELLS]
            numbers = (block.view(np.uint8) if dtype.kind == "b" else block).tolist()
            pieces = [delimiter] * (2 * len(block))
            pieces[::2] = map(str, numbers)
            line_ends = slice(2 * (width - 1 - done % width) + 1, None, 2 * width)
            pieces[line_ends] = "\n" * len(pieces[line_ends])
            file.write("".join(pieces).encode())
            done += len(block)


def _row_blocks(layout: Layout, chunks: Chunks) -> Iterator[tuple[int, Values]]:
    """The first row and the samples of each block."""
    width = layout.sampled
    step = max(_BLOCK_CELLS // len(layout.fields), 64)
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
    columns = [_print_cells(field, start, stop, sampled, old) for field in layout.fields]
    tails = _print_cells(layout.tails, start, stop, sampled, old)
    if delimiter != old:
        columns = [_protected(cells, delimiter) for cells in columns]
        changed = {tail: _change_tail(tail, old, delimiter) for tail in set(tails)}
        tails = [changed[tail] for tail in tails]
    lines = list(map(delimiter.join, zip(*columns, strict=True)))
    absent = layout.absent.expand(start, stop)
    if not ((absent >= 0) & (absent < len(columns))).all():
        raise FormatError("the table metadata gives a row an impossible number of cells")
    for row in np.flatnonzero(absent).tolist():
        lines[row] = delimiter.join(cells[row] for cells in columns[: -absent[row]])
    return "".join(map(str.__add__, lines, tails))


def _print_cells(field: Field, start: int, stop: int, sampled: Iterator[Values], delimiter: str) -> list[str]:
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
