"""PBM, PGM and PPM. Pillow would cut 16-bit colour to 8 bits, and it sees only a file's first image."""

import re
from math import prod
from typing import BinaryIO, NamedTuple

import numpy as np

from pcodec._core.signal import Samples
from pcodec._media.image import colours, metadata
from pcodec._media.image.metadata import Extras, Picture
from pcodec._media.image.source import Loaded, choose_frame
from pcodec._media.streams import length, write_samples

HEADER_BYTES = 1 << 16

_NUMBER = rb"(?:\s|#[^\r\n]*+)++(\d{1,10})"
_HEADER = re.compile(rb"\s*+P(?:([14])%s%s|([2356])%s%s%s)\s" % ((_NUMBER,) * 5))


class _Raster(NamedTuple):
    variant: int
    """The digit after the P: 1 to 3 for bits, grey and RGB as text, 4 to 6 for the same in binary."""
    shape: tuple[int, ...]
    top: int
    offset: int
    size: int


def load(file: BinaryIO, frame: int | None) -> Loaded:
    rasters, position = [], 0
    while raster := _read_header(file, position):
        rasters.append(raster)
        position = raster.offset + raster.size
    if not rasters:
        raise ValueError("its header is damaged")
    raster = rasters[choose_frame(frame, len(rasters))]
    file.seek(raster.offset)
    samples = (_from_text if raster.variant < 4 else _from_binary)(file.read(raster.size), raster)
    if samples.min() < 0 or samples.max() > raster.top:
        raise ValueError(f"a sample lies outside the declared range, 0 to {raster.top}")
    if raster.variant in (1, 4):
        return Loaded(samples == 0, Extras())
    top = None if raster.top in (255, 65535) else raster.top
    return Loaded(colours.stretch(samples, raster.top), Extras(top=top))


def save(file: BinaryIO, name: str, samples: Samples, picture: Picture) -> None:
    if samples.dtype.kind == "b":
        file.write(b"P4\n%d %d\n" % (picture.width, picture.height))
        write_samples(file, np.packbits(~samples, axis=1))
        return
    top = picture.extras.top
    if top and (narrow := colours.shrink(samples, top)) is not None:
        samples = narrow
    else:
        top = np.iinfo(samples.dtype).max
    file.write(b"P%d\n%d %d\n%d\n" % (5 if samples.ndim == 2 else 6, picture.width, picture.height, top))
    write_samples(file, samples.astype(samples.dtype.newbyteorder(">")))


def _read_header(file: BinaryIO, position: int) -> _Raster | None:
    file.seek(position)
    found = _HEADER.match(file.read(HEADER_BYTES))
    if not found:
        return None
    variant, width, height, top = [*(int(group) for group in found.groups() if group), 1][:4]
    if not 1 <= top <= 65535:
        raise ValueError(f"its largest value, {top}, is not between 1 and 65535")
    shape = (height, width, 3) if variant in (3, 6) else (height, width)
    pixel_bytes = prod(shape[2:]) * (1 if top < 256 else 2)
    metadata.check_size(height, width, pixel_bytes)
    offset = position + found.end()
    left = length(file) - offset
    size = left if variant < 4 else height * ((width + 7) // 8 if variant == 4 else width * pixel_bytes)
    if size > left:
        raise ValueError("it is cut short")
    return _Raster(variant, shape, top, offset, size)


def _from_binary(content: bytes, raster: _Raster) -> Samples:
    samples = np.frombuffer(content, "u1" if raster.top < 256 else ">u2")
    if raster.variant == 4:
        return np.unpackbits(samples.reshape(raster.shape[0], -1), axis=1, count=raster.shape[1])
    return samples.reshape(raster.shape)


def _from_text(content: bytes, raster: _Raster) -> Samples:
    content = re.sub(rb"#[^\r\n]*", b"", content)
    if raster.variant == 1:  # bits need no space between them
        samples = np.frombuffer(content.translate(None, b" \t\r\n\v\f"), np.uint8) - ord("0")
    else:
        samples = np.fromiter((int(word[0]) for word in re.finditer(rb"\S+", content)), np.int32)
    if samples.size != prod(raster.shape):
        raise ValueError(f"it has {samples.size:,} samples where its header says {prod(raster.shape):,}")
    return samples.reshape(raster.shape)
