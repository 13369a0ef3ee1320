"""Opens a container of any version, and reads the frames and the indexes of version 2."""

import warnings
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from io import BytesIO
from itertools import accumulate
from math import prod
from typing import Any, BinaryIO

from pcodec._container import layout
from pcodec._container.checksums import CHECKSUM_SIZE, last_checksum
from pcodec._container.container import WINDOW, Bytes, Container, Frame, Framed
from pcodec._container.header import Header, described, read_sections
from pcodec._container.index import Band, Index, Link
from pcodec._container.limits import Limits, check
from pcodec._container.terms import Terms, extend
from pcodec._core.errors import FormatError, PcodecWarning

DEFAULT_LIMITS = Limits()
SHORT_SECTIONS = 64  # headers with at most this many bytes of sections are remembered
_START = layout.MAGIC + bytes([layout.VERSION])
_FRAMED_FLAG = 0x80
_latest: tuple[bytes, Header | None, Terms] = b"", None, Terms()


def open_container(file: BinaryIO | bytes, limits: Limits | None) -> Container:
    """A file is read from its current position to its end."""
    container = read_header(file, limits)
    container.read_index()
    if isinstance(container, Indexed) and (unfinished := container.size - container.chain[-1].stop):
        message = (
            f"the file ends in {unfinished:,} bytes of an addition that was not finished, which are left out"
        )
        warnings.warn(message, PcodecWarning, stacklevel=3)
    return container


def read_header(file: BinaryIO | bytes, limits: Limits | None) -> Container:
    """The container without its index."""
    if limits is None:
        limits = DEFAULT_LIMITS
    elif not isinstance(limits, Limits):
        raise TypeError(f"limits must be a pcodec.Limits, not {limits!r}")
    if isinstance(file, bytes):
        if len(file) > len(_START) and file.startswith(_START) and not file[len(_START)] & _FRAMED_FLAG:
            return _compact(file, len(file), limits)
        file = BytesIO(file)
    data = Bytes(file)
    if _version(head := data.read(0, layout.HEADER_LIMIT)) == 1:
        from pcodec._container import version1

        return version1.read_header(data, limits)
    start = layout.HEADER_START.parse_stream(stream := BytesIO(head))
    if (stop := stream.tell() + (start["size"] or 0)) > data.size:
        raise FormatError("the file is cut short or its header is damaged")
    check(limits, "metadata_bytes", stop - layout.BODY_LIMIT)  # before it is read; the exact check follows
    if not start["tiling"]:
        return _compact(data.read(0, stop + layout.BODY_LIMIT + layout.FRAME_LIMIT), data.size, limits)
    head = data.read(0, stop + CHECKSUM_SIZE)
    header = _framed_header(layout.HEADER.parse(head, seed=0), limits)
    return Indexed(layout.VERSION, header, data, limits, len(head), last_checksum(head))


def _version(head: bytes) -> int:
    if not head.startswith(layout.MAGIC[: len(head)]):
        raise FormatError("this is not a .pwc file")
    if len(head) <= len(layout.MAGIC):
        raise FormatError("the file is cut short" if head else "the file is empty")
    if not 1 <= (version := head[len(layout.MAGIC)]) <= layout.VERSION:
        raise FormatError(
            f"the file has format version {version}, and this pcodec reads up to version {layout.VERSION}: "
            "it is damaged or needs a newer pcodec"
        )
    return version


def _compact(data: bytes, size: int, limits: Limits) -> Container:
    """Files that are read one after another, such as an array's chunks, often have the same header."""
    global _latest
    start, header, terms = _latest
    if not (header and data.startswith(start)):
        fields = layout.COMPACT_HEADER.parse_stream(stream := BytesIO(data))
        start, header = data[: stream.tell()], None
    body = layout.COMPACT.parse_stream(stream := BytesIO(data), {"size": len(start)})["body"]
    if stream.tell() < size or len(body) > layout.BODY_LIMIT:
        raise FormatError("the file is damaged or has bytes after its end")
    if not header:
        header, terms = _header(fields, limits)
        if len(start) <= SHORT_SECTIONS and not header.description.metadata:
            _latest = start, header, terms
    return Container(layout.VERSION, header, size, limits, terms, body)


def _header(fields: Any, limits: Limits) -> tuple[Header, Terms]:
    flags, data = fields["flags"], fields["sections"] or b""
    read = _read_fields if len(data) <= SHORT_SECTIONS else _read_fields.__wrapped__
    shape, axis = tuple(fields["shape"]), fields["axis"]
    header, terms = read(flags["dtype"], flags["big_endian"], shape, axis, data, flags["framed"])
    check(limits, "metadata_bytes", len(header.description.metadata))
    return header, terms


