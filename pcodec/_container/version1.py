"""Reads a file of version 1 into the structures of version 2."""

from dataclasses import replace
from io import BytesIO
from itertools import accumulate, pairwise
from typing import Any

import construct as cs
from construct import this

from pcodec._container import layout
from pcodec._container.checksums import CHECKSUM_SIZE, Checked, last_checksum
from pcodec._container.container import Bytes, Container, Frame, Framed
from pcodec._container.header import Header, described, with_source
from pcodec._container.limits import Limits, check
from pcodec._container.numbers import SIZE, STREAM, Fields, Layout, packed_byte
from pcodec._container.terms import Part, Terms
from pcodec._core.errors import FormatError

SMALLEST_FRAME = 9

_START = (
    *layout.start(1),
    "tiling" / cs.If(this.flags["framed"], Fields("block" / SIZE[3], "streamed" / cs.Byte)),
    "traits" / cs.If(this.flags["extended"], packed_byte(kind=2, depth=6)),
)
_METADATA = "metadata" / cs.If(this.flags["extended"], STREAM)
_FRAME_START = (cs.Const(layout.FRAME_MARK), "number" / SIZE, "width" / cs.If(this._params.streamed, SIZE))

_HEADER_START = Layout("the file's header", Fields(*_START, "size" / cs.If(this.flags["extended"], SIZE)))
_HEADER = Layout("the file's header", Checked(Fields(*_START, _METADATA)))
_COMPACT = Layout("the file", Checked(Fields(*_START, _METADATA, "body" / STREAM), compact=True))
_FRAME_SIZE = Layout("its frame", Fields(*_FRAME_START, "size" / SIZE))
_FRAME = Layout("its frame", Checked(Fields(*_FRAME_START, "body" / STREAM)))
_INDEX = Layout(
    "the index",
    Checked(
        Fields(
            cs.Const(layout.INDEX_MARK),
            "length" / cs.If(this._params.streamed, SIZE),
            "sizes" / cs.PrefixedArray(SIZE, SIZE),
            "size" / cs.Int32ul,
        )
    ),
)


def read_header(data: Bytes, limits: Limits) -> Container:
    stream = BytesIO(data.read(0, layout.HEADER_LIMIT))
    start = _HEADER_START.parse_stream(stream)
    if (stop := stream.tell() + (start["size"] or 0)) > data.size:
        raise FormatError("the file is cut short or its header is damaged")
    check(limits, "metadata_bytes", start["size"] or 0)
    if start["tiling"]:
        head = data.read(0, stop + CHECKSUM_SIZE)
        return _Framed(1, _header(_HEADER.parse(head, seed=0)), data, limits, len(head), last_checksum(head))
    stream = BytesIO(data.read(0, stop + layout.BODY_LIMIT + layout.FRAME_LIMIT))
    fields = _COMPACT.parse_stream(stream)
    if stream.tell() < data.size or len(fields["body"]) > layout.BODY_LIMIT:
        raise FormatError("the file is damaged or has bytes after its end")
    return Container(1, _header(fields), data.size, limits, Terms(), fields["body"])


def _header(fields: Any) -> Header:
    flags, traits, tiling = fields["flags"], fields["traits"], fields["tiling"]
    description = described(flags.dtype, flags.big_endian, tuple(fields["shape"]), fields["axis"])
    if traits:
        description = with_source(description, traits.kind, traits.depth, fields["metadata"])
        description = replace(description, version=1)
    if not tiling:
        return Header(description)
    if tiling["streamed"] > 1 or (tiling["streamed"] and (description.axis or description.shape[:1] != (0,))):
        raise FormatError("the file's header has a streaming flag that does not fit it")
    return Header(description, tuple(tiling["block"]), bool(tiling["streamed"]))


class _Framed(Framed):
    def frame(self, position: int) -> Frame:
        header, params = self.header, {"streamed": self.header.streamed, "seed": self.seed}
        stream = BytesIO(self.data.read(position, position + layout.FRAME_LIMIT))
        size = _FRAME_SIZE.parse_stream(stream, dict(params))["size"]
        stop = position + stream.tell() + size + CHECKSUM_SIZE
        if size > layout.BODY_LIMIT or stop > self.size or not header.per_band:
            raise FormatError("its size is impossible")
        fields = _FRAME.parse(self.data.read(position, stop), **params)
        band, place = divmod(fields["number"], header.per_band)
        start = band * (most := header.tiling.block[header.side])
        extent = fields["width"] if header.streamed else min(most, header.tiling.whole[header.side] - start)
        return Frame(start, extent, place, fields["body"], stop)

    def read_index(self) -> None:
        stop, start = self.size - layout.TRAILER_SIZE, -1
        if stop > self.frames_start:
            start = stop - layout.TRAILER.parse(self.data.read(stop, self.size))["size"]
        if start < self.frames_start or self.data.read(start, start + 2) != layout.INDEX_MARK:
            raise FormatError("the file is cut short or its index is damaged")
        stream = BytesIO(self.data.read(start, self.size))
        index = _INDEX.parse_stream(stream, {"streamed": self.header.streamed, "seed": self.seed})
        if self.header.streamed:
            header = self.header.with_length(index["length"])
            self.description, self.tiling = header.description, header.tiling
        edges = list(accumulate(index["sizes"], initial=self.frames_start))
        if len(index["sizes"]) != self.tiling.count or edges[-1] != start or stream.read(1):
            raise FormatError("the index does not list the blocks that the header calls for")
        if min(index["sizes"], default=SMALLEST_FRAME) < SMALLEST_FRAME:
            raise FormatError("the index lists a block that is too small to exist")
        self.places = dict(enumerate(pairwise(edges)))
        self.parts = [Part(self.tiling.counts[self.header.side], Terms())]
