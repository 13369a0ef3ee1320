"""A stored table as Arrow's typed columns, in memory or in a file."""

from collections.abc import Iterator
from functools import reduce
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
from pyarrow import types

from pcodec._container.limits import Limits, check
from pcodec._core.errors import FormatError, PcodecError
from pcodec._core.segments import Integers
from pcodec._media.table.arrow import arrow_schema
from pcodec._media.table.arrow.vectors import array_of, is_category
from pcodec._media.table.model import Vector
from pcodec._media.table.stored.selection import Selection
from pcodec._media.table.text.stamps import Pattern
from pcodec._media.table.text.syntax import unquote
from pcodec._media.table.text.writing import DELIMITERS, cells_of

_UNITS = ("s", "ms", "us", "ns")
_DAY = 86_400
_ROW_GROUP_BYTES = 1 << 25


def typed_schema(selection: Selection) -> Any:
    table = selection.table
    if not table.schema.dialect:
        own = arrow_schema(table.schema)
        return pa.schema([own.field(at) for at in selection.columns], own.metadata)
    numbers = selection.numbers or range(len(table.spans))[:1]
    found = [[_type_of(table.outline(number, at)) for at in selection.columns] for number in numbers]
    kinds = reduce(lambda a, b: list(map(_common, a, b)), found, [pa.null()] * len(selection.columns))
    labels, blanks = (
        table.schema.labels,
        {"number": pa.float64(), "text": pa.string(), "time": pa.timestamp("s")},
    )
    return pa.schema(
        (labels[at], blanks.get(table.schema.fields[at].kind, kind) if types.is_null(kind) else kind)
        for at, kind in zip(selection.columns, kinds, strict=True)
    )


