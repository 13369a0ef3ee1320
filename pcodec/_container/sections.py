"""Sections: numbered pieces of a header or an index, each of which says whether a reader may skip it."""

from collections.abc import Collection, Mapping
from io import BytesIO

import construct as cs
from construct import this

from pcodec._container.numbers import SIZE, STREAM, Fields, Layout
from pcodec._core.errors import FormatError

RECORD, FILLS, SOURCE, MASK, GROUPS, SPANS = range(6)
_REQUIRED = (SOURCE, MASK, GROUPS)
_IS_LAST, _IS_REQUIRED, _FLAG_BITS = 1, 2, 2

_SECTION = Layout(
    "a section",
    Fields("tag" / SIZE, "content" / cs.IfThenElse(this.tag & _IS_LAST, cs.GreedyBytes, STREAM)),
)


def pack(contents: Mapping[int, bytes]) -> bytes:
    """Those that are not empty, in order."""
    numbers, data = sorted(number for number in contents if contents[number]), b""
    for number in numbers:
        flags = (_IS_REQUIRED if number in _REQUIRED else 0) | (_IS_LAST if number == numbers[-1] else 0)
        data += _SECTION.build({"tag": number << _FLAG_BITS | flags, "content": contents[number]})
    return data


def unpack(data: bytes, known: Collection[int]) -> dict[int, bytes]:
    contents, stream, latest = {}, BytesIO(data), -1
    while stream.tell() < len(data):
        fields = _SECTION.parse_stream(stream)
        if (number := fields["tag"] >> _FLAG_BITS) <= latest:
            raise FormatError("the file's sections are out of order")
        if number in known:
            contents[number] = fields["content"]
        elif fields["tag"] & _IS_REQUIRED:
            raise FormatError(f"the file has a section ({number}) that needs a newer pcodec")
        latest = number
    return contents
