"""Splitting text into lines and cells. A cell keeps its quotes and spaces, so joining undoes splitting."""

import re
from collections.abc import Callable
from functools import cache

_LINE_END = re.compile(r"(\r\n|\n|\r)")
_QUOTED = r'"[^"]*(?:""[^"]*)*"'
_NEEDS_QUOTES = re.compile(r'["\r\n]')


def _cell(delimiter: str) -> str:
    stop = re.escape(delimiter)
    padding = "" if delimiter == " " else " *"
    return rf" *(?:{_QUOTED}{padding}(?![^{stop}\r\n])|[^{stop}\r\n]*)"


def split_lines(text: str, delimiter: str) -> tuple[list[str], list[str]]:
    """The lines and what ends each. A line break within quotes does not end a line."""
    if '"' in text and any(line.count('"') % 2 for line in _LINE_END.split(text)):
        cell = _cell(delimiter)
        pairs = re.findall(rf"(?!\Z)({cell}(?:{re.escape(delimiter)}{cell})*)(\r\n|\n|\r|\Z)", text)
        return [line for line, _ in pairs], [end for _, end in pairs]
    end = "\r\n" if "\r" in text else "\n"
    lines = text.split(end)
    ends = [end] * (len(lines) - 1)
    if end != "\n" and not text.count("\r") == text.count("\n") == len(ends):
        pieces = _LINE_END.split(text)
        lines, ends = pieces[::2], pieces[1::2]
    return (lines, [*ends, ""]) if lines[-1] else (lines[:-1], ends)


@cache
def cell_splitter(delimiter: str) -> Callable[[str], list[str]]:
    """A function that splits a line. Where spaces delimit, all but the first of a run pad the next cell."""
    find = re.compile(f"({_cell(delimiter)}){re.escape(delimiter)}").findall

    def split(line: str) -> list[str]:
        if delimiter == " ":
            body = line.rstrip(" ")
            cells: list[str] = find(body + " ")
            cells[-1] += line[len(body) :]
            return cells
        if '"' not in line:
            return line.split(delimiter)
        cells = find(line + delimiter)
        return cells if sum(map(len, cells)) + len(cells) == len(line) + 1 else [line]

    return split


def unquote(cell: str) -> str:
    """What a cell says, without its quotes and the spaces around."""
    cell = cell.strip()
    return cell[1:-1].replace('""', '"').strip() if _is_quoted(cell) else cell


def protect(cell: str, delimiter: str) -> str:
    """Quote a cell that would fall apart at this delimiter."""
    if (delimiter not in cell and not _NEEDS_QUOTES.search(cell)) or _is_quoted(cell.strip(" ")):
        return cell
    return '"' + cell.replace('"', '""') + '"'


def change_delimiter(text: str, old: str, new: str) -> str:
    """Whole lines, or the rest of a line from a delimiter on, with another delimiter."""
    split = cell_splitter(old)
    return "".join(
        new.join(protect(cell, new) for cell in split(line)) + end
        for line, end in zip(*split_lines(text, old), strict=True)
    )


def _is_quoted(cell: str) -> bool:
    return cell.startswith('"') and re.fullmatch(_QUOTED, cell) is not None
