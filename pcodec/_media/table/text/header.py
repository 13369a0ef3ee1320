"""Finding where the data start, and what the columns are called."""

import re
from collections import Counter
from itertools import dropwhile, pairwise, takewhile

from pcodec._media.table.text.words import is_missing, is_value, is_word

Row = list[str]
"""The unquoted cells of a line."""

_LOOK_AHEAD = 30  # lines of export details that may pass for data, above the real header
_MOST_SETTINGS = 300  # such lines, if each starts with a word
_MOST_OUTLIERS = 4  # lines of numbers that describe the file
_FEWEST_ROWS = 8  # that tell what the data look like
_LONGEST_NAME = 200
_PLAIN = re.compile(r"[-+]?[0-9]{1,30}(\.[0-9]*)?")
_FAULT = re.compile(r"#[A-Z/0]+[!?]|ERR(OR)?|FAIL(ED)?|OVER|OL|[<>] ?[0-9.,]+")
_UNIT = re.compile(r"[\[(].*[\])]|.{0,4}|\S*[/°%:]\S*|units?|seconds|volts|deg ?\w*", re.I)


def usual_width(rows: list[Row]) -> int:
    """The number of cells in a row of data, which is one that has values if any has."""
    filled = [row for row in rows if any(map(is_value, row))] or [row for row in rows if any(row)]
    widths = Counter(map(len, filled[len(filled) // 3 :]))
    # Where rows leave out their last cells, the longer ones count, unless they are freaks.
    return max((width for width, count in widths.items() if 10 * count >= widths.total()), default=1)


def count_header_rows(rows: list[Row]) -> int:
    """How many lines lie above the data. A doubtful line is counted, since that keeps it exact."""
    width = usual_width(rows)
    filled = [at for at, row in enumerate(rows) if any(row) and not _is_comment(row)]
    lower = [rows[at] for at in filled[len(filled) // 2 :]]
    valued = _value_columns(list(dropwhile(lambda row: not any(map(is_value, row)), lower)) or lower, width)
    data = [at for at in filled if _is_data(rows[at], valued)]
    if not data:
        return next((at + 1 for at in filled if len(rows[at]) >= width), len(rows))
    first = data[0]
    headers = [at for at in filled if _is_header(rows[at], valued, width)]
    labels = {pair for at in data for pair in enumerate(rows[at]) if is_word(pair[1])}
    headers[1:] = [at for at in headers[1:] if labels.isdisjoint(enumerate(rows[at]))]
    if headers and first < headers[0] < min(first + _LOOK_AHEAD, data[-1]):
        below = headers[0]
        if width > 1 or not any(rows[below - 1]):
            first = next(at for at in data if at > below)
    if names := _names_below_settings(rows, lower, valued, width):
        return next((at for at in data if at > names), names + 1)
    if above := [at for at in headers if at < first]:
        below_names = (at for at in filled if at > above[-1])
        return next(
            at
            for at in below_names
            if _may_be_data(rows[at], valued) or labels.intersection(enumerate(rows[at]))
        )
    unnamed = not any(len(rows[at]) >= width for at in filled if at < first)
    if unnamed and _has_numbers_for_names(rows[first : first + 4], valued):
        return first + 1
    return first + _count_outliers(rows[first:], valued)


def name_row(head: list[Row], width: int) -> int | None:
    """Which of the lines above the data holds the names, among titles, groups and units."""
    named = [at for at, row in enumerate(head) if any(row)][-4:]
    ranks = {at: len(set(head[at][:width]) - {""}) for at in named}
    wide = [at for at in named if len(head[at]) >= min(width, 2) and ranks[at] >= min(width - 1, 2)]
    wide = [at for at in wide if 4 * len(head[at]) > width]
    wide = [at for at in wide if len(head[at]) <= width + 1] or wide
    best = max(reversed(wide), key=lambda at: ranks[at] + (not head[at][0]), default=None)
    # Two full lines are names and then units, but one or two cells may as well be a title.
    while (
        best
        and best - 1 in wide
        and ranks[best - 1] >= ranks[best]
        and len(head[best - 1]) == len(head[best])
    ):
        is_setting = 2 * sum(map(is_value, head[best - 1])) >= width and not any(map(is_value, head[best]))
        if is_setting or (width <= 2 and not _is_units(head[best], head[best - 1])):
            break
        best -= 1
    return best


def column_names(row: Row, width: int) -> list[str]:
    """A name on one line for each column, or "" where the header has none."""
    if row and row[0].startswith("#"):
        row = [row[0].lstrip("# "), *row[1:]] if row[0] != "#" or len(row) <= width else row[1:]
    names = [" ".join(cell.split())[:_LONGEST_NAME] for cell in row[:width]]
    return names + [""] * (width - len(names))


def lacks_row_names(names: Row, rows: list[Row]) -> bool:
    """Whether the header leaves out the first column, which names the rows, as R writes a table."""
    rows = [row for row in rows if any(row)]
    if not rows or any(len(row) != len(names) + 1 for row in rows) or not any(row[-1] for row in rows):
        return False
    firsts = [row[0] for row in rows]
    if all(cell.isdecimal() and len(cell) < 10 for cell in firsts):
        steps = [after - before for before, after in pairwise(map(int, firsts))]
        is_counted = 2 * steps.count(1) > len(steps) and int(firsts[0]) <= 1
        return is_counted or (len(names) > 1 and len(steps) > 9 and min(steps) > 0 and int(firsts[0]) < 10**5)
    return len(set(firsts)) == len(firsts) > 1 and all(map(is_word, firsts))


def _names_below_settings(rows: list[Row], lower: list[Row], valued: list[int], width: int) -> int:
    """The last line of names under lines such as "Delta_X,0.002,0.002", which start with a word where the
    data never do. 0 if there is none."""
    if len(lower) < _FEWEST_ROWS or any(is_word(row[0]) for row in lower):
        return 0
    for at in reversed(range(min(len(rows) - len(lower), _MOST_SETTINGS))):
        above = [row for row in rows[:at] if any(row)]
        if any(rows[at]) and is_word(rows[at][0]) and _is_header(rows[at], valued, width):
            is_settings = any(_is_data(row, valued) for row in above)
            if is_settings and all(is_word(row[0]) or not any(map(is_value, row)) for row in above):
                return at
    return 0


def _count_outliers(rows: list[Row], valued: list[int]) -> int:
    """How many of the first lines have numbers that lie far outside those below, in most of their columns."""
    body = [row for row in rows[_MOST_OUTLIERS:] if any(row) and not _is_comment(row)]
    ranges = {}
    for at in valued if len(body) >= _FEWEST_ROWS else ():
        if numbers := [float(row[at]) for row in body if at < len(row) and _PLAIN.fullmatch(row[at])]:
            ranges[at] = min(numbers), max(numbers)

    def is_far(cell: str, low: float, high: float) -> bool:
        room = 4 * max(high - low, abs(high), abs(low), 1)
        return bool(_PLAIN.fullmatch(cell)) and not low - room <= float(cell) <= high + room

    def is_outlier(row: Row) -> bool:
        far = {row[at] for at, ends in ranges.items() if at < len(row) and is_far(row[at], *ends)}
        return len(far) >= max(2, len(ranges) / 2)  # different ones, since a row of fill values is data

    return sum(1 for _ in takewhile(is_outlier, rows[:_MOST_OUTLIERS]))


def _is_comment(row: Row) -> bool:
    return row[0].startswith("#") and not is_missing(row[0]) and not _FAULT.fullmatch(row[0])


def _value_columns(rows: list[Row], width: int) -> list[int]:
    columns = ([row[at] for row in rows if at < len(row)] for at in range(width))
    return [
        at
        for at, cells in enumerate(columns)
        if sum(map(is_value, cells)) >= max(1, sum(map(is_word, cells)))
    ]


def _is_data(row: Row, valued: list[int]) -> bool:
    cells = [row[at] for at in valued if at < len(row)]
    return 2 * len(cells) > len(valued) and any(map(is_value, cells)) and not any(map(is_word, cells))


def _is_header(row: Row, valued: list[int], width: int) -> bool:
    full = len(row) >= width and 2 * sum(map(bool, row)) > width - (not row[0])
    return full and not _may_be_data(row, valued)


def _may_be_data(row: Row, valued: list[int]) -> bool:
    """Whether a line has a value or lacks them all, where one of names or units has words."""
    cells = [row[at] for at in valued if at < len(row)]
    if len(row) > 1 and set(row) - {""} == {"-"}:  # units, where no column has one
        return False
    return any(map(is_value, cells)) or all(is_missing(cell) or _FAULT.fullmatch(cell) for cell in cells)


def _has_numbers_for_names(rows: list[Row], valued: list[int]) -> bool:
    """Whether the first row alone counts up evenly, as in "0,1,2" or "country,2019,2020"."""

    def counts_up(row: Row) -> bool:
        cells = [row[at] for at in valued if at < len(row) and row[at]]
        if len(cells) < 2 or not all(re.fullmatch(r"[0-9]{1,9}", cell) for cell in cells):
            return False
        steps = {after - before for before, after in pairwise(map(int, cells))}
        if steps == {1} and int(cells[0]) in range(1800, 2200):
            return True
        fractions = any("." in cell for later in rows[1:] for cell in later)
        return fractions and len(steps) == 1 and (steps == {1} or (len(cells) > 3 and min(steps) > 0))

    return len(rows) > 1 and counts_up(rows[0]) and not any(map(counts_up, rows[1:]))


def _is_units(row: Row, above: Row) -> bool:
    def units(cells: Row) -> int:
        return sum(_UNIT.fullmatch(cell) is not None for cell in cells)

    bracketed = any(cell.startswith(("[", "(", "°", "%")) for cell in row)
    return all(above[1:]) and 2 * units(row) >= len(row) and (bracketed or units(row) > units(above))
