"""What a cell looks like, before anything is known about its column."""

import re
from collections.abc import Sequence
from typing import TypeVar

T = TypeVar("T")

_MISSING = frozenset(
    ("", "-", "--", "---", ".", "?", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "nil", r"\n")
)
_NUMBER = r"""
    [-+\u2212]?
    (?: \d+[.,]?\d* | [.,]\d+ | \d{1,3} (?:[.,'\ \xa0\u202f]\d{3})+ (?:[.,]\d+)? | inf(?:inity)? )
    (?:e[-+]?\d+)?
"""
_DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4} | \d{4}-\d\d | \d\d?[-\ ][a-z]{3}[-\ ]\d{2,4}"
_TIME = r"\d+:\d\d (?::\d\d (?:[.,]\d+)?)? (?:\ ?[ap]m)? (?:\ ?(?:z|utc|[-+]\d\d:?\d\d))?"
_VALUE = re.compile(rf"{_NUMBER} | (?:{_DATE}) (?:[t\ ]{_TIME})? | {_TIME}", re.ASCII | re.I | re.X)
_LONGEST_VALUE = 400  # a double written out in full has up to 309 digits before the point


def is_missing(content: str) -> bool:
    """Whether an unquoted cell is empty, or a usual marker of a missing value."""
    return content.lower() in _MISSING


def is_value(content: str) -> bool:
    """Whether an unquoted cell is a number, date or time in any usual spelling."""
    return len(content) <= _LONGEST_VALUE and _VALUE.fullmatch(content) is not None


def is_word(content: str) -> bool:
    """Whether an unquoted cell is neither a value nor missing."""
    return not is_missing(content) and not is_value(content)


def spread(items: Sequence[T], count: int = 200) -> list[T]:
    """Up to `count` items from all over."""
    # Multiples of the golden ratio do not fall in step with a cycle in the rows.
    if len(items) <= count:
        return list(items)
    return [items[int(turn * 0.6180339887498949 % 1 * len(items))] for turn in range(count)]
