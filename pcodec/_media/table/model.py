"""A table as the codec sees it, whatever it was read from: typed columns in groups of rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from pcodec._core.segments import Flags, Floats, Integers
from pcodec._core.signal import Samples
from pcodec._media.table.schema import Schema
from pcodec._media.table.text.cells import Cells
from pcodec._media.table.text.stamps import Pattern
from pcodec._media.table.text.style import Style


class Patches(NamedTuple):
    """The rows whose cells are not as their values print, and what they say."""

    rows: Integers
    cells: Cells


@dataclass(frozen=True)
class Vector:
    """One column in one group."""

    values: Samples
    """Numbers, ticks of time, or places in `texts`. They mean nothing where the column is null."""
    nulls: Flags | None = None
    texts: Cells | None = None
    blob: bytes | None = None
    """A column of a type that is not modelled, as an Arrow IPC stream. Nothing else of it is stored."""
    spelling: Style | Pattern | None = None
    choices: Integers | None = None
    """Which of a pattern's endings each row has."""
    missing: str = ""
    """How a null is spelled."""
    patches: Patches | None = None
    cells: Cells | None = None
    """As the input has them. They stand in for the last two until the column is stored."""

    @classmethod
    def of_nulls(cls, rows: int) -> "Vector":
        return cls(np.zeros(rows, np.int64), np.ones(rows, bool))

    @classmethod
    def of_cells(cls, cells: Cells) -> "Vector":
        codes, texts = cells.factorised()
        return cls(codes, texts=texts)

    @property
    def is_null(self) -> bool:
        return self.nulls is not None and bool(self.nulls.all())

    @property
    def present(self) -> Samples:
        return self.values if self.nulls is None else self.values[~self.nulls]

    def floats(self) -> Floats:
        """With NaN for nulls."""
        with np.errstate(invalid="ignore"):
            values = self.values.astype(np.float64)
        if self.nulls is not None:
            values[self.nulls] = np.nan
        return values


@dataclass(frozen=True)
class Group:
    rows: int
    vectors: dict[int, Vector]
    """By the number of the column. Those that were not asked for may be left out."""
    tails: Vector | None = None
    """What follows each row's cells in the text: surplus cells, the line end, and lines that are not data."""
    absent: Integers | None = None
    """How many cells each row lacks at its end."""
    doubtful: Flags | None = None
    """The rows that may be something other than data. They stay exact."""


class Table(Protocol):
    @property
    def schema(self) -> Schema: ...

    @property
    def rows(self) -> int: ...

    def groups(self, size: int, columns: Sequence[int] | None = None) -> Iterator[Group]:
        """All the rows, afresh on each call, about `size` at a time unless the table has its own groups."""
