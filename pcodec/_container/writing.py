"""Writes the container in one pass, never seeking."""

from collections.abc import Callable, Iterable
from copy import copy
from functools import lru_cache
from typing import Any, Self
from zlib import crc32

from pcodec._container import layout
from pcodec._container.checksums import last_checksum
from pcodec._container.header import Header
from pcodec._container.index import Band, Index, Link, Span
from pcodec._container.reading import SHORT_SECTIONS, Indexed
from pcodec._container.terms import Part, Terms, TermsOf, extend
from pcodec._container.tiling import Tiling
from pcodec._core.signal import Description

Sink = Callable[[bytes], object]

# Whenever the count of bands passes a multiple of one of these, the index lists all the bands since the last
# such time. So no index grows with the file, and a reader goes through few of them.
GATHERINGS = (1024, 32)


class FrameWriter:
    """The header, then a frame for each block, with an index after each addition."""

    def __init__(self, sink: Sink, header: Header) -> None:
        self.header, self._sink = header, sink
        self.size = self._seed = self._link = self._extent = 0
        self._bands: list[Band] = []
        self._parts: list[Part] = []
        self._chain: list[Link] = []
        self._settled = 0
        """The bands that are in a part."""

    @classmethod
    def continuing(cls, sink: Sink, container: Indexed) -> Self:
        """The sink must be where the container's last index ends."""
        writer = cls(sink, container.header)
        writer._bands, writer._parts, writer._chain = container.bands, list(container.parts), container.chain
        writer.size, writer._settled = container.chain[-1]
        writer._seed, writer._link = container.seed, container.last.link
        writer._extent = container.tiling.whole[container.header.side]
        return writer

    @property
    def is_listed(self) -> bool:
        """Whether an index ends what has been written."""
        return len(self._chain) > 1 and self._chain[-1].stop == self.size

    @property
    def terms(self) -> Terms:
        """The latest."""
        return self._parts[-1].terms if self._parts else Terms()

    def add(self, body: bytes, extent: int, span: Span | None = None) -> None:
        """The next block. `extent` and `span` are those of its band."""
        self._begin(body)
        frame = layout.FRAME.build(self._next_frame(extent, span) | {"body": body}, seed=self._seed)
        self._link = last_checksum(frame)
        self._bands[-1].sizes.append(len(frame))
        self._write(frame)

    def add_all(self, tiling: Tiling, bodies: Iterable[bytes]) -> int:
        """Returns the bytes in the bodies."""
        total = 0
        for number, body in enumerate(bodies):
            self.add(body, len(tiling.tile(number)[self.header.side]))
            total += len(body)
        return total

    def settle(self, terms: Terms) -> None:
        """Give the terms of the bands since the last call."""
        if len(self._bands) > self._settled or not self._parts:
            extend(self._parts, Part(len(self._bands) - self._settled, terms))
        self._settled = len(self._bands)

    def write_index(self, *, growing: bool = False) -> None:
        self._begin(b"")
        self._gather()
        base = self._chain[-1]
        parts, wanted = [], len(self._bands) - base.bands
        for bands, terms in reversed(self._parts):
            parts.append(Part(min(bands, wanted), terms))
            if not (wanted := wanted - parts[-1].bands):
                break
        index = Index(growing, base.stop, self._link, self._bands[base.bands :], parts[::-1])
        self._write(index.build(self.header.description.dtype, self._seed))
        self._chain.append(Link(self.size, len(self._bands)))

    def rehearsal(self) -> Self:
        """A copy that goes on from here, and only counts its bytes."""
        trial = copy(self)
        trial._sink = len
        trial._bands, trial._parts, trial._chain = self._bands[:], self._parts[:], self._chain[:]
        return trial

    def growth(self, tiling: Tiling, sizes: list[int], terms: Terms) -> int:
        """The bytes that bodies of these sizes would add, with their index."""
        trial = self.rehearsal()
        trial._begin(b"")
        for number, size in enumerate(sizes):
            fields = trial._next_frame(len(tiling.tile(number)[self.header.side]), None)
            trial._bands[-1].sizes.append(length := layout.size_with_body(layout.FRAME, fields, size))
            trial.size += length
        trial.settle(terms)
        trial.write_index()
        return trial.size - self.size

    def _begin(self, first_body: bytes) -> None:
        """Later checksums go on from the header's, and that depends on the samples, so that frames belong to
        their file."""
        if not self._chain:
            self._write(data := layout.HEADER.build(self.header.fields(identity=crc32(first_body)), seed=0))
            self._seed = self._link = last_checksum(data)
            self._chain.append(Link(self.size, 0))

    def _next_frame(self, extent: int, span: Span | None) -> dict[str, Any]:
        if not self._bands or len(self._bands[-1].sizes) == self.header.per_band:
            self._bands.append(Band(self.size, extent, [], span))
            self._extent += extent
        place = len(self._bands[-1].sizes)
        return {"start": self._extent - extent, "extent": extent, "place": place, "link": self._link}

    def _gather(self) -> None:
        """An addition of a limited size cannot afford it."""
        record = self.terms.record
        if record and record.measure == "max_bytes":
            return
        before = self._chain[-1].bands
        for period in GATHERINGS:
            if len(self._bands) // period > before // period:
                while len(self._chain) > 1 and self._chain[-2].bands // period == before // period:
                    self._chain.pop()
                return

    def _write(self, data: bytes) -> None:
        self._sink(data)
        self.size += len(data)


def compact(description: Description, terms: Terms, body: bytes, group: int = 0) -> bytes:
    build = _compact_header if len(description.metadata) <= SHORT_SECTIONS else _compact_header.__wrapped__
    header = build(description, terms, group)
    return layout.COMPACT.build({"header": header, "body": body}, size=len(header))


@lru_cache(1024)
def _compact_header(description: Description, terms: Terms, group: int = 0) -> bytes:
    return layout.COMPACT_HEADER.build(Header(description, group=group).fields(terms))


def write(
    sink: Sink, description: Description, tiling: Tiling, bodies: Iterable[bytes], terms: TermsOf
) -> int:
    """Write a whole file, in the compact form if it has one block at most, and return its size. The terms are
    asked for after the last body."""
    if tiling.count <= 1:
        body = b"".join(bodies)
        sink(data := compact(description, terms(len(body)), body))
        return len(data)
    writer = FrameWriter(sink, Header(description, tiling.block))
    writer.settle(terms(writer.add_all(tiling, bodies)))
    writer.write_index()
    return writer.size


def file_size(description: Description, tiling: Tiling, sizes: list[int], terms: Terms) -> int:
    """What `write` would return for bodies of these sizes."""
    if tiling.count <= 1:
        header = _compact_header.__wrapped__(description, terms)
        return layout.size_with_body(layout.COMPACT, {"header": header}, sum(sizes), size=len(header))
    return FrameWriter(len, Header(description, tiling.block)).growth(tiling, sizes, terms)
