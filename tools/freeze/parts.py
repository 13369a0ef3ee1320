"""Puts a .pwc file together from any parts, valid or not, with the right checksums; and takes one apart."""

import sys
from binascii import crc32, crc_hqx
from collections.abc import Callable
from dataclasses import dataclass, field
from math import prod
from pathlib import Path
from typing import Any, Self

FORMATS = Path(__file__).resolve().parents[2] / "formats"
sys.path.append(str(FORMATS))

import decoder  # noqa: E402
from decoder.container import read_blocks  # noqa: E402
from decoder.dtypes import DTYPES  # noqa: E402
from decoder.header import KINDS, read_header  # noqa: E402
from decoder.notation import Reader  # noqa: E402
from decoder.sections import GROUPS, MASK, SOURCE, SPANS  # noqa: E402

__all__ = ["KINDS", "Reader", "decoder"]  # for the tools that have not put formats/ on their path

DTYPE_NAMES = [dtype.name for dtype in DTYPES]

Edit = Callable[[str, bytes], bytes]
"""Changes a "header", its "sections", a "frame", an "index", its "terms" or its "index length" before the
checksum is taken."""


def num(*numbers: int) -> bytes:
    data = bytearray()
    for number in numbers:
        while number > 127:
            data.append(number & 127 | 128)
            number >>= 7
        data.append(number)
    return bytes(data)


def zigzag(number: int) -> int:
    return 2 * number if number >= 0 else -2 * number - 1


def sized(data: bytes) -> bytes:
    return num(len(data)) + data


def checked(data: bytes, seed: int = 0) -> bytes:
    return data + crc32(data, seed).to_bytes(4, "little")


def compact(data: bytes) -> bytes:
    return data + crc_hqx(data, 0xFFFF).to_bytes(2, "little") if len(data) <= 254 else checked(data)


def sections(*contents: tuple[int, bytes], required: bool = False) -> bytes:
    """From numbers and their contents. None of them is marked as the last, so that more can follow."""
    return b"".join(num(number << 2 | required << 1) + sized(content) for number, content in contents)


def u32(number: int) -> bytes:
    return number.to_bytes(4, "little")


