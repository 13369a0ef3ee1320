"""The header, the block frames and the index, as formats/README.md specifies them."""

from binascii import crc32, crc_hqx
from dataclasses import dataclass
from typing import Any

import construct as cs
import numpy as np
from construct import this

from pcodec._container.numbers import SIZE, packed_byte
from pcodec._container.tiling import Box
from pcodec._core.errors import FormatError
from pcodec._core.signal import Description

MAGIC = b"\xb7W"
VERSION = 1
FRAME_MARK = b"\xb7B"
INDEX_MARK = b"\xb7I"
DTYPES = ("b1", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8")
KINDS = ("array", "audio", "image", "table")
MOST_AXES = 64  # NumPy's own limit

CHECKSUM = cs.Int32ul
CHECKSUM_SIZE: int = CHECKSUM.sizeof()
SHORT_FILE = 254  # a compact file of at most this many bytes, before its checksum, has a short one
HEADER = cs.Struct(  # the metadata's bytes follow it
    cs.Const(MAGIC),
    cs.Const(VERSION, cs.Byte),
    "flags" / packed_byte(dtype=4, big_endian=1, shaped=1, sourced=1, indexed=1),
    "axes" / cs.If(this.flags["shaped"], cs.Byte),
    "axis" / cs.If(this.flags["shaped"], cs.Byte),
    "shape" / cs.Array(lambda c: 1 if c.axes is None else c.axes, SIZE),
    "tiling" / cs.If(this.flags["indexed"], cs.Struct("block" / SIZE[3], "streamed" / cs.Byte)),
    "source"
    / cs.If(
        this.flags["sourced"], cs.Struct("traits" / packed_byte(kind=2, depth=6), "metadata_size" / SIZE)
    ),
)
FRAME = cs.Struct(  # the body and a checksum follow it
    cs.Const(FRAME_MARK),
    "number" / SIZE,
    "width" / cs.If(this._params.streamed, SIZE),
    "size" / SIZE,
)
FRAME_LIMIT = 2 + 3 * 9  # the most bytes that the above can take
INDEX = cs.Struct(
    cs.Const(INDEX_MARK),
    "length" / cs.If(this._params.streamed, SIZE),
    "sizes" / cs.PrefixedArray(SIZE, SIZE),
    cs.Terminated,
)
TRAILER = cs.Struct("index_size" / cs.Int32ul, "checksum" / CHECKSUM)


def compact_checksum(content: bytes) -> bytes:
    """What ends a file in the compact form."""
    short = len(content) <= SHORT_FILE
    return bytes(cs.Int16ul.build(crc_hqx(content, 0xFFFF)) if short else CHECKSUM.build(crc32(content)))


def compact_size(content_size: int) -> int:
    return content_size + (2 if content_size <= SHORT_FILE else CHECKSUM_SIZE)


@dataclass(frozen=True)
class Header:
    description: Description
    block: Box | None = None
    """None in the compact form, which has at most one block and no index."""
    streamed: bool = False
    """The length of the first axis was not known at the start: the index has it."""

    def build(self) -> bytes:
        d = self.description
        shaped, sourced = len(d.shape) != 1, bool(d.kind != "array" or d.depth or d.metadata)
        fields = {
            "flags": {
                "dtype": DTYPES.index(f"{d.dtype.kind}{d.dtype.itemsize}"),
                "big_endian": d.dtype.str[0] == ">",
                "shaped": shaped,
                "sourced": sourced,
                "indexed": self.block is not None,
            },
            "axes": len(d.shape) if shaped else None,
            "axis": d.axis or 0,
            "shape": d.shape,
            "tiling": {"block": self.block, "streamed": self.streamed},
            "source": {
                "traits": {"kind": KINDS.index(d.kind), "depth": d.depth or 0},
                "metadata_size": len(d.metadata),
            },
        }
        return bytes(HEADER.build(fields)) + d.metadata

    @classmethod
    def from_fields(cls, fields: Any, metadata: bytes) -> "Header":
        shape, axis = tuple(fields.shape), fields.axis or 0
        if fields.flags.dtype >= len(DTYPES):
            raise FormatError(f"the file has an unknown sample type ({fields.flags.dtype})")
        if len(shape) > MOST_AXES or axis >= max(len(shape), 1):
            raise FormatError(f"the file declares axis {axis} of {len(shape)}")
        dtype = np.dtype("<>"[fields.flags.big_endian] + DTYPES[fields.flags.dtype])
        kind, depth = (fields.source.traits.kind, fields.source.traits.depth) if fields.source else (0, 0)
        if depth and (dtype.kind not in "iu" or depth > 8 * dtype.itemsize):
            raise FormatError(f"the file declares {depth} bits in use for {dtype.name} samples")
        description = Description(shape, dtype, axis, depth or None, KINDS[kind], metadata)
        if not fields.tiling:
            return cls(description)
        if fields.tiling.streamed > 1 or (fields.tiling.streamed and (axis or shape[:1] != (0,))):
            raise FormatError("the file's header has a streaming flag that does not fit it")
        return cls(description, tuple(fields.tiling.block), bool(fields.tiling.streamed))
