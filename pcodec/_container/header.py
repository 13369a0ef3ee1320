"""What a header says, to and from its fields."""

import sys
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import construct as cs
import numpy as np
from construct import this

from pcodec._container import sections
from pcodec._container.numbers import SIZE, Fields, Layout
from pcodec._container.terms import Terms, sample_bytes, sample_value
from pcodec._container.tiling import Box, Tiling, box, growing_side, with_side
from pcodec._core.errors import FormatError
from pcodec._core.fills import WIDER
from pcodec._core.lazy import lazy
from pcodec._core.signal import Description, Mask

DTYPES = ("b1", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8")
KINDS = ("array", "audio", "image", "table")
MOST_AXES = 64  # NumPy's own limit

_SOURCE = Layout("the header", Fields("kind" / SIZE, "depth" / cs.Byte, "metadata" / cs.GreedyBytes))
_MASK = Layout(
    "the mask", Fields("dtype" / cs.Byte, "value" / cs.Byte[this._params.size], "rest" / cs.GreedyBytes)
)
_GROUPS = Layout("the header", Fields("frames" / SIZE, "rest" / cs.GreedyBytes))


@dataclass(frozen=True)
class Header:
    description: Description
    block: Box | None = None
    """The largest block. None in the compact form, which has at most one block and no index."""
    streamed: bool = False
    """The length of the first axis was not known at the start: the index has it."""
    group: int = 0
    """If not 0, a band is a group of rows in this many frames, whose bodies only the kind can read."""

    @lazy
    def side(self) -> int:
        return growing_side(self.description)

    @lazy
    def per_entry(self) -> int:
        """How far one entry of the first axis reaches along the growing side."""
        return prod(self.description.shape[1 : self.description.axis or 0])

    @lazy
    def per_band(self) -> int:
        """The number of frames in a band."""
        band = replace(self.tiling, whole=with_side(self.tiling.whole, self.side, 1))
        return band.count if prod(band.block) and self.per_entry else 0

    @lazy
    def tiling(self) -> Tiling:
        """With even bands. Raises FormatError unless the blocks can hold the shape."""
        shape = self.description.shape
        whole = (1, shape[0], self.group) if self.group else box(self.description)
        tiling = Tiling.single(whole) if self.block is None else Tiling(whole, self.block, self.side)
        if self.group:
            fits = self.group == 1 if self.block is None else self.block[::2] == (1, 1) and self.block[1] > 0
        else:
            fits = tiling.is_valid
        if not fits or prod(max(size, 1) for size in shape) * self.description.dtype.itemsize > sys.maxsize:
            raise FormatError(f"the file declares a shape that its blocks cannot hold: {shape}")
        return tiling

    def with_length(self, length: int) -> "Header":
        shape = length, *self.description.shape[1:]
        return replace(self, description=replace(self.description, shape=shape))

    def fields(self, terms: Terms | None = None, identity: int = 0) -> dict[str, Any]:
        """Only the compact form has its terms in the header."""
        d = self.description
        contents = terms.contents(d.dtype) if terms else {}
        if d.kind != "array" or d.depth or d.metadata:
            source = {"kind": KINDS.index(d.kind), "depth": d.depth or 0, "metadata": d.metadata}
            contents[sections.SOURCE] = _SOURCE.build(source)
        if d.mask:
            mask = {"dtype": _code(d.mask.dtype), "value": sample_bytes(d.mask.value, d.dtype), "rest": b""}
            contents[sections.MASK] = _MASK.build(mask, size=d.dtype.itemsize)
        if self.group:
            contents[sections.GROUPS] = _GROUPS.build({"frames": self.group, "rest": b""})
        flags = {
            "dtype": _code(d.dtype),
            "big_endian": ">" in (d.dtype.str[0], d.mask and d.mask.dtype.str[0]),
            "shaped": len(d.shape) != 1,
            "extended": bool(contents),
            "framed": self.block is not None,
        }
        return {
            "flags": flags,
            "axes": len(d.shape),
            "axis": d.axis or 0,
            "shape": (0, *d.shape[1:]) if self.streamed else d.shape,
            "tiling": {"block": self.block, "streamed": self.streamed, "identity": identity},
            "sections": sections.pack(contents),
        }


def _code(dtype: np.dtype[Any]) -> int:
    return DTYPES.index(dtype.str[1:])


def described(code: int, big_endian: int, shape: tuple[int, ...], axis: int) -> Description:
    if code >= len(DTYPES):
        raise FormatError(f"the file has an unknown sample type ({code})")
    if len(shape) > MOST_AXES or axis >= max(len(shape), 1):
        raise FormatError(f"the file declares axis {axis} of {len(shape)}")
    return Description(shape, np.dtype("<>"[big_endian] + DTYPES[code]), axis)


def with_source(description: Description, kind: int, depth: int, metadata: bytes) -> Description:
    """The samples of an unknown kind can still be decoded."""
    dtype = description.dtype
    if depth and (dtype.kind not in "iu" or depth > 8 * dtype.itemsize):
        raise FormatError(f"the file declares {depth} bits in use for {dtype.name} samples")
    name = KINDS[kind] if kind < len(KINDS) else f"number {kind}"
    return replace(description, depth=depth or None, kind=name, metadata=metadata)


def read_sections(description: Description, data: bytes, *, framed: bool) -> tuple[Header, Terms]:
    known = sections.SOURCE, sections.MASK, sections.GROUPS
    contents = sections.unpack(data, known if framed else (*known, sections.RECORD, sections.FILLS))
    terms, group = Terms.of(contents, description.dtype), 0
    if sections.SOURCE in contents:
        source = _SOURCE.parse(contents[sections.SOURCE])
        description = with_source(description, source["kind"], source["depth"], source["metadata"])
    if sections.MASK in contents:
        description = replace(description, mask=_mask(contents[sections.MASK], description.dtype))
    if sections.GROUPS in contents:
        fields = _GROUPS.parse(contents[sections.GROUPS])
        if fields["rest"] or not (group := fields["frames"]) or description.axis or not description.shape:
            raise FormatError("the file declares groups of rows that do not fit it")
    return Header(replace(description, fills=terms.fills_of(None)), group=group), terms


def _mask(data: bytes, dtype: np.dtype[Any]) -> Mask:
    fields = _MASK.parse(data, size=dtype.itemsize)
    own = DTYPES[fields["dtype"]] if fields["dtype"] < len(DTYPES) else ""
    if fields["rest"] or dtype.str[1:] not in (own, WIDER.get(own)):
        raise FormatError("the mask does not fit the samples")
    return Mask(sample_value(fields["value"], dtype), np.dtype(dtype.str[0] + own))
