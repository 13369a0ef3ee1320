"""Opens a container and hands out the bodies of its blocks, each checked against its checksum."""

import io
import sys
import threading
from dataclasses import replace
from itertools import accumulate
from math import prod
from typing import BinaryIO, NamedTuple
from zlib import crc32

from pcodec._container import layout
from pcodec._container.layout import CHECKSUM, CHECKSUM_SIZE, TRAILER, Header
from pcodec._container.limits import Limits, check
from pcodec._container.numbers import SIZE, parsing
from pcodec._container.tiling import BLOCK_LIMIT, Tiling, box
from pcodec._core.errors import FormatError

HEADER_LIMIT = 4096  # without the metadata: 255 axes of 9 bytes, and the rest
BODY_LIMIT = 16 * BLOCK_LIMIT  # twice a raw block of 8-byte samples
SMALLEST_FRAME = 9


class Frame(NamedTuple):
    number: int
    width: int | None
    body: bytes
    stop: int


class Container:
    """A seekable file, from its current position to its end. Its blocks are found by `read_index`."""

    def __init__(self, file: BinaryIO, limits: Limits | None) -> None:
        if not isinstance(limits, Limits | None):
            raise TypeError(f"limits must be a pcodec.Limits, not {limits!r}")
        self._file, self._lock, self.limits = file, threading.Lock(), limits or Limits()
        self._start = file.tell()
        self.size = file.seek(0, io.SEEK_END) - self._start
        self.bytes_read = 0
        self._body = b""
        self.places: dict[int, tuple[int, int]] = {}
        """Where each block's frame starts and stops."""
        self.header, self.frames_start, self._seed = self._read_header()
        self.description = self.header.description
        self.tiling = self._checked_tiling()

    def read(self, start: int, stop: int) -> bytes:
        """The bytes in this range, or those of them that exist."""
        wanted, parts = min(stop, self.size) - start, []
        with self._lock:
            self._file.seek(self._start + start)
            while wanted > 0 and (part := self._file.read(wanted)):
                parts.append(part)
                wanted -= len(part)
                self.bytes_read += len(part)
        return b"".join(parts)

    def body(self, number: int) -> bytes:
        if self.header.block is None:
            return self._body
        if number not in self.places:
            raise FormatError(f"block {number} is missing")
        start, stop = self.places[number]
        try:
            frame = self.frame(start)
        except FormatError as error:
            raise FormatError(f"block {number} is damaged: {error}") from None
        width = len(self.tiling.tile(number).samples) if self.header.streamed else None
        if (frame.number, frame.width, frame.stop) != (number, width, stop):
            raise FormatError(f"block {number} does not agree with the index")
        return frame.body

    def frame(self, start: int) -> Frame:
        stream = io.BytesIO(self.read(start, start + layout.FRAME_LIMIT))
        with parsing("its frame"):
            fields = layout.FRAME.parse_stream(stream, streamed=self.header.streamed)
        stop = start + stream.tell() + fields.size + CHECKSUM_SIZE
        if fields.size > BODY_LIMIT or stop > self.size:
            raise FormatError("its size is impossible")
        data = _verified(self.read(start, stop), self._seed, "its")
        return Frame(fields.number, fields.width, data[stream.tell() :], stop)

    def set_length(self, length: int) -> None:
        """Give a streamed file the length that its header could not have."""
        self.description = replace(self.description, shape=(length, *self.description.shape[1:]))
        self.tiling = self._checked_tiling()

    def read_index(self) -> None:
        if self.header.block is None:
            return
        stop = self.size - TRAILER.sizeof()
        start = (
            stop - TRAILER.parse(self.read(stop, self.size)).index_size if stop > self.frames_start else -1
        )
        if start < self.frames_start or self.read(start, start + 2) != layout.INDEX_MARK:
            raise FormatError("the file is cut short or its index is damaged")
        data = _verified(self.read(start, self.size), self._seed, "the index's")
        with parsing("the index"):
            index = layout.INDEX.parse(data[: stop - start], streamed=self.header.streamed)
        if self.header.streamed:
            self.set_length(index.length)
        edges = list(accumulate(index.sizes, initial=self.frames_start))
        if len(index.sizes) != self.tiling.count or edges[-1] != start:
            raise FormatError("the index does not list the blocks that the header calls for")
        if min(index.sizes, default=SMALLEST_FRAME) < SMALLEST_FRAME:
            raise FormatError("the index lists a block that is too small to exist")
        self.places = {number: (edges[number], edges[number + 1]) for number in range(len(index.sizes))}

    def _read_header(self) -> tuple[Header, int, int]:
        head = self.read(0, HEADER_LIMIT)
        _check_start(head)
        stream = io.BytesIO(head)
        with parsing("the file's header"):
            fields = layout.HEADER.parse_stream(stream)
        stop = stream.tell() + (fields.source.metadata_size if fields.source else 0)
        if stop > self.size:
            raise FormatError("the file is cut short or its header is damaged")
        check(self.limits, "metadata_bytes", stop - stream.tell())
        data = self._read_compact(stop) if fields.tiling is None else self._read_checked(stop)
        header = Header.from_fields(fields, data[stream.tell() : stop])
        return header, stop + CHECKSUM_SIZE, crc32(data)

    def _read_compact(self, header_size: int) -> bytes:
        stream = io.BytesIO(self.read(header_size, header_size + 9))
        with parsing("the file"):
            size = SIZE.parse_stream(stream)
        start = header_size + stream.tell()
        if (excess := self.size - layout.compact_size(start + size)) or size > BODY_LIMIT:
            raise FormatError(
                f"the file is damaged or {'has bytes after its end' if excess > 0 else 'cut short'}"
            )
        data = self.read(0, start + size)
        if self.read(start + size, self.size) != layout.compact_checksum(data):
            raise FormatError("the file's checksum does not match")
        self._body = data[start:]
        return data

    def _read_checked(self, header_size: int) -> bytes:
        if header_size + CHECKSUM_SIZE > self.size:
            raise FormatError("the file is cut short")
        return _verified(self.read(0, header_size + CHECKSUM_SIZE), 0, "the header's")

    def _checked_tiling(self) -> Tiling:
        shape, block = self.description.shape, self.header.block
        declared = prod(max(size, 1) for size in shape) * self.description.dtype.itemsize
        whole = box(self.description)
        tiling = Tiling.single(whole) if block is None else Tiling(whole, block)
        if declared > sys.maxsize or not tiling.is_valid:
            raise FormatError(f"the file declares a shape that its blocks cannot hold: {shape}")
        if block is None and self._body and not tiling.count:
            raise FormatError("the file has a block for a signal without samples")
        return tiling


def _check_start(head: bytes) -> None:
    if not head.startswith(layout.MAGIC[: len(head)]):
        raise FormatError("this is not a .pwc file")
    if len(head) <= len(layout.MAGIC):
        raise FormatError("the file is cut short" if head else "the file is empty")
    if (version := head[len(layout.MAGIC)]) != layout.VERSION:
        raise FormatError(
            f"the file has format version {version}, and this pcodec reads version {layout.VERSION}: "
            "it is damaged or needs a newer pcodec"
        )


def _verified(data: bytes, seed: int, whose: str) -> bytes:
    """The data without the checksum at its end."""
    content = data[:-CHECKSUM_SIZE]
    if data[len(content) :] != CHECKSUM.build(crc32(content, seed)):
        raise FormatError(f"{whose} checksum does not match")
    return content


def open_container(file: BinaryIO, limits: Limits | None) -> Container:
    container = Container(file, limits)
    container.read_index()
    return container
