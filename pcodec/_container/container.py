"""An opened file of any version: what it holds, and the bodies of its blocks."""

import io
import threading
from collections.abc import Iterator, Sequence
from typing import BinaryIO, NamedTuple

from pcodec._container.checksums import CHECKSUM_SIZE, last_checksum
from pcodec._container.header import Header
from pcodec._container.limits import Limits
from pcodec._container.terms import Part, Terms
from pcodec._container.tiling import Tiling, with_side
from pcodec._core.errors import FormatError

WINDOW = 1 << 12
EFFORT = 16  # false marks may make a search read this many times the file, and a little more, before it stops


class Bytes:
    """A seekable file, from its current position to its end."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._lock, self._start = file, threading.Lock(), file.tell()
        self.size = file.seek(0, io.SEEK_END) - self._start
        self.bytes_read = 0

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

    def allowance(self) -> int:
        """The count of bytes read at which a search that starts now gives up."""
        return self.bytes_read + EFFORT * self.size + (1 << 28)


class Frame(NamedTuple):
    start: int
    extent: int
    """Of its band, along the growing side."""
    place: int
    """In its band."""
    body: bytes
    stop: int
    """In the file."""
    link: int | None = None
    checksum: int | None = None


class Stretch(NamedTuple):
    """A part of the file, by where it lies along the growing side."""

    extent: range
    terms: Terms


class Container:
    """This is the compact form. Subclasses find the blocks of the others in `read_index`."""

    def __init__(
        self, version: int, header: Header, size: int, limits: Limits, terms: Terms, body: bytes = b""
    ) -> None:
        self.version, self.header, self.size, self.limits, self._body = version, header, size, limits, body
        self.description, self.tiling = header.description, header.tiling
        self.parts = [Part(1, terms)]
        if body and not self.tiling.count and not header.group:
            raise FormatError("the file has a block for a signal without samples")

    def body(self, number: int) -> bytes:
        return self._body

    def read_index(self) -> None:
        """The compact form has none."""

    def stretches(self) -> Iterator[Stretch]:
        side, band = self.header.side, 0
        edges = [*self.tiling.starts[side], self.tiling.whole[side]]
        for count, terms in self.parts:
            first, band = band, min(band + count, len(edges) - 1)
            yield Stretch(range(edges[first], edges[band]), terms)


class Framed(Container):
    """A file whose blocks are in frames, each of which is checked against its checksum when it is read."""

    def __init__(
        self, version: int, header: Header, data: Bytes, limits: Limits, frames_start: int, seed: int
    ) -> None:
        super().__init__(version, header, data.size, limits, Terms())
        self.data, self.frames_start, self.seed = data, frames_start, seed
        self.places: dict[int, tuple[int, int]] = {}
        """Where each block's frame starts and stops."""

    def frame(self, position: int) -> Frame:
        raise NotImplementedError

    def body(self, number: int) -> bytes:
        if number not in self.places:
            raise FormatError(f"block {number} is missing")
        start, stop = self.places[number]
        try:
            frame = self.frame(start)
        except FormatError as error:
            raise FormatError(f"block {number} is damaged: {error}") from None
        band = self.tiling.tile(number)[self.header.side]
        if (*frame[:3], frame.stop) != (band.start, len(band), number % self.header.per_band, stop):
            raise FormatError(f"block {number} does not agree with the index")
        if frame.link is not None and not self.follows(number - 1, frame.link):
            raise FormatError(f"block {number} comes from another file than the one before it")
        return frame.body

    def follows(self, number: int, link: int) -> bool:
        """False only if that block is intact, and has another checksum."""
        if number not in self.places:
            return number >= 0 or link == self.seed
        start, stop = self.places[number]
        if last_checksum(self.data.read(stop - CHECKSUM_SIZE, stop)) == link:
            return True
        try:
            self.frame(start)
        except FormatError:
            return True
        return False

    def set_bands(self, cuts: Sequence[int] | None, stop: int) -> None:
        """Say where the bands start along the growing side, and where they stop."""
        header = (
            self.header.with_length(stop // self.header.per_entry) if self.header.streamed else self.header
        )
        tiling = header.tiling
        if tiling.whole != with_side(tiling.whole, header.side, stop):
            raise FormatError("the index does not list the blocks that the header calls for")
        self.description = header.description
        self.tiling = Tiling(tiling.whole, tiling.block, header.side, cuts)
