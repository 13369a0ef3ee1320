"""Puts a .pwc file together from any parts, valid or not, with the right checksums; and takes one apart."""

import sys
from binascii import crc32, crc_hqx
from collections.abc import Callable
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import Any, Self

FORMATS = Path(__file__).resolve().parents[2] / "formats"
sys.path.append(str(FORMATS))

import decoder  # noqa: E402
from decoder.container import read_compact, read_indexed  # noqa: E402
from decoder.dtypes import DTYPES  # noqa: E402
from decoder.header import KINDS, read_header  # noqa: E402
from decoder.notation import Reader  # noqa: E402

__all__ = ["KINDS", "Reader", "decoder"]  # for the tools that have not put formats/ on their path

DTYPE_NAMES = [dtype.name for dtype in DTYPES]

Edit = Callable[[str, bytes], bytes]
"""Changes a "header", "frame", "index" or "index length" before its checksum is taken."""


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

    @classmethod
    def of(cls, data: bytes) -> Self:
        """Raises `decoder.Refused` unless the header, the frames and the index are sound."""
        reader = Reader(data)
        header = read_header(reader)
        frames = (read_indexed if header.block else read_compact)(reader, header)
        fields: dict[str, Any] = {"dtype": header.dtype.name, "bodies": [frame.body for frame in frames]}
        return cls(**vars(header) | fields)

    def header(self) -> bytes:
        shaped = len(self.shape) != 1 or self.axis != 0
        sourced = bool(self.kind != "array" or self.depth or self.metadata)
        flags = DTYPE_NAMES.index(self.dtype) | self.big_endian << 4 | shaped << 5 | sourced << 6
        data = bytes([0xB7, 0x57, 1, flags | bool(self.block) << 7, *[len(self.shape), self.axis] * shaped])
        data += num(*(0 if self.streamed and not i else size for i, size in enumerate(self.shape)))
        if self.block:
            data += num(*self.block, self.streamed)
        if sourced:
            data += bytes([KINDS.index(self.kind) | self.depth << 2]) + sized(self.metadata)
        return data

    def build(self, edit: Edit = lambda name, data: data) -> bytes:
        header = edit("header", self.header())
        if not self.block:
            return compact(header + sized(b"".join(self.bodies)))
        seed, length, frames = crc32(header), sum(self.shape[:1]), []
        for number, body in enumerate(self.bodies):
            done = number // -(-self.channels() // max(self.block[2], 1)) * self.block[1]
            width = num(max(min(self.block[1], length - done), 0)) * self.streamed
            frames.append(checked(edit("frame", b"\xb7B" + num(number) + width + sized(body)), seed))
        index = edit("index", b"\xb7I" + num(*[length] * self.streamed, len(frames), *map(len, frames)))
        index += edit("index length", len(index).to_bytes(4, "little"))
        return checked(header) + b"".join(frames) + checked(index, seed)

    def channels(self) -> int:
        return max(prod(self.shape[self.axis + 1 :]), 1)


def read_fully(data: bytes, max_samples: int = decoder.MAX_SAMPLES) -> tuple[decoder.Signal, decoder.Source]:
    """All that the plain decoder makes of a file."""
    signal = decoder.decode(data, max_samples)
    return signal, decoder.describe(signal)