def _type_of(vector: Vector) -> Any:
    """Of a text's column in one group."""
    pattern = vector.spelling
    if vector.is_null:
        return pa.null()
    if vector.texts is not None or vector.blob is not None:
        return pa.string()
    if not isinstance(pattern, Pattern):
        return pa.from_numpy_dtype(vector.values.dtype)
    unit = _UNITS[-(-pattern.places // 3)]
    if pattern.meaning == "moment":
        return pa.timestamp(unit, "UTC" if pattern.has_zone else None) if pattern.has_clock else pa.date32()
    if pattern.meaning == "clock":
        return pa.time64(unit if unit == "ns" else "us")
    return pa.duration(unit) if pattern.meaning else pa.string()


def _common(a: Any, b: Any) -> Any:
    """A column of a text may be whole in some groups and not in others, or gain decimals in its times."""
    if a == b or types.is_null(a) or types.is_null(b):
        return b if types.is_null(a) else a
    if {a, b} == {pa.int64(), pa.float64()}:
        return pa.float64()
    if types.is_time(a) and types.is_time(b):
        return pa.time64("ns")
    unit = max((getattr(each, "unit", "s") for each in (a, b)), key=_UNITS.index)
    if all(types.is_time(each) or types.is_duration(each) for each in (a, b)):
        return pa.duration(unit)
    if all(types.is_timestamp(each) or types.is_date(each) for each in (a, b)):
        return pa.timestamp(unit, getattr(a, "tz", None) or getattr(b, "tz", None))
    return pa.string()


def _from_text(vector: Vector, kind: Any, rows: Integers | slice, delimiter: str) -> Any:
    nulls = None if vector.nulls is None else vector.nulls[rows]
    if types.is_string(kind):
        codes, texts = (
            (vector.values, vector.texts) if vector.texts else cells_of(vector, delimiter).factorised()
        )
        strings = pa.array([unquote(text) if text.strip() else None for text in texts.texts()], kind)
        return strings.take(pa.array(codes[rows], mask=nulls if vector.texts else None))
    values, pattern = vector.values[rows], vector.spelling
    if vector.is_null:
        return pa.nulls(len(values), kind)
    if not isinstance(pattern, Pattern):
        return pa.array(values, mask=nulls).cast(kind, safe=False)
    if types.is_date(kind):
        return pa.array((values // (_DAY * 10**pattern.places)).astype(np.int32), mask=nulls).view(kind)
    return pa.array(values * 10 ** (3 * _UNITS.index(kind.unit) - pattern.places), mask=nulls).view(kind)


def batches_of(selection: Selection, schema: Any, limits: Limits) -> Iterator[Any]:
    dialect, size = selection.schema.dialect, 0
    for group, rows in selection:
        pairs = [(group.vectors[at], field.type) for at, field in zip(selection.columns, schema, strict=True)]
        for vector, kind in pairs:
            if vector.texts and not is_category(kind):
                check(
                    limits, "decoded_bytes", size := size + int(vector.texts.sizes[vector.values[rows]].sum())
                )
        try:
            arrays = [
                _from_text(*pair, rows, dialect.delimiter) if dialect else array_of(*pair, rows)
                for pair in pairs
            ]
        except (pa.ArrowException, OSError, StopIteration, IndexError) as error:
            raise FormatError(f"the table is not valid: {error}") from None
        yield (
            pa.RecordBatch.from_arrays(arrays, schema=schema)
            if arrays
            else _bare_rows(group.rows, rows, schema)
        )


def _bare_rows(count: int, rows: Integers | slice, schema: Any) -> Any:
    batch = pa.record_batch([pa.nulls(len(np.arange(count)[rows]))], ["none"]).select([])
    return batch.replace_schema_metadata(schema.metadata)


def table_of(selection: Selection, limits: Limits) -> Any:
    schema = typed_schema(selection)
    return pa.Table.from_batches(list(batches_of(selection, schema, limits)), schema)


def write_typed(file: BinaryIO, suffix: str, selection: Selection, limits: Limits) -> None:
    schema = typed_schema(selection)
    batches = batches_of(selection, schema, limits)
    try:
        if suffix == ".parquet":
            _write_parquet(file, schema, batches)
            return
        if suffix in (*DELIMITERS, ".txt"):
            import pyarrow.csv

            options = pyarrow.csv.WriteOptions(delimiter=DELIMITERS.get(suffix, ","))
            plain = pa.schema(field.with_type(_for_csv(field.type)) for field in schema)
            with pyarrow.csv.CSVWriter(file, plain, write_options=options) as writer:
                for batch in batches:
                    writer.write_batch(
                        pa.record_batch(list(map(_plain, batch.columns, plain.types)), schema=plain)
                    )
            return
        with pa.ipc.new_file(
            file, schema, options=pa.ipc.IpcWriteOptions(emit_dictionary_deltas=True)
        ) as writer:
            dictionaries: dict[int, Any] = {}
            for batch in batches:
                writer.write_batch(_with_growing_dictionaries(batch, dictionaries))
    except pa.ArrowException as error:
        raise PcodecError(f"a {suffix} file cannot hold the table: {error}") from None


def _for_csv(kind: Any) -> Any:
    return pa.large_string() if is_category(kind) or types.is_string_view(kind) else kind


def _plain(array: Any, kind: Any) -> Any:
    return array.dictionary.cast(kind).take(array.indices) if is_category(array.type) else array.cast(kind)


def _write_parquet(file: BinaryIO, schema: Any, batches: Iterator[Any]) -> None:
    import pyarrow.parquet

    with pyarrow.parquet.ParquetWriter(file, schema, compression="zstd") as writer:
        waiting, size = [], 0
        for batch in batches:
            waiting.append(batch)
            if (size := size + batch.get_total_buffer_size()) >= _ROW_GROUP_BYTES:
                writer.write_table(pa.Table.from_batches(waiting, schema))
                waiting, size = [], 0
        if waiting:
            writer.write_table(pa.Table.from_batches(waiting, schema))


def _with_growing_dictionaries(batch: Any, dictionaries: dict[int, Any]) -> Any:
    """In an IPC file, a column's dictionary may only get longer."""
    for at, array in enumerate(batch.columns):
        if types.is_dictionary(array.type):
            if at in dictionaries and not dictionaries[at].dictionary.equals(array.dictionary):
                array = pa.chunked_array([dictionaries[at], array]).unify_dictionaries().chunk(1)
                batch = batch.set_column(at, batch.schema.field(at), array)
            dictionaries[at] = array[:0]
    return batch
