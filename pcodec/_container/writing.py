"""Writes the container in one pass, never seeking."""

from collections.abc import Callable, Iterable
from zlib import crc32

from pcodec._container.layout import (
    CHECKSUM,
    CHECKSUM_SIZE,
    FRAME,
    INDEX,
    TRAILER,
    Header,
    compact_checksum,
    compact_size,
)
from pcodec._container.numbers import SIZE
from pcodec._container.tiling import Tiling
from pcodec._core.signal import Description

Sink = Callable[[bytes], object]


class IndexedWriter:
    """The header, then a frame for each block, then the index."""

    def __init__(self, sink: Sink, header: Header) -> None:
        self._sink, self._streamed = sink, header.streamed
        self._sizes: list[int] = []
        self.size = 0
        data = header.build()
        self._seed = crc32(data)  # later checksums go on from the header's, so frames belong to their file
        self._write(data + CHECKSUM.build(self._seed))

    def add(self, body: bytes, width: int | None = None) -> None:
        fields = {"number": len(self._sizes), "width": width, "size": len(body)}
        frame = FRAME.build(fields, streamed=self._streamed) + body
        self._sizes.append(len(frame) + CHECKSUM_SIZE)
        self._write(frame + CHECKSUM.build(crc32(frame, self._seed)))

    def finish(self, length: int | None = None) -> None:
        index = INDEX.build({"length": length, "sizes": self._sizes}, streamed=self._streamed)
        checksum = crc32(index + TRAILER.index_size.build(len(index)), self._seed)
        self._write(index + TRAILER.build({"index_size": len(index), "checksum": checksum}))

    def _write(self, data: bytes) -> None:
        self._sink(data)
        self.size += len(data)


def write(sink: Sink, description: Description, tiling: Tiling, bodies: Iterable[bytes]) -> int:
    """Write a whole file, in the compact form if it has one block at most, and return its size."""
    if tiling.count <= 1:
        body = b"".join(bodies)
        data = Header(description).build() + SIZE.build(len(body)) + body
        sink(data + compact_checksum(data))
        return compact_size(len(data))
    writer = IndexedWriter(sink, Header(description, tiling.block))
    for body in bodies:
        writer.add(body)
    writer.finish()
    return writer.size


def file_size(description: Description, tiling: Tiling, sizes: list[int]) -> int:
    """What `write` would return for bodies of these sizes."""

    def width(number: int) -> int:
        return max((number.bit_length() + 6) // 7, 1)

    if tiling.count <= 1:
        return compact_size(len(Header(description).build()) + width(sum(sizes)) + sum(sizes))
    frames = [2 + width(number) + width(size) + size + CHECKSUM_SIZE for number, size in enumerate(sizes)]
    index = 2 + width(len(frames)) + sum(map(width, frames)) + TRAILER.sizeof()
    return len(Header(description, tiling.block).build()) + CHECKSUM_SIZE + sum(frames) + int(index)
