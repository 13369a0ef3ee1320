"""Telling a decimal comma from a comma between thousands, and likewise for points."""

import re

from pcodec._core.errors import PcodecError
from pcodec._media.table.cells import is_word, spread
from pcodec._media.table.grid import Grid
from pcodec._media.table.syntax import unquote

_EITHER = re.compile(r"[-+\u2212]?[1-9]\d?\d?([.,])\d\d\d", re.ASCII)
_PROOFS = {
    mark: re.compile(
        rf"[-+\u2212]?(?:(?:\d*|\d{{1,3}}(?:[{other}' \xa0\u202f]\d{{3}})+)[{mark}]\d+(?:[eE][-+]?\d+)?"
        rf"|[1-9]\d?\d?(?:[{other}]\d{{3}}){{2}})",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


def decimal_marks(grid: Grid, delimiter: str) -> tuple[list[str], list[str]]:
    """Each column's decimal mark, and notes on any that was assumed.

    A column goes by its own numbers, or else by those of the others.
    """
    samples = [[unquote(cell) for cell in spread(cells)] for cells in grid.columns]
    proven = list(map(_proven, samples))
    doubtful = [at for at, mark in enumerate(proven) if mark is None and _is_doubtful(samples[at])]
    if doubtful and len(set(proven) - {None}) != 1:
        for at in doubtful:
            proven[at] = _proven([unquote(cell) for cell in set(grid.columns[at])])
    known = {mark for mark in proven if mark}
    if len(known) == 1:
        return [mark or min(known) for mark in proven], []
    notes = [note for at in doubtful if not proven[at] for note in _assume_point(grid, at, delimiter)]
    return [mark or "." for mark in proven], notes[:1]


def _proven(contents: list[str]) -> str | None:
    telling = [text for text in contents if not _EITHER.fullmatch(text)]
    votes = {mark: sum(map(bool, map(proof.fullmatch, telling))) for mark, proof in _PROOFS.items()}
    winner = max(votes, key=votes.__getitem__)
    return winner if 10 * votes[winner] > sum(map(is_word, contents)) else None  # not a column of text


def _is_doubtful(contents: list[str]) -> bool:
    return any(map(_EITHER.fullmatch, contents)) and 2 * sum(map(is_word, contents)) <= len(contents)


def _assume_point(grid: Grid, at: int, delimiter: str) -> list[str]:
    """Take a point as decimal, unless the column might just as well hold whole numbers in thousands."""
    contents = [unquote(cell) for cell in grid.columns[at]]
    found = [(row, match) for row, match in enumerate(map(_EITHER.fullmatch, contents)) if match]
    row, match = next((pair for pair in found if pair[1][1] == ","), found[0])
    if match[1] == "," or (delimiter == ";" and any(text.isdigit() for text in contents)):
        decimal, other = match[1], ",."[match[1] == ","]
        raise PcodecError(
            f"line {grid.line_number(row)}: {match[0]!r} may be {match[0].replace(',', '.')} "
            f"(give --decimal {decimal}) or {match[0].replace(decimal, '')} (give --decimal {other})"
        )
    note = f"took the point in {match[0]} as a decimal point (give --decimal , if it separates thousands)"
    return [note] if delimiter == ";" else []
