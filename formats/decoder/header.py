"""README.md, "Header"."""

from dataclasses import dataclass
from math import prod

from .dtypes import DTYPES, Dtype
from .notation import Reader, require

KINDS = ("array", "audio", "image", "table")


@dataclass
class Header:
    dtype: Dtype
    big_endian: bool
    shape: list[int]
    axis: int
    block: list[int] | None = None
    streamed: bool = False
    kind: str = "array"
    depth: int = 0
    metadata: bytes = b""

    def view(self) -> list[int]:
        """The shape as rows, length and channels."""
        parts = self.shape[: self.axis], self.shape[self.axis : self.axis + 1], self.shape[self.axis + 1 :]
        return [prod(part) for part in parts]

    def facts(self) -> dict[str, object]:
        return {
            "kind": self.kind,
            "dtype": self.dtype.name,
            "big_endian": self.big_endian,
            "depth": self.depth,
            "shape": self.shape,
            "axis": self.axis,
            "block": self.block,
            "streamed": self.streamed,
        }


def read_header(reader: Reader) -> Header:
    require(reader.take(2) == b"\xb7\x57", "the magic is wrong")
    require(reader.u8() == 1, "the version is unknown")
    code, big_endian, shaped, sourced, indexed = reader.flags(4, 1, 1, 1, 1)
    require(code < len(DTYPES), "the dtype is unknown")
    axes, axis = reader.take(2) if shaped else (1, 0)
    require(axes <= 64, "there are too many axes")
    require(axis < max(axes, 1), "the axis does not exist")
    header = Header(DTYPES[code], bool(big_endian), [reader.size() for _ in range(axes)], axis)
    if indexed:
        header.block = [reader.size() for _ in range(3)]
        streamed = reader.u8()
        require(streamed <= 1, "streamed is neither 0 nor 1")
        header.streamed = bool(streamed)
        require(not streamed or axis == 0, "a stream does not run along the first axis")
        require(not streamed or header.shape[:1] == [0], "a stream has no first axis of length 0")
    if sourced:
        kind, header.depth = reader.flags(2, 6)
        header.kind = KINDS[kind]
        header.metadata = reader.sized()
        require(not header.depth or header.dtype.family in "iu", "only integers have a depth")
        require(header.depth <= header.dtype.bits, "the depth exceeds the dtype")
    return header
