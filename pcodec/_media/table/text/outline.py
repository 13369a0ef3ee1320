"""Finding a text table's head, the names of its columns, and where its rows lie."""

import re
from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import BinaryIO, NamedTuple

import numpy as np

from pcodec._core.errors import PcodecError
from pcodec._core.work import checkpoint
from pcodec._media.medium import ReadOptions
from pcodec._media.streams import length
from pcodec._media.table.schema import MOST_COLUMNS
from pcodec._media.table.text import header, scanning
from pcodec._media.table.text.syntax import cell_splitter, split_lines, unquote
from pcodec._media.table.text.words import is_value

PIECE = 1 << 21  # bytes that are searched for rows at a time
_STRIPE_ROWS, _STRIPE_CELLS = 256, 1 << 16
_TOP_LINES, _TOP_CHARACTERS = 1000, 1 << 18
_LOWER_LINES = 40  # from further down, in which rows may have more cells
_FOOTER_BYTES = 1 << 16
_TOTAL = re.compile(r"(grand )?(total[es]?|totaal|sum|summe|gesamt|mean|average):?", re.I)


@dataclass(frozen=True)
class Outline:
    head: str
    head_lines: int
    names: list[str]
    is_named: bool
    offsets: list[int]
    """Where each stripe of a few rows starts in the file, and where the last stops and the footer starts."""
    firsts: list[int]
    """The number of each stripe's first row, and then the number of rows."""
    footer: bytes


class Bounds(NamedTuple):
    """What a stored text records, so that its rows do not depend on how these are found."""

    width: int
    footer: int


def read_bytes(file: BinaryIO, start: int, stop: int) -> bytes:
    file.seek(start)
    data = file.read(stop - start)
    while len(data) < stop - start and (more := file.read(stop - start - len(data))):
        data += more
    return data


def top_text(file: BinaryIO, start: int, lines: int) -> str:
    """Enough whole lines to find the header, below any comments or this many lines."""
    size = 2 * _TOP_CHARACTERS
    while len(data := read_bytes(file, start, start + size)) == size:
        whole = data[: max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1]
        found = whole.splitlines()[lines:]
        if sum(line[:1] not in (b"", b"#") for line in found) > 12 and sum(map(len, found)) > _TOP_CHARACTERS:
            return whole.decode()
        size *= 4
    return data.decode()


def outline_of(
    file: BinaryIO, start: int, text: str, delimiter: str, options: ReadOptions, bounds: Bounds | None
) -> Outline:
    """`text` is the top of the file, whose UTF-8 starts at `start`."""
    lines, ends = split_lines(text, delimiter)
    comments = next((at for at, line in enumerate(lines) if line[:1] not in ("", "#")), 0)
    top, lower = _top_rows(lines, delimiter, options.header_rows or comments)
    count = header.count_header_rows(top) if options.header_rows is None else options.header_rows
    if count > len(lines):
        raise ValueError(f"--header-rows is {count}, but the table has only {len(lines)} lines")
    width = header.usual_width(top[count:] + lower or top)
    named = header.name_row(top[:count], width)
    names = [] if named is None else top[named]
    if names and header.lacks_row_names(names, top[count:]):
        names = ["", *names]
    elif delimiter == "," and options.delimiter is None and options.decimal != ".":
        _refuse_split_numbers(top, count, width)
    width = max(width, min(len(names), max(map(len, top[count:] + lower), default=0)))
    if (width := bounds.width if bounds else width) > MOST_COLUMNS:
        raise PcodecError(
            f"the table is over the limit of {MOST_COLUMNS:,} columns: split it, or save the numbers as .npy"
        )
    first = start + len("".join(map(str.__add__, lines[:count], ends)).encode())
    stop = length(file) - bounds.footer if bounds else _data_stop(file, first, delimiter, width)
    stripes = list(_stripes(file, first, stop, delimiter, width))
    offsets = [*(offset for offset, _ in stripes), stop if stripes else length(file)]
    return Outline(
        read_bytes(file, start, offsets[0]).decode(),
        count,
        header.column_names(names, width),
        bool(names),
        offsets,
        list(accumulate((rows for _, rows in stripes), initial=0)),
        read_bytes(file, offsets[-1], length(file)),
    )


