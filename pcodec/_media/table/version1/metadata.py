"""A table's layout to and from the metadata bytes, which may be hostile."""

import lzma
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import construct

from pcodec._core.errors import FormatError, PcodecError
from pcodec._core.signal import Description
from pcodec._media.fields import invalid
from pcodec._media.table.schema import Dialect
from pcodec._media.table.version1 import limits, schema
from pcodec._media.table.version1.layout import Field, Layout, Sampled, label

_DICTIONARY_BYTES = 1 << 22
_THOROUGH_BYTES = 1 << 20  # beyond this, a thorough search for matches would dominate the encoding time


def pack(layout: Layout) -> bytes:
    """The metadata. Raises PcodecError if it is over a limit that decoding would check."""
    kinds = [type(field.rule) for field in layout.fields]
    columns = [{"kind": kind, "name": name} for kind, name in zip(kinds, layout.names, strict=True)]
    front = schema.Summary.build({"dialect": layout.dialect, "columns": columns})
    too_large = PcodecError(
        f"the table's text is over a limit: {limits.MAX_METADATA_BYTES:,} bytes or {limits.MAX_INTEGERS:,} "
        f"entries in all, or {limits.MAX_TEXT_BYTES:,} bytes in the header or one cell"
    )
    content = {
        "head": layout.head,
        "fields": [[field.rule, field.patches] for field in layout.fields],
        "absent": layout.absent,
        "tails": [layout.tails.rule, layout.tails.patches],
    }
    try:
        details = schema.Details.build(content, rows=layout.rows, kinds=kinds, spent=[0])
    except (construct.CheckError, construct.ValidationError):
        raise too_large from None
    if len(front) + len(details) > limits.MAX_METADATA_BYTES:
        raise too_large
    method, stream = min(_compressed(front + details).items(), key=lambda item: len(item[1]))
    sizes = {"summary_size": len(front), "details_size": len(details)}
    return bytes(schema.Envelope.build({"method": method, **sizes, "stream": stream}))


def unpack(description: Description) -> Layout:
    """The layout, checked throughout, so that writing it cannot fail for its content."""
    with _as_format_error():
        front, rest = _inflate(description.metadata, whole=True)
        dialect, names, kinds = _parse_summary(front, description)
        rows = description.shape[0]
        details = schema.Details.parse(rest, rows=rows, kinds=kinds, spent=[0])
    fields = [Field(*pair) for pair in details.fields]
    return Layout(dialect, rows, names, details.head, fields, details.absent, Field(*details.tails))


def summary(description: Description) -> tuple[Dialect, list[str], list[str]]:
    """The dialect, and the labels of all columns and of the sampled ones. It inflates no more than that."""
    with _as_format_error():
        dialect, names, kinds = _parse_summary(_inflate(description.metadata, whole=False)[0], description)
    labels = [label(names, at) for at in range(len(names))]
    return dialect, labels, [name for name, kind in zip(labels, kinds, strict=True) if kind is Sampled]


def inflated_size(description: Description) -> int:
    with _as_format_error():
        envelope = schema.Envelope.parse(description.metadata)
    return int(envelope.summary_size + envelope.details_size)


def _compressed(body: bytes) -> dict[str, bytes]:
    thorough = len(body) <= _THOROUGH_BYTES
    dictionary = min(max(len(body), 4096), _DICTIONARY_BYTES)
    chain = [{"id": lzma.FILTER_LZMA2, "preset": 6 if thorough else 1, "dict_size": dictionary, "pb": 0}]
    streams = {"lzma2": lzma.compress(body, lzma.FORMAT_RAW, filters=chain)}
    if thorough:
        streams["deflate"] = zlib.compress(body, 9 if len(body) < 1 << 16 else 6, wbits=-15)
    return streams


def _inflate(metadata: bytes, *, whole: bool) -> tuple[bytes, bytes]:
    envelope = schema.Envelope.parse(metadata)
    size = envelope.summary_size + envelope.details_size
    if size > limits.MAX_METADATA_BYTES:
        raise FormatError(f"the table metadata is over the limit of {limits.MAX_METADATA_BYTES:,} bytes")
    chain = [{"id": lzma.FILTER_LZMA2, "dict_size": _DICTIONARY_BYTES}]
    inflater = (
        zlib.decompressobj(-15)
        if envelope.method == "deflate"
        else lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=chain)
    )
    body = inflater.decompress(envelope.stream, (size if whole else envelope.summary_size) + 1)
    if whole and (len(body) != size or not inflater.eof or inflater.unused_data):
        raise FormatError("the table metadata does not inflate to its stated size")
    return body[: envelope.summary_size], body[envelope.summary_size :]


def _parse_summary(front: bytes, description: Description) -> tuple[Dialect, list[str], list[Any]]:
    parsed, _ = construct.Sequence(schema.Summary, construct.Terminated).parse(front)
    kinds = [column.kind for column in parsed.columns]
    shape, dtype = description.shape, description.dtype
    if not kinds or shape[1:] != (kinds.count(Sampled),) or (dtype.kind, dtype.itemsize) != ("f", 8):
        raise FormatError(f"the table metadata does not describe {dtype} samples of shape {shape}")
    if shape[0] * len(kinds) > limits.MAX_CELLS:
        raise FormatError(f"the table is over the limit of {limits.MAX_CELLS:,} cells")
    return parsed.dialect, [column.name for column in parsed.columns], kinds


@contextmanager
def _as_format_error() -> Iterator[None]:
    try:
        yield
    except construct.ConstructError as error:
        place = str(error.path or "").partition("-> ")[2].replace(" -> ", ".")
        raise invalid("table", f"{place or 'its length'} is wrong, cut short or over a limit") from None
    except (UnicodeError, zlib.error, lzma.LZMAError) as error:
        raise invalid("table", str(error)) from None
