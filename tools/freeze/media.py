"""What version 2 adds to the metadata of audio and images, built by hand."""

import struct
from dataclasses import replace
from math import prod

from tools.freeze.bodies import raw
from tools.freeze.parts import Parts, num, sized
from tools.freeze.valid import Files

MODEL, AXES, TIFF = (1 << bit for bit in (9, 11, 12))
NEXT_PAGE = bytes(7)


def blob(content: bytes) -> bytes:
    return sized(b"\0" + content)


def tag(code: int, kind: int, value: bytes) -> bytes:
    return struct.pack("<HBI", code, kind, len(value)) + value


def image(metadata: bytes, shape: tuple[int, ...] = (2, 3), dtype: str = "uint8", axis: int = 1) -> Parts:
    body = raw([number % 2 for number in range(prod(shape))], dtype)
    return Parts(dtype, list(shape), [body], axis, kind="image", metadata=metadata)


def tagged(content: bytes) -> Parts:
    return image(num(TIFF) + blob(content))


def indexed(tags: bytes, dtype: str = "uint8") -> Parts:
    return image(num(MODEL | TIFF, 5) + blob(b"I" + tags), dtype=dtype)


NODATA, COLOUR_MAP = tag(42113, 2, b"7\0"), tag(320, 3, bytes(range(12)))
STACK = image(num(AXES) + sized(b"TZ"), (2, 2, 2, 3), axis=3)
INVERTED = image(num(MODEL, 3), dtype="bool")
CODE_PAGE = Parts("int16", [2], [raw([1, 2], "int16")], kind="audio", metadata=b"\x88" + blob(b"S\xfcd"))


def valid() -> Files:
    pages = NEXT_PAGE.join(tag(270, 2, b"at %d s\0" % time) + tag(33550, 12, bytes(24)) for time in range(2))
    yield "audio-code-page", CODE_PAGE
    yield "image-stack", STACK
    yield "image-stack-tags", image(num(AXES | TIFF) + sized(b"T") + blob(b"M" + pages), (3, 2, 2, 3), axis=2)
    yield "image-nodata", tagged(b"I" + NODATA)
    yield "image-indexed", indexed(COLOUR_MAP)
    yield "image-inverted-bits", INVERTED


def invalid() -> Files:
    yield "image-unknown-field", image(num(1 << 13))
    yield "image-stack-no-axes", image(num(AXES) + sized(b""))
    yield "image-stack-letter", image(num(AXES) + sized(b"Y"), (2, 2, 3), axis=2)
    yield "image-stack-shape", image(num(AXES) + sized(b"T"))
    yield "image-tiff-order", tagged(b"L" + NODATA)
    yield "image-tiff-code", tagged(b"I" + tag(273, 4, bytes(4)))
    yield "image-tiff-type", tagged(b"I" + tag(270, 13, bytes(4)))
    yield "image-tiff-length", tagged(b"I" + tag(33550, 12, bytes(7)))
    yield "image-tiff-cut", tagged(b"I" + NODATA[:-1])
    yield "image-indexed-no-map", indexed(NODATA + NEXT_PAGE + COLOUR_MAP)
    yield "image-indexed-dtype", indexed(COLOUR_MAP, "int16")
    yield "image-stack-in-version-1", replace(STACK, version=1)
    yield "image-tiff-in-version-1", replace(tagged(b"I" + NODATA), version=1)