def _top_rows(lines: list[str], delimiter: str, skipped: int) -> tuple[list[header.Row], list[header.Row]]:
    """The first lines, and a few from all over the rest."""
    split = cell_splitter(delimiter)
    sizes = list(accumulate(map(len, lines[skipped : skipped + _TOP_LINES])))
    count = max(bisect(sizes, _TOP_CHARACTERS // 8), min(bisect(sizes, _TOP_CHARACTERS), 100), 12)
    rest = lines[skipped + count :]
    top, lower = (
        [[unquote(cell) for cell in split(line)[: MOST_COLUMNS + 1]] for line in chosen]
        for chosen in (lines[: skipped + count], rest[:: len(rest) // _LOWER_LINES + 1])
    )
    return top, lower


def _refuse_split_numbers(top: list[header.Row], start: int, width: int) -> None:
    """Rows with more cells than the header may have been cut at their decimal commas, unless they have
    decimal points."""
    above = [row for row in top[:start] if any(row) and not row[0].startswith("#")]
    if not above or max(map(len, above)) >= width or (len(above[-1]) == 1 and width > 2):
        return
    if any(
        re.fullmatch(r"[-+]?\d+\.(\d\d?|\d{4,})|[-+]?0\.\d+", cell) for row in top[start:] for cell in row
    ):
        return
    rows = [(at, ",".join(row)) for at, row in enumerate(top[start:], start) if len(row) == width]
    found = [re.search(r"(?:^|(?<=,))[-+]?\d+,\d+(?=,|$)", line) for _, line in rows]
    if found and found[0] and all(found):
        raise PcodecError(
            f"line {rows[0][0] + 1} has more cells than the header, and {found[0][0]!r} may be one number or "
            "two: give --delimiter , for two, or "
            + ("--decimal , for one" if width == 2 else "save the table with semicolons")
        )


def _data_stop(file: BinaryIO, first: int, delimiter: str, width: int) -> int:
    """Where the data stop, and rows of bare delimiters, totals or a footer begin."""
    stop, split = length(file), cell_splitter(delimiter)
    data = read_bytes(file, max(first, stop - _FOOTER_BYTES), stop)
    lines = data.splitlines(keepends=True)[stop - len(data) > first :]
    while lines and not lines[-1].count(b'"') % 2:  # else it may be the end of a cell of several lines
        line = (last := lines.pop()).decode().rstrip("\r\n")
        row = [unquote(cell) for cell in split(line)]
        is_footer = len(row) == 1 < width and not is_value(row[0])
        is_total = _TOTAL.fullmatch(row[0]) and not any(row[0].encode() in other for other in lines)
        if not (is_footer or is_total or not line.strip(delimiter + " \t")):
            break
        stop -= len(last)
    return stop


def _stripes(file: BinaryIO, start: int, stop: int, delimiter: str, width: int) -> Iterator[tuple[int, int]]:
    """Where each starts, and its number of rows."""
    each, size = min(max(_STRIPE_CELLS // width, 1), _STRIPE_ROWS), PIECE
    while start < stop:
        checkpoint()
        data, more_follows = read_bytes(file, start, min(start + size, stop)), start + size < stop
        rows = scanning.find_rows(np.frombuffer(data, np.uint8), ord(delimiter), width, more_follows)
        count = len(rows) - more_follows  # the next piece starts with the last row of this one
        if more_follows and count <= 0:
            size *= 2
            continue
        for at in range(0, count, each):
            yield start + int(rows[at]), min(each, count - at)
        start, size = start + int(rows[-1]) if more_follows else stop, PIECE
