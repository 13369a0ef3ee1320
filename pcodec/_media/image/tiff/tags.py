"""The tags of a TIFF that are kept, as the bytes that they were."""

import struct
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from pcodec._core.signal import Samples

ASCII, SHORT, RATIONAL, DOUBLE = 2, 3, 5, 12
# TIFF's types, from 1. A rational is a pair.
_TYPES = dict(enumerate(("u1", "u1", "u2", "u4", "2u4", "i1", "u1", "i2", "i4", "2i4", "f4", "f8"), 1))
_RECORD = struct.Struct("<HBI")
_NEXT_PAGE = _RECORD.pack(0, 0, 0)
_ORDERS = {b"I": "<", b"M": ">"}


class Code(IntEnum):
    """None of these holds an offset, so they mean the same in another file."""

    BITS = 258
    PHOTOMETRIC = 262
    DOCUMENT_NAME = 269
    DESCRIPTION = 270
    MAKE = 271
    MODEL = 272
    X_RESOLUTION = 282
    Y_RESOLUTION = 283
    PLANAR = 284
    PAGE_NAME = 285
    X_POSITION = 286
    Y_POSITION = 287
    RESOLUTION_UNIT = 296
    SOFTWARE = 305
    DATE = 306
    ARTIST = 315
    HOST = 316
    COLOUR_MAP = 320
    EXTRA_SAMPLES = 338
    XMP = 700
    COPYRIGHT = 33432
    PIXEL_SCALE = 33550
    TIE_POINTS = 33922
    TRANSFORMATION = 34264
    GEO_KEYS = 34735
    GEO_NUMBERS = 34736
    GEO_TEXT = 34737
    GDAL_METADATA = 42112
    NODATA = 42113
    IMAGEJ_COUNTS = 50838
    IMAGEJ_METADATA = 50839
    RPC = 50844


CODES = frozenset(Code)
RESOLUTION = frozenset({Code.X_RESOLUTION, Code.Y_RESOLUTION, Code.RESOLUTION_UNIT})
# These say how the samples are laid out. They are kept only where the picture's model does not imply them.
LAYOUT = frozenset({Code.BITS, Code.PHOTOMETRIC, Code.PLANAR, Code.EXTRA_SAMPLES})


class Tag(NamedTuple):
    code: int
    type: int
    value: bytes
    """In the byte order of its file."""

    @property
    def is_valid(self) -> bool:
        if self.code not in CODES or self.type not in _TYPES:
            return False
        return len(self.value) > 0 and len(self.value) % np.dtype(_TYPES[self.type]).itemsize == 0

    @property
    def size(self) -> int:
        return _RECORD.size + len(self.value)

    def numbers(self, order: str) -> Samples:
        return np.frombuffer(self.value, np.dtype(_TYPES[self.type]).base.newbyteorder(order))  # type: ignore[arg-type]

    @classmethod
    def of_numbers(cls, code: int, type: int, numbers: Any, order: str) -> "Tag":
        return cls(code, type, np.asarray(numbers, order + np.dtype(_TYPES[type]).base.char).tobytes())

    @classmethod
    def of_text(cls, code: int, text: bytes) -> "Tag":
        return cls(code, ASCII, text + b"\0")


Page = tuple[Tag, ...]


@dataclass(frozen=True)
class Tags:
    order: str = "<"
    pages: tuple[Page, ...] = ((),)
    """The last stands for all later pages too."""

    @classmethod
    def of(cls, order: str, pages: Iterable[Page]) -> "Tags":
        listed = list(pages)
        while len(listed) > 1 and listed[-1] == listed[-2]:
            listed.pop()
        return cls(order, tuple(listed))

    def __bool__(self) -> bool:
        return any(self.pages)

    @property
    def say_more_than_layout(self) -> bool:
        return any(tag.code not in (*LAYOUT, Code.COLOUR_MAP) for page in self.pages for tag in page)

    def page(self, number: int) -> Page:
        return self.pages[min(number, len(self.pages) - 1)]

    def numbers(self, code: int, page: int = 0) -> list[Any]:
        """The values of a tag, or none if the page lacks it."""
        return next((tag.numbers(self.order).tolist() for tag in self.page(page) if tag.code == code), [])

    def to_bytes(self) -> bytes:
        pages = (
            b"".join(_RECORD.pack(tag.code, tag.type, len(tag.value)) + tag.value for tag in page)
            for page in self.pages
        )
        return (b"I" if self.order == "<" else b"M") + _NEXT_PAGE.join(pages)

    @classmethod
    def from_bytes(cls, content: bytes) -> "Tags":
        """Raises ValueError. Construct would take minutes over the millions of records that a blob holds."""
        if content[:1] not in _ORDERS:
            raise ValueError("the byte order of the TIFF tags is unknown")
        pages: list[list[Tag]] = [[]]
        position = 1
        while position < len(content):
            if len(content) - position < _RECORD.size:
                raise ValueError("a TIFF tag is cut short")
            code, type, size = _RECORD.unpack_from(content, position)
            position += _RECORD.size + size
            tag = Tag(code, type, content[position - size : position])
            if (code, type, size) == (0, 0, 0):
                pages.append([])
            elif position <= len(content) and tag.is_valid:
                pages[-1].append(tag)
            else:
                raise ValueError("a TIFF tag is unknown, empty or cut short")
        return cls(_ORDERS[content[:1]], tuple(map(tuple, pages)))
