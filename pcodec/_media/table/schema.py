"""What is the same in all of a table's groups of rows. It imports nothing heavy, for `info`."""

from dataclasses import dataclass

KINDS = ("empty", "number", "time", "text", "other")
"""An empty column may hold anything in a later group. Other ones are of any other Arrow type."""
UNITS = (None, "D", "s", "ms", "us", "ns")
MOST_COLUMNS = 1 << 14  # as in spreadsheets; each column has a fixed cost in time
MOST_ROWS = 1 << 18  # in a group
MOST_CELLS = 1 << 20  # what the encoder puts into a group, unless that would leave it very few rows
MOST_BYTES = 1 << 24  # of a group's input, likewise


@dataclass(frozen=True)
class Field:
    name: str
    """It may be empty."""
    kind: str
    sampled: bool = False
    """It is one of the numeric columns that `decode` and `open` give."""
    exact: bool = False
    """It was found to hold no readings."""
    key: bool = False
    """It tells series apart."""
    unit: str | None = None
    """What its values count since 1970, if they are moments. A pattern's places take precedence."""


@dataclass(frozen=True)
class Dialect:
    encoding: str
    bom: bool
    delimiter: str
    suffix: str
    """.csv or .tsv. Writing the other of the two changes the delimiter."""


@dataclass(frozen=True)
class Schema:
    """What is the same in all groups. A table came from text, and has a dialect, or from Arrow."""

    fields: tuple[Field, ...]
    dialect: Dialect | None = None
    head: str = ""
    """All that comes before the first row of the text."""
    arrow: bytes = b""
    """Arrow's own schema, as an IPC message."""

    @property
    def labels(self) -> list[str]:
        """What to call each column: its name, or else its number."""
        return [field.name or str(at + 1) for at, field in enumerate(self.fields)]

    @property
    def sampled(self) -> list[int]:
        return [at for at, field in enumerate(self.fields) if field.sampled]

    @property
    def keys(self) -> list[int]:
        return [at for at, field in enumerate(self.fields) if field.key]

    @property
    def clock(self) -> int | None:
        """The first column of moments."""
        return next((at for at, field in enumerate(self.fields) if field.unit), None)


def widest_group(schema: Schema) -> int:
    return min(max(MOST_CELLS // max(len(schema.fields), 1), 256), MOST_ROWS)
