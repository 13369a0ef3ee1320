"""What every input format provides."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, BinaryIO, Protocol

from pcodec._core.fills import listed
from pcodec._core.signal import Description, Samples, Signal


@dataclass(frozen=True)
class ReadOptions:
    """The user's word on how to understand an input."""

    axis: int | None = None
    frame: int | None = None
    exact_columns: Sequence[str] = ()
    lossy_columns: Sequence[str] = ()
    column_errors: Mapping[str, float] = field(default_factory=dict)
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_rows: int | None = None
    fill: Any = ()
    """As `encode_file` takes it."""
    by: Sequence[str] | None = None

    def __post_init__(self) -> None:
        for name in ("exact_columns", "lossy_columns", "by"):
            if isinstance(getattr(self, name), str):
                raise TypeError(f"{name} takes a list of columns, not one string")

    @property
    def fills(self) -> list[Any]:
        return [item for item in listed(self.fill) if not isinstance(item, tuple)]

    @property
    def column_fills(self) -> list[tuple[str, Any]]:
        return [item for item in listed(self.fill) if isinstance(item, tuple)]

    def check_used(self, kind: str) -> None:
        """Refuse an option that an input of this kind would pass over."""
        if self.column_fills and kind != "table":
            raise ValueError(f"a fill value for a column is for table input, and this is {kind} input")
        for name, value in vars(self).items():
            home = {"axis": "array", "frame": "image"}.get(name, "table")
            if name != "fill" and kind != home and (value == 0 or value):
                raise ValueError(f"the option {name} is for {home} input, and this is {kind} input")


Chunks = Callable[[], Iterable[Samples]]
"""Each call decodes the samples afresh: flat arrays, in C order, that each hold a multiple of
prod(shape[axis + 1:]) samples."""


class Medium(Protocol):
    """A module that reads and writes one kind of file."""

    SUFFIXES: tuple[str, ...]
    """The extensions that it writes, in lower case and with the dot."""

    def recognises(self, file: BinaryIO) -> bool:
        """Whether the content of this seekable file, whatever its name, is of this kind."""

    def read(self, file: BinaryIO, options: ReadOptions) -> AbstractContextManager[Signal]:
        """Open a seekable file. Raises PcodecError with the reason if it cannot be read."""

    def default_suffix(self, description: Description, wanted: str) -> str:
        """`wanted` if such a file holds this medium's decoded signal exactly, else a suffix that does."""

    def write(self, file: BinaryIO, suffix: str, description: Description, chunks: Chunks) -> None:
        """Write a signal of any kind, to a file that may be a pipe, without changing a sample.

        Raises PcodecError if the format cannot hold it, and FormatError if the metadata is not valid.
        """

    def crop(self, description: Description, start: int, stop: int) -> Description:
        """Describe entries `start` to `stop` along the first axis: frames, image rows or table rows."""

    def facts(self, description: Description) -> dict[str, object]:
        """What `pcodec info` shows of the metadata, as JSON values. It imports nothing heavy."""

    def demands(self, description: Description) -> Iterable[tuple[str, int]]:
        """The bytes that the metadata asks for, by the name of the limit on them, each before it is spent."""
