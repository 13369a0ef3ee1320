"""Tables in text files: CSV, TSV and their kin.

Numeric columns become the samples. All else goes in the metadata, so that the file comes back in its own
style. Reading and writing are imported on demand, which keeps `facts` light.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import BinaryIO

from pcodec._core.signal import Description, Signal
from pcodec._media.medium import Chunks, ReadOptions
from pcodec._media.table import metadata

SUFFIXES = (".csv", ".tsv", ".txt")


def recognises(file: BinaryIO) -> bool:
    """Whether the file starts as text that has columns or numbers."""
    from pcodec._media.table.reading import looks_like_table

    return looks_like_table(file)


@contextmanager
def read(file: BinaryIO, options: ReadOptions) -> Iterator[Signal]:
    """Read a whole table into memory."""
    from pcodec._media.table.reading import read_table

    yield read_table(file, options)


def default_suffix(description: Description, wanted: str) -> str:
    """`wanted` if it is a table's extension, else the one that keeps the delimiter."""
    return wanted if wanted.lower() in SUFFIXES else metadata.summary(description)[0].suffix


def write(file: BinaryIO, suffix: str, description: Description, chunks: Chunks) -> None:
    """Write a table in its own style, or any other signal of up to two axes as bare numbers."""
    from pcodec._media.table.writing import write_array, write_table

    if description.kind == "table":
        write_table(file, suffix, metadata.unpack(description), chunks)
    else:
        write_array(file, suffix, description, chunks)


def crop(description: Description, start: int, stop: int) -> Description:
    """Describe data rows `start` to `stop`, under the same header."""
    part = metadata.unpack(description).crop(start, stop)
    return replace(description, shape=(part.rows, part.sampled), metadata=metadata.pack(part))


def facts(description: Description) -> dict[str, object]:
    """The names of all columns and of those that are samples, and the dialect."""
    dialect, names, sampled = metadata.summary(description)
    return {
        "columns": names,
        "numeric_columns": sampled,
        "delimiter": dialect.delimiter,
        "encoding": dialect.encoding,
    }


def demands(description: Description) -> Iterator[tuple[str, int]]:
    """The metadata once inflated, and 8 bytes for each cell, whether it is a sample or not."""
    yield "metadata_bytes", metadata.inflated_size(description)
    yield "decoded_bytes", 8 * len(metadata.summary(description)[1]) * description.shape[0]
