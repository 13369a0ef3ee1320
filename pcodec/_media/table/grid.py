"""Cutting a table's text into its head, its columns of cells and all that lies between the rows."""

import re
from bisect import bisect
from dataclasses import dataclass
from itertools import accumulate

from pcodec._core.errors import PcodecError
from pcodec._media.medium import ReadOptions
from pcodec._media.table import header, limits
from pcodec._media.table.cells import is_value
from pcodec._media.table.syntax import cell_splitter, split_lines, unquote

_SAMPLE_LINES = 1000
_SAMPLE_CHARACTERS = 1 << 18
_TOTAL = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.I)


@dataclass(frozen=True)
class Grid:
    head: str
    head_lines: int
    names: list[str]
    columns: list[list[str]]
    """The cells as written. A short row is filled up with empty ones."""
    widths: list[int]
    """How many of the columns each row has."""
    tails: list[str]
    """What follows each row's cells: surplus cells, the line end, and any lines that are not data."""
    long_rows: int
    lines: list[str]
    sources: list[int]
    """Which of the lines each row is."""

    @property
    def other_lines(self) -> int:
        return len(self.lines) - self.head_lines - len(self.sources)

    def line_number(self, row: int) -> int:
        """Where an editor shows a data row."""
        at = self.sources[row]
        text = " ".join(self.lines[:at])  # a quoted cell may span lines
        return 1 + at + text.count("\n") + text.count("\r") - text.count("\r\n")


def cut(text: str, delimiter: str, options: ReadOptions) -> Grid:
    """Find the header and the data rows, and split those."""
    lines, ends = split_lines(text, delimiter)
    comments = next((at for at, line in enumerate(lines) if line[:1] not in ("", "#")), 0)
    top, sample = _top_rows(lines, delimiter, options.header_rows or comments)
    start = header.count_header_rows(top) if options.header_rows is None else options.header_rows
    if start > len(lines):
        raise ValueError(f"--header-rows is {start}, but the table has only {len(lines)} lines")
    width = header.usual_width(top[start:] + sample or top)
    named = header.name_row(top[:start], width)
    if delimiter == "," and options.delimiter is None and options.decimal != ".":
        _refuse_split_numbers(top, start, width)
    names = [] if named is None else top[named]
    width = max(width, min(len(names), max(map(len, top[start:] + sample), default=0)))
    if width > limits.MAX_COLUMNS or width * (len(lines) - start) > limits.MAX_CELLS:
        raise PcodecError(
            f"the table is over the limit of {limits.MAX_COLUMNS:,} columns or {limits.MAX_CELLS:,} cells: "
            "split it, or save the numbers as .npy"
        )
    return _split_rows(lines, ends, delimiter, start, header.column_names(names, width))


def _top_rows(lines: list[str], delimiter: str, skipped: int) -> tuple[list[header.Row], list[header.Row]]:
    """The first lines, and a few from all over the rest."""
    split = cell_splitter(delimiter)
    sizes = list(accumulate(map(len, lines[skipped : skipped + _SAMPLE_LINES])))
    count = max(bisect(sizes, _SAMPLE_CHARACTERS), 12)
    rest = lines[skipped + count :]
    top, sample = (
        [[unquote(cell) for cell in split(line)[: limits.MAX_COLUMNS + 1]] for line in chosen]
        for chosen in (lines[: skipped + count], rest[:: len(rest) // count + 1])
    )
    return top, sample


def _refuse_split_numbers(top: list[header.Row], start: int, width: int) -> None:
    """Rows with more cells than the header may have been cut at their decimal commas."""
    above = [row for row in top[:start] if any(row) and not row[0].startswith("#")]
    if not above or max(map(len, above)) >= width or (len(above[-1]) == 1 and width > 2):
        return
    rows = [(at, ",".join(row)) for at, row in enumerate(top[start:], start) if len(row) == width]
    found = [re.search(r"(?:^|(?<=,))[-+]?\d+,\d+(?=,|$)", line) for _, line in rows]
    if found and found[0] and all(found):
        raise PcodecError(
            f"line {rows[0][0] + 1} has more cells than the header, and {found[0][0]!r} may be one number or "
            "two: give --delimiter , for two, or "
            + ("--decimal , for one" if width == 2 else "save the table with semicolons")
        )


def _data_end(lines: list[str], delimiter: str, start: int, width: int) -> int:
    """Where the data stop, and rows of bare delimiters, totals or a footer begin."""
    split = cell_splitter(delimiter)
    stop = len(lines)
    while stop > start:
        row = [unquote(cell) for cell in split(lines[stop - 1])]
        footer = len(row) == 1 < width and not is_value(row[0])
        total = _TOTAL.fullmatch(row[0]) and not any(row[0] in line for line in lines[start : stop - 1])
        if not (footer or total or not lines[stop - 1].strip(delimiter + " \t")):
            break
        stop -= 1
    return stop


def _split_rows(lines: list[str], ends: list[str], delimiter: str, start: int, names: list[str]) -> Grid:
    split = cell_splitter(delimiter)
    width = len(names)
    stop = _data_end(lines, delimiter, start, width)
    flat: list[str] = []
    widths: list[int] = []
    tails = [""]  # the first is the head
    extras = {0: [line + end for line, end in zip(lines[:start], ends, strict=False)]}
    long_rows = 0
    sources: list[int] = []
    for at in range(start, stop):
        line, end = lines[at], ends[at]
        cells = split(line)
        count = len(cells)
        if count != width or count == 1 or line[0] == "#":
            if (count == 1 and not line.strip()) or line.startswith("# " if count == width else "#"):
                extras.setdefault(len(widths), []).append(line + end)
                continue
            if count > width:
                end = delimiter.join(["", *cells[width:]]) + end
                long_rows += 1
                count = width
            cells = cells[:width] + [""] * (width - count)
        flat += cells
        widths.append(count)
        tails.append(end)
        sources.append(at)
    extras.setdefault(len(widths), []).extend(map(str.__add__, lines[stop:], ends[stop:]))
    for row, texts in extras.items():
        tails[row] += "".join(texts)
    columns = [flat[at::width] for at in range(width)]
    return Grid(tails[0], start, names, columns, widths, tails[1:], long_rows, lines, sources)
