"""Finding the character that separates cells."""

import re
from collections import Counter
from typing import NamedTuple

from pcodec._media.table.text.syntax import cell_splitter, split_lines, unquote
from pcodec._media.table.text.words import is_value

SAMPLE_CHARACTERS = 1 << 16
NAMES = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
"""In order of preference: a comma or space is the likeliest to be there for another reason."""

_SAMPLE_LINES = 300
_DECIMALS = re.compile(r",0\d+$")  # as when 1,05 is cut at its comma
_COMMENTS = re.compile(r"(?:#[^\r\n]*[\r\n]+(?=#))*")
_DECLARATION = re.compile(r'"?sep=([\t;|,])"?[\r\n]', re.I)


class Fit(NamedTuple):
    """How well a delimiter explains the first lines. A greater one is better."""

    flawless: bool
    """All lines have the same number of cells, more than one, and there are values among them."""
    values: float
    """The share of the characters that lie in numbers, dates and times."""
    regularity: float
    """The share of the lines that have the usual number of cells, from the first that has."""
    splits: bool


def check_delimiter(wanted: str) -> str:
    """The character that the --delimiter option stands for."""
    delimiter = ({name: mark for mark, name in NAMES.items()} | {r"\t": "\t"}).get(wanted.lower(), wanted)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter.isalnum() or delimiter in '"\r\n+-.':
        raise ValueError(
            f"--delimiter must be {', '.join(NAMES.values())} or one ASCII character "
            f"that is no letter, quote or part of a number, not {wanted!r}"
        )
    return delimiter


def find_delimiter(text: str, decimal: str | None) -> tuple[str, Fit]:
    """The best delimiter. For a single column, that is one which does not split the lines."""
    comments = _COMMENTS.match(text)
    start = comments.end() if comments else 0
    sample = text[start : start + SAMPLE_CHARACTERS]
    if declared := _DECLARATION.match(sample):
        return declared[1], _fit(sample, declared[1])
    fits = {delimiter: _fit(sample, delimiter) for delimiter in NAMES}
    spaced = fits.pop(" ")
    if decimal == "," and fits[";"].values >= fits[","].values:
        del fits[","]
    best = max(fits, key=lambda delimiter: (fits[delimiter], delimiter == "," and not fits[","].splits))
    rival = fits[best]
    settled = rival.splits and rival.regularity > 0.8 and rival.values > 0
    if spaced.splits and spaced.values > max(rival.values + 0.1, 0.9 if settled else 0.3):
        return " ", spaced
    return best, rival


def _fit(sample: str, delimiter: str) -> Fit:
    lines = [line for line in split_lines(sample, delimiter)[0] if line.strip() and line[0] != "#"]
    rows = list(map(cell_splitter(delimiter), lines[:_SAMPLE_LINES]))
    if len(sample) == SAMPLE_CHARACTERS and len(rows) > 1:
        rows.pop()  # it may be cut short
    if not rows:
        return Fit(False, 0, 0, False)
    later = rows[len(rows) // 2 :]
    width = Counter(map(len, later)).most_common(1)[0][0]
    cells = [cell for row in later for cell in row]
    values = sum(
        len(cell) + 1 for cell in cells if is_value(unquote(cell)) and not _DECIMALS.match(delimiter + cell)
    )
    share = round(values / sum(len(cell) + 1 for cell in cells), 2)
    if width == 1:
        # A delimiter that is absent fits every line, which says little.
        return Fit(False, share, 0.999 if values else 0.6, False)
    usual = [len(row) == width for row in rows]
    below_titles = usual[usual.index(True) :]
    return Fit(all(usual) and values > 0, share, sum(below_titles) / len(below_titles), True)
