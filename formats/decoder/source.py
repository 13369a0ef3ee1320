"""What a file's metadata says, whatever its kind."""

from typing import NamedTuple

from .container import Signal
from .header import KINDS
from .media import read_audio, read_image
from .notation import Reader, require
from .table import read_table


class Source(NamedTuple):
    facts: dict[str, object]
    text: bytes | None = None  # a table's text file


def describe(signal: Signal) -> Source:
    """Read the metadata, or raise `Refused`."""
    header = signal.header
    require(header.kind in KINDS, "the kind is unknown")
    if signal.table:
        return Source({"columns": signal.table.names}, signal.table.text())
    reader = Reader(header.metadata)
    if header.kind == "table":
        return Source(*read_table(reader, signal))
    facts = {}
    if header.kind != "array":
        facts = (read_audio if header.kind == "audio" else read_image)(reader, header)
    require(not reader.left(), "metadata is left over")
    return Source(facts)
