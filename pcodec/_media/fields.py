"""What the audio, image and table metadata are built from."""

import zlib
from typing import Any

from construct import Adapter, Construct, ConstructError, GreedyBytes, Prefixed, ValidationError, VarInt

from pcodec._core.errors import FormatError

MAX_BLOB_BYTES = 16 << 20  # a JPEG can carry no larger colour profile

_STORED, _DEFLATED = b"\0", b"\1"


class _Number(Construct):  # type: ignore[misc]
    """LEB128 below 2^32. Construct's own VarInt has no bound, and takes quadratic time on a long one."""

    def _parse(self, stream: Any, context: Any, path: str) -> int:
        value = 0
        for shift in range(0, 35, 7):
            byte: bytes = stream.read(1)
            if not byte:
                raise ValidationError("it is cut short")
            value |= (byte[0] & 0x7F) << shift
            if byte[0] < 0x80 and value < 1 << 32:
                return value
        raise ValidationError("a number is too large")

    def _build(self, obj: int, stream: Any, context: Any, path: str) -> int:
        stream.write(VarInt.build(obj))
        return obj


class _Packed(Adapter):  # type: ignore[misc]
    """Bytes, deflated where that makes them fewer."""

    def _encode(self, obj: bytes, context: Any, path: str) -> bytes:
        return min(_STORED + obj, _DEFLATED + zlib.compress(obj, 9, wbits=-15), key=len)

    def _decode(self, obj: bytes, context: Any, path: str) -> bytes:
        method, content, whole = obj[:1], obj[1:], True
        if method == _DEFLATED:
            inflater = zlib.decompressobj(wbits=-15)
            content = inflater.decompress(content, MAX_BLOB_BYTES + 1)
            whole = inflater.eof and not inflater.unused_data
        if method not in (_STORED, _DEFLATED) or not whole or not 0 < len(content) <= MAX_BLOB_BYTES:
            raise ValidationError(f"an item is empty, damaged or over {MAX_BLOB_BYTES:,} bytes")
        return content


Number = _Number()
Blob = _Packed(Prefixed(Number, GreedyBytes))


def parse(layout: Construct, metadata: bytes, kind: str) -> Any:
    try:
        return layout.parse(metadata)
    except (ConstructError, zlib.error, UnicodeError) as error:
        raise invalid(kind, str(error).splitlines()[-1]) from error


def invalid(kind: str, reason: str) -> FormatError:
    return FormatError(f"the {kind} metadata is not valid: {reason}")
