"""Data frames, and Parquet and Arrow IPC files, as tables."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, BinaryIO

import pyarrow as pa

from pcodec._core.errors import PcodecError
from pcodec._core.work import checkpoint
from pcodec._media.medium import ReadOptions
from pcodec._media.streams import head, length, scratch
from pcodec._media.table.arrow.vectors import field_of, vector_of
from pcodec._media.table.model import Group
from pcodec._media.table.schema import MOST_BYTES, MOST_CELLS, MOST_COLUMNS, Schema
from pcodec._media.table.wishes import Wishes

Batches = Callable[[], Iterable[Any]]

_TOP_ROWS, _STRETCH, _STRETCHES = 1 << 14, 256, 64  # of the sample
_BATCH_ROWS = 1 << 16


class ArrowTable:
    def __init__(self, schema: Any, batches: Batches, size: int | None, options: ReadOptions) -> None:
        """`batches` starts again on each call. Without a `size`, that of the values in memory counts."""
        if len(schema) > MOST_COLUMNS:
            raise PcodecError(f"the table is over the limit of {MOST_COLUMNS:,} columns")
        for name in ("encoding", "delimiter", "decimal", "header_rows"):
            if getattr(options, name) is not None:
                raise ValueError(f"the option {name} is for text input, and this table has typed columns")
        self._schema, self._batches, self.wishes = schema, batches, Wishes.of(schema.names, options)
        index = [
            name for name in (schema.pandas_metadata or {}).get("index_columns", ()) if isinstance(name, str)
        ]
        fields = tuple(field_of(field, is_index=field.name in index) for field in schema)
        if any(field.unit and field.name in index for field in fields):  # pandas shows it first
            fields = tuple(field if field.name in index else replace(field, unit=None) for field in fields)
        self.schema = Schema(fields, arrow=_serialised(schema))
        with _translated():
            self.rows, in_memory, sample = self._sampled()
            self.sample, self.size = self._group(sample, None), in_memory if size is None else size

    def _sampled(self) -> tuple[int, int, list[Any]]:
        """The number of rows, their bytes, and the first rows with stretches from all over the rest."""
        scale = min(MOST_CELLS / (4 * _TOP_ROWS * max(len(self._schema), 1)), 1)
        top_rows, stretch = int(_TOP_ROWS * scale) + 1, int(_STRETCH * scale) + 1
        rows, size, stride = 0, 0, stretch
        top: list[Any] = []
        rest: dict[int, Any] = {}
        for batch in self._batches():
            checkpoint()
            start, rows, size = rows, rows + len(batch), size + _size(batch)
            top += [batch.slice(0, top_rows - start)] if start < top_rows else []
            while rows - top_rows > 2 * _STRETCHES * stride:
                stride *= 2
                rest = {at: part for at, part in rest.items() if not at % stride}
            first = -(-max(start - top_rows, 0) // stride) * stride
            for at in range(first, rows - top_rows, stride):
                rest[at] = _copied(batch.slice(at + top_rows - start, stretch))
        return rows, size, [*top, *rest.values()]

    def groups(self, size: int, columns: Sequence[int] | None = None) -> Iterator[Group]:
        waiting: list[Any] = []
        rows = weight = 0.0
        with _translated():
            for batch in self._batches():
                each = _size(batch) / max(len(batch), 1)
                while len(batch):
                    count = int(min(size - rows, (MOST_BYTES - weight) // max(each, 1) + 1))
                    waiting.append(batch.slice(0, count))
                    batch, rows, weight = (
                        batch.slice(count),
                        rows + len(waiting[-1]),
                        weight + each * len(waiting[-1]),
                    )
                    if rows == size or weight >= MOST_BYTES:
                        yield self._group(waiting, columns)
                        waiting, rows, weight = [], 0, 0
            if waiting:
                yield self._group(waiting, columns)

    def notes(self) -> list[str]:
        return [f"table: {self.rows:,} row{'s' * (self.rows != 1)} of typed columns"]

    def remarks(self, column: int) -> list[str]:
        kind = self.schema.fields[column].kind
        return [f"{self._schema.field(column).type}, kept exactly"] if kind in ("text", "other") else []

    def _group(self, batches: list[Any], columns: Sequence[int] | None) -> Group:
        checkpoint()
        wanted = range(len(self._schema)) if columns is None else columns
        chunked = {
            at: pa.chunked_array([each.column(at) for each in batches], self._schema.field(at).type)
            for at in wanted
        }
        return Group(sum(map(len, batches)), {at: vector_of(column) for at, column in chunked.items()})


def _serialised(schema: Any) -> bytes:
    """Arrow writes some types that it cannot read again, such as the categories that `pandas.cut` gives."""
    for field in (each for each in schema if each.type.num_fields or pa.types.is_dictionary(each.type)):
        try:
            pa.ipc.read_schema(pa.schema([field]).serialize())
        except (pa.ArrowException, TypeError):
            raise TypeError(
                f"Arrow could not give back column {field.name!r}, of {field.type}: "
                "convert it, as with astype(str)"
            ) from None
    return bytes(schema.serialize())


def _size(batch: Any) -> int:
    try:
        return int(batch.nbytes)
    except pa.ArrowException:  # not every type can say what a slice of it holds
        return int(batch.get_total_buffer_size())


def _copied(batch: Any) -> Any:
    """A slice would keep the whole of its batch in memory."""
    return pa.concat_batches([batch, batch[:0]])


@contextmanager
def _translated() -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError) as error:
        if isinstance(error, MemoryError) or getattr(error, "errno", None):
            raise
        raise PcodecError(f"the table cannot be read: {error}") from None


@contextmanager
def open_frame(frame: Any, options: ReadOptions) -> Iterator[ArrowTable]:
    """A stream can be read only once, so it is copied to a temporary file."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(frame, pandas.DataFrame):
        try:
            frame = pa.Table.from_pandas(frame)
        except pa.ArrowException as error:
            raise TypeError(f"Arrow cannot hold the frame: {'; '.join(map(str, error.args))}") from None
    is_column = hasattr(type(frame), "to_frame")  # a series has the stream interface too
    if is_column or not hasattr(frame, "__arrow_c_stream__"):
        raise TypeError(f"frame must be a pandas, Polars or Arrow table, not {type(frame).__name__}")
    if not isinstance(frame, pa.Table) and hasattr(frame, "__len__"):
        with _translated():
            frame = pa.table(frame)
    if isinstance(frame, pa.Table):
        yield ArrowTable(frame.schema, frame.to_batches, None, options)
        return
    with scratch() as copy:
        with (
            pa.RecordBatchReader.from_stream(frame) as reader,
            pa.ipc.new_stream(copy, reader.schema) as writer,
        ):
            for batch in reader:
                checkpoint()
                writer.write_batch(batch)
        yield open_file(copy, options)


def open_file(file: BinaryIO, options: ReadOptions) -> ArrowTable:
    start, size = head(file), length(file)

    def stream() -> Any:
        file.seek(0)
        return pa.ipc.open_stream(file)

    with _translated():
        if start.startswith(b"PAR1"):
            import pyarrow.parquet

            parquet = pyarrow.parquet.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
            rows = min(_BATCH_ROWS, MOST_CELLS // max(len(parquet.schema_arrow), 1))
            return ArrowTable(
                parquet.schema_arrow, lambda: parquet.iter_batches(rows, use_threads=False), size, options
            )
        if start.startswith(b"ARROW1"):
            ipc = pa.ipc.open_file(file)
            return ArrowTable(
                ipc.schema,
                lambda: _validated(map(ipc.get_batch, range(ipc.num_record_batches))),
                size,
                options,
            )
        return ArrowTable(stream().schema, lambda: _validated(stream()), size, options)


def _validated(batches: Iterable[Any]) -> Iterator[Any]:
    """Arrow takes an IPC file's offsets on trust."""
    for batch in batches:
        batch.validate(full=True)
        yield batch
