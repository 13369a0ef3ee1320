"""Arrow's arrays to vectors and back."""

from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import types

from pcodec._core.segments import Flags, Integers
from pcodec._core.signal import Samples
from pcodec._media.table.model import Vector
from pcodec._media.table.schema import Field
from pcodec._media.table.stored.layout import require
from pcodec._media.table.text.cells import Cells, side_by_side


def is_text(kind: Any) -> bool:
    return bool(types.is_string(kind) or types.is_large_string(kind) or types.is_string_view(kind))


def is_category(kind: Any) -> bool:
    return bool(types.is_dictionary(kind) and is_text(kind.value_type))


def _dtype(kind: Any) -> np.dtype[Any] | None:
    """Of the values, if they are plain numbers in memory."""
    if types.is_integer(kind) or types.is_floating(kind):
        letter = "f" if types.is_floating(kind) else "i" if types.is_signed_integer(kind) else "u"
        return np.dtype(f"{letter}{kind.byte_width}")
    return (
        np.dtype(f"i{kind.byte_width}") if types.is_temporal(kind) and not types.is_interval(kind) else None
    )


def field_of(field: Any, *, is_index: bool) -> Field:
    kind = field.type
    if types.is_integer(kind) or types.is_floating(kind):
        return Field(field.name, "number", exact=is_index)
    if _dtype(kind):
        unit = kind.unit if types.is_timestamp(kind) else {pa.date32(): "D", pa.date64(): "ms"}.get(kind)
        return Field(field.name, "time", unit=unit)
    return Field(field.name, "text" if is_text(kind) or is_category(kind) else "other")


def vector_of(column: Any) -> Vector:
    """From a chunked array."""
    kind = column.type
    if not len(column):  # Arrow cannot make an empty array of every type
        texts = Cells.of([]) if is_text(kind) or types.is_dictionary(kind) else None
        return Vector(np.zeros(0, _dtype(kind) or np.int64), texts=texts)
    if is_text(kind):
        column = column.cast(pa.large_string())
    elif is_category(kind):
        column = pa.chunked_array([_widened(chunk) for chunk in column.chunks], _WIDE_CATEGORY)
    array = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    nulls = _bits(array.is_null()) if array.null_count else None
    if dtype := _dtype(kind):
        return Vector(_values(array, dtype), nulls)
    if types.is_boolean(kind):
        return Vector(_bits(array), nulls)
    coded = array.dictionary_encode() if is_text(kind) else array
    if not types.is_dictionary(coded.type):
        return Vector(np.zeros(len(array), np.int64), blob=_blob(array))
    codes = _values(coded.indices, _dtype(coded.indices.type)).astype(np.int64)
    codes = codes if nulls is None else np.where(nulls, 0, codes)
    if (is_text(kind) or is_category(kind)) and not coded.dictionary.null_count:
        coded.dictionary.validate(full=True)
        return Vector(codes, nulls, _cells(coded.dictionary))
    # Its codes and their names may still tell series apart.
    return Vector(codes, nulls, Cells.of(map(str, coded.dictionary.to_pylist())), _blob(array.cast(kind)))


def _values(array: Any, dtype: np.dtype[Any] | None) -> Samples:
    """Arrow's own conversions import pandas, which takes a second."""
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def _bits(array: Any) -> Flags:
    start, data = array.offset % 8, np.frombuffer(array.buffers()[1], np.uint8)[array.offset // 8 :]
    return np.unpackbits(data, count=start + len(array), bitorder="little")[start:].view(bool)


_WIDE_CATEGORY = pa.dictionary(pa.int64(), pa.large_string())


def _widened(chunk: Any) -> Any:
    return pa.DictionaryArray.from_arrays(
        chunk.indices.cast(pa.int64()), chunk.dictionary.cast(pa.large_string())
    )


def _cells(strings: Any) -> Cells:
    if not len(strings):
        return Cells.of([])
    _, offsets, data = strings.buffers()
    edges = np.frombuffer(offsets, np.int64, len(strings) + 1, 8 * strings.offset)
    return Cells(np.frombuffer(data or b"", np.uint8), edges[:-1], edges[1:])


def strings_of(cells: Cells) -> Any:
    edges = np.append(0, np.cumsum(cells.sizes))
    data = pa.py_buffer(side_by_side([cells], 0, [False]))
    return pa.Array.from_buffers(pa.large_string(), len(cells), [None, pa.py_buffer(edges), data])


def _blob(array: Any) -> bytes:
    batch, sink = pa.record_batch([array], ["v"]), pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, batch.schema) as writer:
        writer.write_batch(batch)
    return bytes(sink.getvalue())


def array_of(vector: Vector, kind: Any, rows: Integers | slice) -> Any:
    """Some rows of a vector that was made from an array of this type."""
    if vector.blob is not None:
        array = pa.ipc.open_stream(vector.blob).read_next_batch().column(0)
        require(array.type == kind and len(array) == len(vector.values), "a column does not fit its type")
        array.validate(full=True)
        return array[rows] if isinstance(rows, slice) else _taken(array, rows)
    values, nulls = (
        np.ascontiguousarray(vector.values[rows]),
        None if vector.nulls is None else vector.nulls[rows],
    )
    if vector.texts is not None:
        require(is_text(kind) or is_category(kind), "a column does not fit its type")
        codes, texts = pa.array(values, mask=nulls), strings_of(vector.texts)
        if is_text(kind):
            return texts.take(codes).cast(kind)
        return pa.DictionaryArray.from_arrays(
            codes.cast(kind.index_type), texts.cast(kind.value_type), ordered=kind.ordered
        )
    if vector.is_null:
        return pa.nulls(len(values), kind)
    require(
        values.dtype == (bool if types.is_boolean(kind) else _dtype(kind) or "V"),
        "a column does not fit its type",
    )
    return pa.array(values, mask=nulls).view(kind)


def _taken(array: Any, rows: Integers) -> Any:
    """By slices, since Arrow cannot take from every type."""
    starts = np.flatnonzero(np.diff(rows, prepend=-2) != 1)
    lengths = np.diff(starts, append=len(rows))
    return pa.concat_arrays([array[:0], *map(array.slice, rows[starts].tolist(), lengths.tolist())])
