"""The header, the compact form, the frames and the index, as formats/README.md specifies them."""

from functools import cache
from typing import Any

import construct as cs
from construct import this

from pcodec._container.checksums import CHECKSUM, Checked
from pcodec._container.numbers import SIZE, STREAM, Fields, Layout, packed_byte
from pcodec._container.tiling import BLOCK_LIMIT

MAGIC = b"\xb7W"
VERSION = 2
FRAME_MARK = b"\xb7B"
INDEX_MARK = b"\xb7I"

HEADER_LIMIT = 4096  # without the sections: 255 axes of 9 bytes, and the rest
FRAME_LIMIT = 64  # the most bytes that a frame has before its body, or an index before its content
BODY_LIMIT = 16 * BLOCK_LIMIT  # twice a raw block of 8-byte samples


def start(version: int) -> tuple[Any, ...]:
    """The fields that both versions start with."""
    return (
        cs.Const(MAGIC + bytes([version])),
        "flags" / packed_byte(dtype=4, big_endian=1, shaped=1, extended=1, framed=1),
        "axes" / cs.IfThenElse(this.flags["shaped"], cs.Byte, cs.Computed(1)),
        "axis" / cs.IfThenElse(this.flags["shaped"], cs.Byte, cs.Computed(0)),
        "shape" / cs.Array(this.axes, SIZE),
    )


_TILING = Fields("block" / SIZE[3], "streamed" / cs.Byte, "identity" / CHECKSUM)
_START = (*start(VERSION), "tiling" / cs.If(this.flags["framed"], _TILING))
_SECTIONS = "sections" / cs.If(this.flags["extended"], STREAM)
_FRAME_START = (cs.Const(FRAME_MARK), "start" / SIZE, "extent" / SIZE, "place" / SIZE, "link" / CHECKSUM)

HEADER_START = Layout("the file's header", Fields(*_START, "size" / cs.If(this.flags["extended"], SIZE)))
HEADER = Layout("the file's header", Checked(Fields(*_START, _SECTIONS)))
# The compact header is a layout of its own, so that a known one need not be built or parsed again.
COMPACT_HEADER = Layout("the file's header", Fields(*_START, _SECTIONS))
COMPACT = Layout(
    "the file", Checked(Fields("header" / cs.Bytes(this._params.size), "body" / STREAM), compact=True)
)
FRAME_START = Layout("its frame", Fields(*_FRAME_START, "size" / SIZE))
FRAME = Layout("its frame", Checked(Fields(*_FRAME_START, "body" / STREAM)))

INDEX_START = Layout("the index", Fields(cs.Const(INDEX_MARK), "size" / SIZE))
INDEX = Layout("the index", Checked(Fields(cs.Const(INDEX_MARK), "content" / STREAM, "size" / cs.Int32ul)))
INDEX_CONTENT = Layout(
    "the index",
    Fields(
        "growing" / cs.Byte,
        "base" / SIZE,
        "link" / CHECKSUM,
        "numbers" / cs.PrefixedArray(SIZE, SIZE),  # for each band: a gap, its extent, its frames' lengths
        "parts" / cs.PrefixedArray(SIZE, Fields("bands" / SIZE, "sections" / STREAM)),
        "sections" / cs.GreedyBytes,
    ),
)
TRAILER = Layout("the index", Fields("size" / cs.Int32ul, "checksum" / CHECKSUM))
TRAILER_SIZE: int = TRAILER.construct.sizeof()


def size_with_body(layout: Layout, fields: dict[str, Any], length: int, **params: object) -> int:
    """The length of a compact file or a frame whose body has this length."""
    empty = len(_unchecked(layout).build(fields | {"body": b""}, **params))
    return int(layout.construct.size_of(empty - STREAM.size_of(0) + STREAM.size_of(length)))


@cache
def _unchecked(layout: Layout) -> Layout:
    return Layout(layout.what, layout.construct.subcon)