@lru_cache(1024)
def _read_fields(
    code: int, big_endian: int, shape: tuple[int, ...], axis: int, data: bytes, framed: int
) -> tuple[Header, Terms]:
    return read_sections(described(code, big_endian, shape, axis), data, framed=bool(framed))


def _framed_header(fields: Any, limits: Limits) -> Header:
    block, streamed = tuple(fields["tiling"]["block"]), fields["tiling"]["streamed"]
    header = replace(_header(fields, limits)[0], block=block, streamed=bool(streamed))
    shape = header.description.shape
    if not shape or not (header.group or prod(shape[1:])) or streamed > 1 or (streamed and shape[0]):
        raise FormatError("the file's header has a shape or a streaming flag that does not fit its frames")
    _ = header.with_length(1).tiling  # the block must be valid even while there are no samples
    return header


class Indexed(Framed):
    """The framed form of version 2."""

    bands: list[Band]
    chain: list[Link]
    """The header, and then the indexes in use."""
    last: Index

    def frame(self, position: int) -> Frame:
        stream = BytesIO(self.data.read(position, position + layout.FRAME_LIMIT))
        size = layout.FRAME_START.parse_stream(stream)["size"]
        stop = position + stream.tell() + size + CHECKSUM_SIZE
        if size > layout.BODY_LIMIT or stop > self.size:
            raise FormatError("its size is impossible")
        fields = layout.FRAME.parse(data := self.data.read(position, stop), seed=self.seed)
        place = fields["start"], fields["extent"], fields["place"]
        return Frame(*place, fields["body"], stop, fields["link"], last_checksum(data))

    def read_index(self) -> None:
        stop, start, content = self._last_index()
        indexes = [(stop, self._parsed(content, start))]
        self.last = indexes[0][1]
        if stop < self.size and not self.last.growing:
            raise FormatError("the file is damaged or has bytes after its end")
        while (stop := indexes[-1][1].base) != self.frames_start:
            start, content = self._index_before(stop)
            indexes.append((stop, self._parsed(content, start)))
        self.bands, self.parts, self.chain = [], [], [Link(self.frames_start, 0)]
        for stop, index in reversed(indexes):
            self.bands += index.bands
            self.chain.append(Link(stop, len(self.bands)))
            for part in index.parts:
                extend(self.parts, part)
        self._place_bands()
        if not self.follows(len(self.places) - 1, self.last.link):
            raise FormatError("the index comes from another file than the blocks")

    def _place_bands(self) -> None:
        extents, most = [band.extent for band in self.bands], self.header.tiling.block[self.header.side]
        if not 1 <= min(extents, default=1) <= max(extents, default=1) <= most:
            raise FormatError("the index lists a block that is empty or too long")
        *cuts, stop = accumulate(extents, initial=0)
        self.set_bands(cuts, stop)
        if self.parts:
            self.description = replace(self.description, fills=self.parts[-1].terms.fills_of(None))
        places = []
        for position, _, sizes, _ in self.bands:
            for size in sizes:
                places.append((position, position := position + size))
        self.places = dict(enumerate(places))

    def _parsed(self, content: bytes, start: int) -> Index:
        index = Index.parse(content, start, self.header.per_band, self.description.dtype)
        if index.growing and not self.header.streamed:
            raise FormatError("the index lets a file grow whose length is fixed")
        return index

    def _index_before(self, stop: int) -> tuple[int, bytes]:
        """Where the index that ends here starts, and its content."""
        trailer, start = stop - layout.TRAILER_SIZE, -1
        if trailer > self.frames_start:
            start = trailer - layout.TRAILER.parse(self.data.read(trailer, stop))["size"]
        if start < self.frames_start or self._index_stop(start) != stop:
            raise FormatError("the file is cut short or its index is damaged")
        return start, layout.INDEX.parse(self.data.read(start, stop), seed=self.seed)["content"]

    def _index_stop(self, start: int) -> int:
        """Where an index that starts here would end, or -1."""
        stream = BytesIO(self.data.read(start, start + layout.FRAME_LIMIT))
        try:
            size: int = layout.INDEX_START.parse_stream(stream)["size"]
        except FormatError:
            return -1
        return start + stream.tell() + size + layout.TRAILER_SIZE

    def _last_index(self) -> tuple[int, int, bytes]:
        """Where the last intact index stops and starts, and its content."""
        try:
            return self.size, *self._index_before(self.size)
        except FormatError:
            if not self.header.streamed:
                raise
        end, allowance = self.size, self.data.allowance()
        while end > self.frames_start and self.data.bytes_read < allowance:
            first = max(end - WINDOW, self.frames_start)
            if (found := self.data.read(first, end + 1).rfind(layout.INDEX_MARK)) < 0:
                end = first
                continue
            end = first + found
            if (stop := self._index_stop(end)) <= self.size:
                with suppress(FormatError):
                    return stop, *self._index_before(stop)
        raise FormatError("the file is cut short or its index is damaged")
