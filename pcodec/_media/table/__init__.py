"""Tables: CSV and its kin, Parquet and Arrow.

A table is groups of rows with typed columns. As a signal, it is its numeric columns. All else is imported on
demand, which keeps `facts` light.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, BinaryIO

from pcodec._container.limits import Limits
from pcodec._core.errors import PcodecError
from pcodec._core.signal import Description, Signal
from pcodec._media.medium import Chunks, ReadOptions

if TYPE_CHECKING:
    from pcodec._media.table.schema import Dialect

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
TYPED_SUFFIXES = (".parquet", ".arrow", ".feather", ".ipc")
SUFFIXES = TEXT_SUFFIXES + TYPED_SUFFIXES

_CHECKED = Limits(1 << 63, 1 << 63)  # `demands` comes first


def recognises(file: BinaryIO) -> bool:
    """Whether the file is Parquet, Arrow or compressed, or starts as text that has columns or numbers."""
    from pcodec._media.table import inputs

    return inputs.recognises(file)


@contextmanager
def read(file: BinaryIO, options: ReadOptions) -> Iterator[Signal]:
    from pcodec._media.table.inputs import open_input, signal_of

    with open_input(file, options) as source:
        yield signal_of(source, options)


def default_suffix(description: Description, wanted: str) -> str:
    """`wanted` if it is of the table's own family, else the extension that keeps its delimiter or types."""
    dialect = _summary(description)[0]
    if wanted.lower() in (TEXT_SUFFIXES if dialect else TYPED_SUFFIXES):
        return wanted
    return dialect.suffix if dialect else TYPED_SUFFIXES[0]


def write(file: BinaryIO, suffix: str, description: Description, chunks: Chunks) -> None:
    """Write a table of version 1 in its own style, or any other signal of up to two axes as bare numbers.
    What needs a table's groups is in `outputs.py`."""
    if suffix in TYPED_SUFFIXES:
        raise PcodecError(
            f"a {suffix} file holds a table, and this is {description.kind} data: write .npy or .csv"
        )
    if description.kind == "table":
        from pcodec._media.table.version1 import metadata, writing

        writing.write_table(file, suffix, metadata.unpack(description), chunks)
    else:
        from pcodec._media.table.text.arrays import write_array

        write_array(file, suffix, description, chunks)


def crop(description: Description, start: int, stop: int) -> Description:
    """Describe data rows `start` to `stop`, under the same header."""
    from pcodec._media.table.stored.metadata import is_grouped

    if is_grouped(description):
        return replace(description, shape=(stop - start, description.shape[1]))
    from pcodec._media.table.version1 import metadata

    part = metadata.unpack(description).crop(start, stop)
    return replace(description, shape=(part.rows, part.sampled), metadata=metadata.pack(part))


def facts(description: Description) -> dict[str, object]:
    """The names of all columns and of those that are samples, and the dialect."""
    dialect, names, sampled, keys = _summary(description)
    return {
        "columns": names,
        "numeric_columns": sampled,
        **({"key_columns": keys} if keys else {}),
        **({"delimiter": dialect.delimiter, "encoding": dialect.encoding} if dialect else {}),
    }


def demands(description: Description) -> Iterator[tuple[str, int]]:
    """The metadata once inflated. And for version 1, which is decoded whole, 8 bytes for each cell."""
    from pcodec._media.table.stored.metadata import is_grouped
    from pcodec._media.table.stored.packing import inflated_size

    if is_grouped(description):
        yield "metadata_bytes", inflated_size(description.metadata[1:])
        return
    from pcodec._media.table.version1 import metadata

    yield "metadata_bytes", metadata.inflated_size(description)
    yield "decoded_bytes", 8 * len(metadata.summary(description)[1]) * description.shape[0]


def _summary(description: Description) -> tuple["Dialect | None", list[str], list[str], list[str]]:
    """The dialect, and the labels of all columns, of the samples and of the keys."""
    from pcodec._media.table.stored import metadata

    if not metadata.is_grouped(description):
        from pcodec._media.table.version1.metadata import summary

        return *summary(description), []
    schema = metadata.unpack(description, _CHECKED)
    if isinstance(schema, metadata.PackedText):
        from pcodec._media.table.stored.tables import from_packed

        schema = from_packed(schema, description, Limits()).schema
    labels = schema.labels
    return schema.dialect, labels, [labels[at] for at in schema.sampled], [labels[at] for at in schema.keys]
