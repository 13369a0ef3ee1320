"""Telling a decimal comma from a comma between thousands, and likewise for points."""

import re
from collections.abc import Callable

from pcodec._core.errors import PcodecError
from pcodec._media.table.text.cells import Cells
from pcodec._media.table.text.syntax import unquote
from pcodec._media.table.text.words import is_word

_EITHER = re.compile(r"[-+\u2212]?[1-9]\d?\d?([.,])\d\d\d", re.ASCII)
_PROOFS = {
    mark: re.compile(
        rf"[-+\u2212]?(?:(?:\d*|\d{{1,3}}(?:[{other}' \xa0\u202f]\d{{3}})+)[{mark}]\d+(?:[eE][-+]?\d+)?"
        rf"|[1-9]\d?\d?(?:[{other}]\d{{3}}){{2}})",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


def decimal_marks(
    columns: list[Cells], examples: list[list[str]], delimiter: str, line_of: Callable[[int], int]
) -> tuple[list[str], list[str]]:
    """Each column's decimal mark, and notes on any that was assumed.

    A column goes by its own numbers, or else by those of the others.
    """
    samples = [[unquote(cell) for cell in cells] for cells in examples]
    proven = list(map(_proven, samples))
    doubtful = [at for at, mark in enumerate(proven) if mark is None and _is_doubtful(samples[at])]
    if doubtful and len(set(proven) - {None}) != 1:
        for at in doubtful:
            proven[at] = _proven([unquote(cell) for cell in columns[at].factorised()[1].texts()])
    known = {mark for mark in proven if mark}
    if len(known) == 1:
        return [mark or min(known) for mark in proven], []
    assumed = [columns[at] for at in doubtful if not proven[at]]
    notes = [note for cells in assumed for note in _assume_point(cells, delimiter, line_of)]
    return [mark or "." for mark in proven], notes[:1]


def _proven(contents: list[str]) -> str | None:
    telling = [text for text in contents if not _EITHER.fullmatch(text)]
    votes = {mark: sum(map(bool, map(proof.fullmatch, telling))) for mark, proof in _PROOFS.items()}
    winner = max(votes, key=votes.__getitem__)
    return winner if 10 * votes[winner] > sum(map(is_word, contents)) else None  # not a column of text


def _is_doubtful(contents: list[str]) -> bool:
    return any(map(_EITHER.fullmatch, contents)) and 2 * sum(map(is_word, contents)) <= len(contents)


def _assume_point(cells: Cells, delimiter: str, line_of: Callable[[int], int]) -> list[str]:
    """Take a point as decimal, unless the column might just as well hold whole numbers in thousands."""
    contents = [unquote(cell) for cell in cells.texts()]
    found = [(row, match) for row, match in enumerate(map(_EITHER.fullmatch, contents)) if match]
    row, match = next((pair for pair in found if pair[1][1] == ","), found[0])
    if match[1] == "," or (delimiter == ";" and any(text.isdigit() for text in contents)):
        decimal, other = match[1], ",."[match[1] == ","]
        raise PcodecError(
            f"line {line_of(row)}: {match[0]!r} may be {match[0].replace(',', '.')} "
            f"(give --decimal {decimal}) or {match[0].replace(decimal, '')} (give --decimal {other})"
        )
    note = f"took the point in {match[0]} as a decimal point (give --decimal , if it separates thousands)"
    return [note] if delimiter == ";" else []
