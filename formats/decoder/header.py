"""README.md, "Header"."""

from dataclasses import dataclass, field
from math import prod

from .dtypes import DTYPES, Dtype
from .notation import Reader, require
from .sections import FILLS, GROUPS, MASK, RECORD, SOURCE, Terms, finish, read_sections, read_terms

KINDS = ("array", "audio", "image", "table")
WIDER = {"bool": "int16", "int8": "int16", "uint8": "int16", "int16": "int32", "uint16": "int32"}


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
    version: int = 2
    mask: tuple[Dtype, int] | None = None  # the array's own dtype, and the ordinal of masked samples
    group: int = 0  # the frames in a group of rows
    terms: list[Terms] = field(default_factory=list)

    @property
    def side(self) -> int:
        """Which of the rows and the length holds the first axis."""
        return 0 if self.axis else 1

    def frames_in_band(self) -> int:
        if self.group:
            return self.group
        sides = enumerate(zip(self.view(), self.block or self.view(), strict=True))
        return prod(-(-whole // part) for side, (whole, part) in sides if side != self.side)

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
            "version": self.version,
            "masked": self.mask and self.mask[0].name,
            "records": [terms.record for terms in self.terms if terms.record],
            "fills": [list(fill) for terms in self.terms[-1:] for fill in terms.fills],
        }


def read_header(reader: Reader) -> Header:
    require(reader.take(2) == b"\xb7\x57", "the magic is wrong")
    version = reader.u8()
    require(version in (1, 2), "the version is unknown")
    code, big_endian, shaped, extended, framed = reader.flags(4, 1, 1, 1, 1)
    require(code < len(DTYPES), "the dtype is unknown")
    axes, axis = reader.take(2) if shaped else (1, 0)
    require(axes <= 64, "there are too many axes")
    require(axis < max(axes, 1), "the axis does not exist")
    header = Header(DTYPES[code], bool(big_endian), [reader.size() for _ in range(axes)], axis)
    header.version = version
    if framed:
        header.block = [reader.size() for _ in range(3)]
        streamed = reader.u8()
        require(streamed <= 1, "streamed is neither 0 nor 1")
        header.streamed = bool(streamed)
        require(not streamed or axis == 0 or version > 1, "a stream does not run along the first axis")
        require(not streamed or header.shape[:1] == [0], "a stream has no first axis of length 0")
        if version > 1:
            reader.u32()  # the identity counts only through the checksum
    if extended and version == 1:
        kind, depth = reader.flags(2, 6)
        set_source(header, kind, depth, reader.sized())
    elif extended:
        read_extension(header, reader.sized())
    if header.block and version > 1:
        has_entries = axes and (header.group or prod(header.shape[1:]))
        require(has_entries and prod(header.block), "a framed file can hold nothing")
    return header


def set_source(header: Header, kind: int, depth: int, metadata: bytes) -> None:
    header.kind = KINDS[kind] if kind < len(KINDS) else f"number {kind}"
    header.depth, header.metadata = depth, metadata
    require(not header.depth or header.dtype.family in "iu", "only integers have a depth")
    require(header.depth <= header.dtype.bits, "the depth exceeds the dtype")


def read_extension(header: Header, data: bytes) -> None:
    sections = read_sections(data, [SOURCE, MASK, GROUPS, *([] if header.block else [RECORD, FILLS])])
    header.terms = [read_terms(sections, header.dtype)]
    if reader := sections.get(SOURCE):
        set_source(header, reader.size(), reader.u8(), reader.rest())
    if reader := sections.get(MASK):
        own = DTYPES[reader.u8() :][:1]
        fits = own and header.dtype.name in (own[0].name, WIDER.get(own[0].name))
        require(fits, "the mask does not fit the dtype")
        header.mask = own[0], header.dtype.from_bytes(reader.take(header.dtype.size))
    if reader := sections.get(GROUPS):
        header.group = reader.size()
        require(header.group and header.shape, "a group has no frames")
    finish(sections)