@dataclass
class Parts:
    dtype: str
    shape: list[int]
    bodies: list[bytes]
    axis: int = 0
    big_endian: bool = False
    block: list[int] | None = None
    streamed: bool = False
    kind: str = "array"
    depth: int = 0
    metadata: bytes = b""
    version: int = 2
    terms: bytes = b""
    """As sections."""
    more: bytes = b""
    """The header's sections after the source."""
    group: int = 0
    """The frames in a group of rows."""
    extents: list[int] | None = None
    """Of the bands, if they are not even."""
    additions: list[int] = field(default_factory=list)
    """The counts of bands after which a growing file has an index."""
    spans: list[tuple[int, int]] = field(default_factory=list)
    """The two numbers that an index has for each band."""

    @classmethod
    def of(cls, data: bytes) -> Self:
        """Raises `decoder.Refused` unless the header, the frames and the index are sound."""
        reader = Reader(data)
        header = read_header(reader)
        frames = read_blocks(reader, header)
        fields: dict[str, Any] = {
            name: value for name, value in vars(header).items() if name not in ("mask", "terms")
        }
        parts = cls(**fields | {"dtype": header.dtype.name, "bodies": [frame.body for frame in frames]})
        if header.mask:
            mask = bytes([DTYPES.index(header.mask[0])]) + header.dtype.to_bytes(header.mask[1])
            parts.more = sections((MASK, mask), required=True)
        if header.block and header.version > 1:
            parts.extents = [frame.extent or 0 for frame in frames[:: header.frames_in_band()]]
        return parts

    def header(self, edit: Edit = lambda name, data: data) -> bytes:
        shaped, extension = len(self.shape) != 1 or self.axis != 0, edit("sections", self._extension())
        flags = DTYPE_NAMES.index(self.dtype) | self.big_endian << 4 | shaped << 5 | bool(extension) << 6
        data = bytes([0xB7, 0x57, self.version, flags | bool(self.block) << 7])
        data += bytes([len(self.shape), self.axis] * shaped)
        data += num(*(0 if self.streamed and not i else size for i, size in enumerate(self.shape)))
        if self.block:
            data += num(*self.block, self.streamed) + u32(crc32(b"".join(self.bodies[:1]))) * (
                self.version > 1
            )
        return data + (sized(extension) if extension and self.version > 1 else extension)

    def _extension(self) -> bytes:
        kind = KINDS.index(self.kind) if self.kind in KINDS else int(self.kind.split()[1])
        sourced = bool(kind or self.depth or self.metadata)
        if self.version == 1:
            return (bytes([kind & 3 | self.depth << 2]) + sized(self.metadata)) * sourced
        source = sections((SOURCE, num(kind, self.depth) + self.metadata), required=True) * sourced
        groups = sections((GROUPS, num(self.group)), required=True) * bool(self.group)
        return (b"" if self.block else self.terms) + source + self.more + groups

    def build(self, edit: Edit = lambda name, data: data) -> bytes:
        header = edit("header", self.header(edit))
        if not self.block:
            return compact(header + sized(b"".join(self.bodies)))
        return (self._indexed if self.version == 1 else self._framed)(header, self.block, edit)

    def _indexed(self, header: bytes, block: list[int], edit: Edit) -> bytes:
        seed, length, frames = crc32(header), sum(self.shape[:1]), []
        for number, body in enumerate(self.bodies):
            done = number // -(-self._view()[2] // max(block[2], 1)) * block[1]
            width = num(max(min(block[1], length - done), 0)) * self.streamed
            frames.append(checked(edit("frame", b"\xb7B" + num(number) + width + sized(body)), seed))
        index = edit("index", b"\xb7I" + num(*[length] * self.streamed, len(frames), *map(len, frames)))
        index += edit("index length", u32(len(index)))
        return checked(header) + b"".join(frames) + checked(index, seed)

    def _framed(self, header: bytes, block: list[int], edit: Edit) -> bytes:
        """The indexes continue one another, but the last lists all the bands since the first."""
        side, view = 0 if self.axis else 1, self._view()
        across = self.group or prod(-(-view[k] // max(block[k], 1)) for k in range(3) if k != side)
        bands = [self.bodies[k : k + across] for k in range(0, len(self.bodies), across)]
        extents = self.extents or [
            max(min(block[side], view[side] - k * block[side]), 0) for k in range(len(bands))
        ]
        data, seed, start = checked(header), crc32(header), 0
        link, bases = u32(seed), [(len(data), 0)]
        listed: list[tuple[int, int, list[int]]] = []

        def index(base: int, first: int) -> bytes:
            numbers, end = [], base
            for position, extent, lengths in listed[first:]:
                numbers += [position - end, extent, *lengths]
                end = position + sum(lengths)
            part = num(1, len(listed) - first) + sized(edit("terms", self.terms))
            content = num(bool(self.additions), base) + link + num(len(numbers), *numbers) + part
            if spans := [num(zigzag(gap), duration) for gap, duration in self.spans[first : len(listed)]]:
                content += sections((SPANS, num(len(spans)) + b"".join(spans)))
            whole = b"\xb7I" + sized(edit("index", content))
            return checked(whole + edit("index length", u32(len(whole))), seed)

        for extent, bodies in zip(extents, bands, strict=False):
            if len(listed) in self.additions:
                data += index(*bases[-1])
                bases.append((len(data), len(listed)))
            listed.append((len(data), extent, []))
            for place, body in enumerate(bodies):
                frame = checked(
                    edit("frame", b"\xb7B" + num(start, extent, place) + link + sized(body)), seed
                )
                data, link = data + frame, frame[-4:]
                listed[-1][2].append(len(frame))
            start += extent
        return data + index(*bases[:2][-1])

    def _view(self) -> list[int]:
        sides = self.shape[: self.axis], self.shape[self.axis : self.axis + 1], self.shape[self.axis + 1 :]
        return [max(prod(side), 1) for side in sides]


def read_fully(data: bytes, max_samples: int = decoder.MAX_SAMPLES) -> tuple[decoder.Signal, decoder.Source]:
    """All that the plain decoder makes of a file."""
    signal = decoder.decode(data, max_samples)
    return signal, decoder.describe(signal)
