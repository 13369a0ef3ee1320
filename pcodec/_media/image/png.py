"""PNG: Pillow for the samples, pypng for the depths that Pillow cannot write, and the chunks around them."""

import io
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
import png

from pcodec._core.signal import Samples
from pcodec._media.image import colours, pillow
from pcodec._media.image.metadata import Extras, Picture
from pcodec._media.image.source import Loaded

_HEADER_BYTES = 33  # the signature and IHDR
_GREY, _RGB = 0, 2
_NARROW_TOPS = (1, 3, 15)
_PER_METRE = b"\1"


def load(file: BinaryIO, frame: int | None) -> Loaded:
    chunks = _read_chunks(file)
    samples, extras, dropped = pillow.load_picture(file, frame)
    bits, colour_type = chunks[b"IHDR"][8:10]
    extras = replace(extras, **_colour_space(chunks))
    key = _numbers(chunks.get(b"tRNS", b""), ">u2", {_GREY: 1, _RGB: 3}.get(colour_type, 0))
    top = (1 << bits) - 1
    if colour_type == _GREY and (bits in (2, 4) or (bits == 1 and key)):
        extras = replace(extras, top=top)
        samples = colours.stretch(samples.view(np.uint8), top) if bits == 1 else samples
    if key:
        red, green, blue = ((each & top) * max(1, 255 // top) for each in (key * 3)[:3])
        samples, extras = (
            colours.add_alpha(samples, (red, green, blue)),
            replace(extras, key=(red, green, blue)),
        )
    return Loaded(samples, extras, dropped)


def save(file: BinaryIO, name: str, samples: Samples, picture: Picture) -> None:
    extras, key = picture.extras, None
    if extras.key and (opaque := colours.remove_alpha(samples, extras.key)) is not None:
        samples, key = opaque, np.array(extras.key[: 1 if opaque.ndim == 2 else 3], samples.dtype)
    encoded = io.BytesIO()
    if image := None if extras.key else pillow.indexed(samples, extras.palette):
        image.save(encoded, name)
    elif narrow := _narrowed(samples, key, extras.top):
        samples, key, bits = narrow
        _encode_with_pypng(encoded, samples, bits)
    elif samples.dtype == np.uint16 and samples.ndim == 3:
        _encode_with_pypng(encoded, samples, 16)
    else:
        pillow.plain(samples, extras).save(encoded, name)
    content = encoded.getbuffer()
    file.write(content[:_HEADER_BYTES])
    for chunk in _extra_chunks(extras):
        png.write_chunk(file, *chunk)
    if key is not None:
        png.write_chunk(file, b"tRNS", key.astype(">u2").tobytes())
    file.write(content[_HEADER_BYTES:])


def _read_chunks(file: BinaryIO) -> dict[bytes, bytes]:
    """The last chunk of each type. This checks the CRC of the samples too, which Pillow does not."""
    file.seek(0)
    return dict(png.Reader(file=file).chunks())


def _numbers(content: bytes, dtype: str, count: int) -> tuple[int, ...]:
    """Nothing for a chunk of the wrong length, which readers are to ignore."""
    fits = len(content) == count * np.dtype(dtype).itemsize
    return tuple(np.frombuffer(content, dtype).tolist()) if fits else ()


def _colour_space(chunks: dict[bytes, bytes]) -> dict[str, Any]:
    gamma, intent = _numbers(chunks.get(b"gAMA", b""), ">u4", 1), _numbers(chunks.get(b"sRGB", b""), "u1", 1)
    return {
        "gamma": gamma[0] if any(gamma) else None,
        "intent": intent[0] if intent and intent[0] < 4 else None,
        "chromaticities": _numbers(chunks.get(b"cHRM", b""), ">u4", 8) or None,
        "coding_points": bytes(_numbers(chunks.get(b"cICP", b""), "u1", 4)) or None,
    }


def _narrowed(
    samples: Samples, key: Samples | None, top: int | None
) -> tuple[Samples, Samples | None, int] | None:
    """The samples, key and depth of a 1, 2 or 4-bit grey image, if the source was one and they still fit."""
    if top is None or top not in _NARROW_TOPS or samples.ndim > 2:
        return None
    narrow, narrow_key = colours.shrink(samples, top), None if key is None else colours.shrink(key, top)
    if narrow is None or (key is not None and narrow_key is None):
        return None
    return narrow, narrow_key, top.bit_length()


def _encode_with_pypng(file: BinaryIO, samples: Samples, bits: int) -> None:
    height, width, channels = np.atleast_3d(samples).shape
    writer = png.Writer(width, height, greyscale=channels < 3, alpha=channels % 2 == 0, bitdepth=bits)
    if bits == 16:
        rows = (row.astype(">u2").tobytes() for row in samples)
    else:
        rows = (np.packbits(np.unpackbits(row[:, None], axis=1)[:, -bits:]).tobytes() for row in samples)
    writer.write_packed(file, rows)


def _extra_chunks(extras: Extras) -> Iterator[tuple[bytes, bytes]]:
    if extras.coding_points:
        yield b"cICP", extras.coding_points
    if extras.profile:
        yield b"iCCP", b"ICC profile\0\0" + zlib.compress(extras.profile)
    if extras.intent is not None:
        yield b"sRGB", bytes([extras.intent])
    if extras.gamma:
        yield b"gAMA", extras.gamma.to_bytes(4)
    if extras.chromaticities:
        yield b"cHRM", np.array(extras.chromaticities, ">u4").tobytes()
    if extras.density:
        yield b"pHYs", np.array(extras.density, ">u4").tobytes() + _PER_METRE
    if extras.orientation:
        yield b"eXIf", pillow.exif(extras.orientation).removeprefix(b"Exif\0\0")
