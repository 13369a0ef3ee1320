"""Bytes under a general-purpose compressor."""

import lzma
import zlib
from io import BytesIO

import construct as cs
from construct import this

from pcodec._container.limits import Limits, check
from pcodec._container.numbers import SIZE, Fields, Layout
from pcodec._core.errors import FormatError

STORED, DEFLATE, LZMA2 = range(3)
MOST_BYTES = 1 << 28  # once inflated
LEAST_DICTIONARY, MOST_DICTIONARY = 1 << 12, 1 << 24
_TINY = 1 << 8  # bytes, on which LZMA2 cannot earn its own
_THOROUGH = 1 << 18  # beyond this, a thorough search for matches would dominate the encoding time

_START = Layout("a packed stream", Fields("method" / cs.Byte, "size" / cs.If(this.method > 0, SIZE)))


def stored(data: bytes) -> bytes:
    return _START.build({"method": STORED, "size": None}) + data


def pack(data: bytes, *, quick: bool = False) -> bytes:
    """The shortest of the ways that are worth their time."""
    ways = [stored(data)]
    if quick or len(data) <= _THOROUGH:
        level = 9 if len(data) < 1 << 14 else 1 if quick else 6
        ways.append(
            _START.build({"method": DEFLATE, "size": len(data)}) + zlib.compress(data, level, wbits=-15)
        )
    if not quick and len(data) > _TINY:
        ways.append(with_lzma(data, 6 if len(data) <= _THOROUGH else 1))
    return min(ways, key=len)


def with_lzma(data: bytes, preset: int, position_bits: int = 0) -> bytes:
    chain = [
        {"id": lzma.FILTER_LZMA2, "preset": preset, "dict_size": _dictionary(len(data)), "pb": position_bits}
    ]
    return _START.build({"method": LZMA2, "size": len(data)}) + lzma.compress(
        data, lzma.FORMAT_RAW, filters=chain
    )


def inflated_size(packed: bytes) -> int:
    size: int | None = _START.parse(packed)["size"]
    return len(packed) - 1 if size is None else size


def unpack(packed: bytes, limits: Limits) -> bytes:
    fields = _START.parse_stream(stream := BytesIO(packed))
    method, size, rest = fields["method"], fields["size"], packed[stream.tell() :]
    if method == STORED:
        return rest
    if method > LZMA2 or size > MOST_BYTES:
        raise FormatError("a packed stream has an unknown method, or is too long")
    check(limits, "metadata_bytes", size)
    chain = [{"id": lzma.FILTER_LZMA2, "dict_size": _dictionary(size)}]
    inflater = (
        zlib.decompressobj(-15)
        if method == DEFLATE
        else lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=chain)
    )
    try:
        data = inflater.decompress(rest, size + 1)
    except (zlib.error, lzma.LZMAError) as error:
        raise FormatError(f"a packed stream is damaged: {error}") from None
    if len(data) != size or not inflater.eof or inflater.unused_data:
        raise FormatError("a packed stream does not inflate to its stated size")
    return data


def _dictionary(size: int) -> int:
    return min(max(size, LEAST_DICTIONARY), MOST_DICTIONARY)
