"""What the user asks of single columns."""

import math
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pcodec._media.medium import ReadOptions


class Wishes(NamedTuple):
    """Columns are given by their number from 0."""

    exact: set[int]
    lossy: set[int]
    errors: dict[int, float]
    fills: dict[int, list[float]]
    by: list[int] | None

    @classmethod
    def of(cls, names: Sequence[str], options: ReadOptions) -> "Wishes":
        exact = set(find_columns(names, options.exact_columns, "--exact"))
        errors: dict[int, float] = {}
        for wanted, error in options.column_errors.items():
            if not (math.isfinite(error) and error >= 0):
                raise ValueError(f"--column-error for {wanted!r} must be a number from 0 up, not {error}")
            errors |= dict.fromkeys(_find(names, wanted, "--column-error"), float(error))
        lossy = {*find_columns(names, options.lossy_columns, "--lossy"), *errors}
        by = None if options.by is None else find_columns(names, options.by, "--by")
        for option, columns in ("--exact", exact), ("--by", by or ()):
            if both := lossy.intersection(columns):
                name = names[min(both)] or str(min(both) + 1)
                raise ValueError(f"column {name!r} has both {option} and --lossy or --column-error")
        fills: dict[int, list[float]] = {}
        for wanted, value in options.column_fills:
            for at in _find(names, wanted, "--fill"):
                fills.setdefault(at, []).append(value)
        return cls(exact, lossy, errors, fills, by)


def find_columns(names: Sequence[str], wanted: Iterable[str | int], option: str) -> list[int]:
    return list(dict.fromkeys(at for one in wanted for at in _find(names, one, option)))


def _find(names: Sequence[str], wanted: str | int, option: str) -> list[int]:
    """The columns of that name, else the one of that number, else those of that name in another case."""

    def folded(name: str) -> str:
        return unicodedata.normalize("NFKC", " ".join(name.split())).casefold()

    found = (
        [at for at, name in enumerate(names) if name and name == wanted]
        or [at for at in range(len(names)) if str(at + 1) == str(wanted)]
        or [at for at, name in enumerate(names) if name and folded(name) == folded(str(wanted))]
    )
    if not found:
        listed = ", ".join(f"{at + 1} {name!r}" if name else str(at + 1) for at, name in enumerate(names))
        raise ValueError(f"{option}: there is no column {wanted!r}; the columns are {listed}")
    return found
