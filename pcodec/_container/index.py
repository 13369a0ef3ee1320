"""The index. Each addition to a file ends in one, which lists the bands since an earlier one."""

from typing import Any, NamedTuple

import construct as cs
import numpy as np

from pcodec._container import layout, sections
from pcodec._container.numbers import SIZE, Fields, Layout, Number
from pcodec._container.terms import Part, Terms
from pcodec._core.errors import FormatError

Span = tuple[int, int]
"""The earliest and the latest time in a group of rows."""

_SPAN = Fields("earliest" / Number(65, signed=True), "duration" / Number(64))
_SPANS = Layout("the spans of time", Fields("spans" / cs.PrefixedArray(SIZE, _SPAN), "rest" / cs.GreedyBytes))


class Band(NamedTuple):
    position: int
    """Of its first frame in the file."""
    extent: int
    sizes: list[int]
    """The lengths of its frames."""
    span: Span | None = None


class Link(NamedTuple):
    """An index that a reader goes through."""

    stop: int
    """Where it ends in the file."""
    bands: int
    """How many the file had by then."""


class Index(NamedTuple):
    growing: bool
    """An addition that was never finished may follow."""
    base: int
    """Where the index that this one continues ends, or the header."""
    link: int
    """The checksum of the last frame."""
    bands: list[Band]
    parts: list[Part]

    def build(self, dtype: np.dtype[Any], seed: int) -> bytes:
        numbers, position, latest, spans = [], self.base, 0, []
        for band in self.bands:
            numbers += [band.position - position, band.extent, *band.sizes]
            position = band.position + sum(band.sizes)
            if band.span:
                spans.append({"earliest": band.span[0] - latest, "duration": band.span[1] - band.span[0]})
                latest = band.span[1]
        timed = _SPANS.build({"spans": spans, "rest": b""}) if 0 < len(spans) == len(self.bands) else b""
        parts = [
            {"bands": bands, "sections": sections.pack(terms.contents(dtype))} for bands, terms in self.parts
        ]
        fields = {"numbers": numbers, "parts": parts, "sections": sections.pack({sections.SPANS: timed})}
        content = layout.INDEX_CONTENT.build(self._asdict() | fields)
        size = len(layout.INDEX_START.build({"size": len(content)})) + len(content)
        return layout.INDEX.build({"content": content, "size": size}, seed=seed)

    @classmethod
    def parse(cls, content: bytes, start: int, per_band: int, dtype: np.dtype[Any]) -> "Index":
        """`start` is where the index lies, which is where its last frame ends."""
        fields = layout.INDEX_CONTENT.parse(content)
        numbers, position, bands = list(fields["numbers"]), fields["base"], []
        for k in range(0, len(numbers), per_band + 2):
            gap, *sizes = numbers[k : k + per_band + 2]
            if len(sizes) <= per_band:
                raise FormatError("the index is damaged")
            bands.append(Band(position + gap, sizes.pop(0), sizes))
            position += gap + sum(sizes)
        parts = [
            Part(part["bands"], Terms.of(sections.unpack(part["sections"], _TERMS), dtype))
            for part in fields["parts"]
        ]
        if fields["growing"] > 1 or position != start or sum(part.bands for part in parts) != len(bands):
            raise FormatError("the index does not agree with the frames")
        if (timed := sections.unpack(fields["sections"], [sections.SPANS]).get(sections.SPANS)) is not None:
            bands = _with_spans(bands, timed)
        return cls(bool(fields["growing"]), fields["base"], fields["link"], bands, parts)


_TERMS = sections.RECORD, sections.FILLS


def _with_spans(bands: list[Band], data: bytes) -> list[Band]:
    fields, latest, timed = _SPANS.parse(data), 0, []
    if fields["rest"] or len(fields["spans"]) != len(bands):
        raise FormatError("the spans of time do not fit the index")
    for band, span in zip(bands, fields["spans"], strict=True):
        earliest = latest + span["earliest"]
        timed.append(band._replace(span=(earliest, latest := earliest + span["duration"])))
    return timed
