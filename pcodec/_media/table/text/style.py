"""How the numbers of a column are spelled: printing them so, and reading them back."""

import math
import re
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from pcodec._core.signal import Samples

Values = NDArray[np.float64]

NOTATIONS = "fteEgGr"
"""As in printf, with t for f without trailing zeros and r for the shortest form that reads back."""
MARKS = (".", ",")
MINUSES = ("-", "\u2212")
GROUPS = ("", ",", ".", " ", "'", "\xa0", "\u202f")
MOST_DIGITS = 64  # of a precision or a padded width
MOST_DECIMALS = 22  # the last power of ten that a double holds
_LEADING = re.compile(r"[0-9]+")
_THOUSANDS = re.compile(r"(?<=\d)(?=(?:\d{3})+$)")


@dataclass(frozen=True)
class Style:
    notation: str = "r"
    precision: int = 0
    mark: str = "."
    group: str = ""
    """What separates the thousands."""
    plus: bool = False
    minus: str = "-"
    width: int = 0
    prefix: str = ""
    suffix: str = ""
    digits: int = 0
    """Zeros pad what comes before the point to this many."""

    def print(self, values: Samples, delimiter: str) -> list[str]:
        """Cells that read back as exactly these values."""
        if not len(values):
            return []
        cells = self._plain(values)
        if self.digits:
            cells = [_LEADING.sub(lambda found: found[0].zfill(self.digits), cell, 1) for cell in cells]
        if self.plus:
            cells = [cell if cell[0] == "-" else "+" + cell for cell in cells]
        if self._localised:
            text = "\n".join(cells)
            if self.group:
                text = re.sub(r"(?m)^([-+]?)(\d{4,})", lambda m: m[1] + _THOUSANDS.sub(",", m[2]), text)
            cells = text.translate({ord("."): self.mark, ord(","): self.group, ord("-"): self.minus}).split(
                "\n"
            )
        if delimiter in (self.mark, self.group) and '"' not in self.prefix:
            cells = [f'"{cell}"' if delimiter in cell else cell for cell in cells]
        if self.width or self.prefix or self.suffix:
            cells = [f"{self.prefix}{cell.rjust(self.width)}{self.suffix}" for cell in cells]
        return cells

    def read(self, cell: str) -> float:
        """The number in a cell, or NaN."""
        cell = cell.strip(' \t"').replace("\u2212", "-")
        if not _grammar(self.mark, self.group).fullmatch(cell):
            return math.nan
        return float(self.bare(cell))

    def bare(self, text: str) -> str:
        """Numbers as Python spells them."""
        return text.replace(self.group, "").replace(self.mark, ".").replace("\u2212", "-")

    @property
    def _localised(self) -> bool:
        return (self.group, self.mark, self.minus) != ("", ".", "-")

    def _plain(self, values: Samples) -> list[str]:
        numbers = values.tolist()
        if self.notation == "r" or values.dtype.kind != "f":
            return list(map(repr, numbers))
        form = f"%.{self.precision}{self.notation.replace('t', 'f')}\n"
        cells = (form * len(numbers) % tuple(numbers)).split("\n")[:-1]
        if self.notation == "t" and self.precision:
            cells = [cell.rstrip("0").removesuffix(".") for cell in cells]
        if self.notation in "ft" and on_grid(values[np.isfinite(values)], self.precision):
            return cells
        for at in np.flatnonzero(np.array(list(map(float, cells))) != values).tolist():
            cells[at] = repr(numbers[at])
        return cells


def on_grid(values: Values, decimals: int) -> bool:
    """Whether finite values are the doubles nearest to multiples of 10^-decimals that doubles can count."""
    if decimals > MOST_DECIMALS:
        return False
    scale = float(10**decimals)
    if np.abs(values).max(initial=0) >= (1e15 / scale if decimals else 2**53):
        return False
    return bool((np.rint(values * scale) / scale == values).all())


def fewest_decimals(values: Values) -> int | None:
    """The coarsest decimal grid that holds all the finite values."""
    finite = values[np.isfinite(values)]
    return next((d for d in range(MOST_DECIMALS + 1) if on_grid(finite[:64], d) and on_grid(finite, d)), None)


@cache
def _grammar(mark: str, group: str) -> re.Pattern[str]:
    point, whole = re.escape(mark), r"\d+"
    if group:
        address = r"(?!\d+(?:\.\d+){3}$)"  # 192.168.100.200 is not in the billions
        whole = rf"(?:\d+|{address}[1-9]\d?\d?(?:{re.escape(group)}\d\d\d)+)"
    return re.compile(
        rf"[-+]?(?:(?:{whole}(?:{point}\d*)?|{point}\d+)(?:e[-+]?\d+)?|inf|infinity)", re.ASCII | re.I
    )
