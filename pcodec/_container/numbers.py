"""Whole numbers of variable length, and the errors of parsing, as the container has them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import construct as cs

from pcodec._core.errors import FormatError


class Number(cs.Construct):  # type: ignore[misc]
    """Construct's VarInt or ZigZag, but of bounded size, so that a hostile file cannot make it crawl."""

    def __init__(self, bits: int, *, signed: bool = False) -> None:
        super().__init__()
        self.bits, self.signed = bits, signed

    def _parse(self, stream: BinaryIO, context: Any, path: str) -> int:
        number = 0
        for shift in range(0, self.bits, 7):
            byte: int = cs.stream_read(stream, 1, path)[0]
            number |= (byte & 127) << shift
            if byte < 128 and not number >> self.bits:
                return (~(number >> 1) if number & 1 else number >> 1) if self.signed else number
        raise cs.IntegerError(f"a number has more than {self.bits} bits", path=path)

    def _build(self, number: int, stream: BinaryIO, context: Any, path: str) -> int:
        if (2 * max(number, ~number) if self.signed else number) >> self.bits:
            raise cs.IntegerError(f"{number} does not fit {self.bits} bits", path=path)
        return int((cs.ZigZag if self.signed else cs.VarInt)._build(number, stream, context, path))


SIZE = Number(62)


def packed_byte(**widths: int) -> Any:
    """A byte of named fields, the lowest bits first. It does what a BitStruct does, several times quicker."""

    def unpack(byte: int, _: Any) -> Any:
        fields = cs.Container()
        for name, width in widths.items():
            byte, fields[name] = divmod(byte, 1 << width)
        return fields

    def pack(fields: Any, _: Any) -> int:
        byte = 0
        for name, width in reversed(widths.items()):
            byte = byte << width | fields[name]
        return byte

    return cs.ExprAdapter(cs.Byte, unpack, pack)


@contextmanager
def parsing(what: str) -> Iterator[None]:
    try:
        yield
    except cs.StreamError:
        raise FormatError(f"{what} is cut short") from None
    except cs.ConstructError:
        raise FormatError(f"{what} is damaged") from None
