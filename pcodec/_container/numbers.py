"""The container's own constructs, and a quick way to parse and build with them.

Each construct also emits source for Construct's compiler. The compiled forms of Construct's `Bytes` and
`Prefixed` pass over data that is cut short, so `STREAM` stands in for them.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from io import BytesIO
from struct import error as StructError
from typing import Any, BinaryIO

import construct as cs

from pcodec._core.errors import FormatError
from pcodec._core.lazy import lazy


class Linked(cs.Construct):  # type: ignore[misc]
    """A construct whose `_parse` and `_build` are called straight from compiled code."""

    def _emitparse(self, code: Any) -> str:
        self._compileinstance(code)
        return f"linkedparsers[{id(self)}](io, this, '')"

    def _emitbuild(self, code: Any) -> str:
        self._compileinstance(code)
        return f"linkedbuilders[{id(self)}](obj, io, this, '')"

    def _compileinstance(self, code: Any) -> None:
        code.linkedparsers[id(self)], code.linkedbuilders[id(self)] = self._parse, self._build


class Number(Linked):
    """Construct's VarInt or ZigZag, but of bounded size, so that a hostile file cannot make it crawl."""

    def __init__(self, bits: int, *, signed: bool = False) -> None:
        super().__init__()
        self.bits, self.signed = bits, signed

    def size_of(self, number: int) -> int:
        return ((2 * max(number, ~number) if self.signed else number).bit_length() + 6) // 7 or 1

    def _parse(self, stream: BinaryIO, context: Any, path: str) -> int:
        number = shift = 0
        while shift < self.bits:
            if not (byte := stream.read(1)):
                raise cs.StreamError("a number is cut short", path=path)
            number |= (byte[0] & 127) << shift
            if byte[0] < 128:
                if number >> self.bits:
                    break
                return (~(number >> 1) if number & 1 else number >> 1) if self.signed else number
            shift += 7
        raise cs.IntegerError(f"a number has more than {self.bits} bits", path=path)

    def _build(self, number: int, stream: BinaryIO, context: Any, path: str) -> int:
        rest = (2 * number if number >= 0 else ~(2 * number)) if self.signed else number
        if rest >> self.bits:
            raise cs.IntegerError(f"{number} does not fit {self.bits} bits", path=path)
        data = bytearray()
        while rest > 127:
            data.append(rest & 127 | 128)
            rest >>= 7
        data.append(rest)
        stream.write(data)
        return number


SIZE = Number(62)


class _Stream(Linked):
    """A size, and that many bytes."""

    def size_of(self, length: int) -> int:
        return SIZE.size_of(length) + length

    def _parse(self, stream: BinaryIO, context: Any, path: str) -> bytes:
        size = SIZE._parse(stream, context, path)
        if len(data := stream.read(size)) < size:
            raise cs.StreamError("a stream is cut short", path=path)
        return data

    def _build(self, data: bytes, stream: BinaryIO, context: Any, path: str) -> bytes:
        SIZE._build(len(data), stream, context, path)
        stream.write(data)
        return data


STREAM = _Stream()


class _PackedByte(Linked):
    def __init__(self, widths: dict[str, int]) -> None:
        super().__init__()
        self.widths = widths
        self._unpacked = cache(self._unpack)

    def _unpack(self, data: bytes) -> Any:
        if not data:
            raise cs.StreamError("a byte is missing")
        byte, fields = data[0], cs.Container()
        for name, width in self.widths.items():
            byte, fields[name] = divmod(byte, 1 << width)
        return fields

    def _parse(self, stream: BinaryIO, context: Any, path: str) -> Any:
        return self._unpacked(stream.read(1))

    def _build(self, fields: Any, stream: BinaryIO, context: Any, path: str) -> Any:
        byte = 0
        for name, width in reversed(self.widths.items()):
            byte = byte << width | fields[name]
        stream.write(byte.to_bytes())
        return fields


def packed_byte(**widths: int) -> Any:
    """A byte of named fields, the lowest bits first. It does what a BitStruct does, many times quicker.
    What it parses is shared, and must not be changed."""
    return _PackedByte(widths)


class Fields(cs.Struct):  # type: ignore[misc]
    """A Struct that compiles to plain dictionaries, which are made in a tenth of a Container's time."""

    def _emitparse(self, code: Any) -> str:
        lines = ["this = {'_': this, '_params': this['_params']}"]
        for field in self.subcons:
            lines.append(f"this[{field.name!r}] = {field._compileparse(code)}")
        return _emit(code, "io, this", lines)

    def _emitbuild(self, code: Any) -> str:
        lines = ["this = {**obj, '_': this, '_params': this['_params']}"]
        for field in self.subcons:
            lines += f"obj = this.get({field.name!r})", field._compilebuild(code)
        return _emit(code, "obj, io, this", lines)


def _emit(code: Any, arguments: str, lines: list[str]) -> str:
    call = f"fields_{code.allocateId()}({arguments})"
    code.append("\n    ".join([f"def {call}:", *lines, "return this"]))
    return call


class Layout:
    """A construct that is compiled when it is first used. Its conditions are `this` expressions, since
    lambdas do not compile. `what` names it in errors."""

    def __init__(self, what: str, construct: Any) -> None:
        self.what, self.construct = what, construct

    @lazy
    def _compiled(self) -> Any:
        return self.construct.compile()

    def parse(self, data: bytes, **params: object) -> Any:
        return self.parse_stream(BytesIO(data), params)

    def parse_stream(self, stream: BinaryIO, params: dict[str, object] | None = None) -> Any:
        try:
            return self._compiled.parsefunc(stream, {"_params": params})
        except (cs.ConstructError, StructError) as error:
            raise _refusal(self.what, error) from None

    def build(self, fields: object, **params: object) -> bytes:
        stream = BytesIO()
        self._compiled.buildfunc(fields, stream, {"_params": params})
        return stream.getvalue()


def _refusal(what: str, error: Exception) -> FormatError:
    if isinstance(error, cs.ChecksumError):
        return FormatError(f"the checksum of {what} does not match")
    return FormatError(
        f"{what} is {'cut short' if isinstance(error, cs.StreamError | StructError) else 'damaged'}"
    )


@contextmanager
def parsing(what: str) -> Iterator[None]:
    try:
        yield
    except (cs.ConstructError, StructError) as error:
        raise _refusal(what, error) from None
