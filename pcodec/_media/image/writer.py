"""Writing a signal as an image of any format."""

import io
import warnings
from collections.abc import Iterator
from dataclasses import replace
from math import prod
from typing import BinaryIO

import numpy as np

from pcodec._core.errors import PcodecError, PcodecWarning
from pcodec._core.signal import Description, Samples
from pcodec._media.image import colours, metadata
from pcodec._media.image.formats import FORMATS, Format, saver
from pcodec._media.image.metadata import Extras, Model, Picture
from pcodec._media.image.tiff.tags import Code
from pcodec._media.medium import Chunks
from pcodec._media.streams import exact_dtype, warn_of_lossy_format, write_samples


def write(file: BinaryIO, suffix: str, description: Description, chunks: Chunks) -> None:
    target = FORMATS[suffix]
    is_image = description.kind == "image"
    picture = metadata.unpack(description) if is_image else _as_picture(description)
    metadata.check_size(picture.height, picture.width, picture.channels * picture.dtype.itemsize)
    if not picture.planes:
        raise PcodecError("the stack has no pages: write .npy")
    if not is_image:
        picture = _retyped(picture, target, chunks)
    planes = _planes(picture, chunks)
    if target.name != "TIFF" and picture.planes == 1:
        picture, planes = _as_shown(picture, planes, suffix)
    if objection := target.objection(picture):
        raise PcodecError(f"a {suffix} file cannot hold {objection}: write .tif or .npy")
    if losses := target.losses(picture):
        message = f"a {suffix} file has no place for the image's {' or '.join(losses)}"
        warnings.warn(message, PcodecWarning, stacklevel=2)
    if target.name == "JPEG":
        warn_of_lossy_format(suffix)
    if target.name == "TIFF":
        saver(target.name).save(file, planes, picture)
        return
    (samples,) = planes
    encoded = io.BytesIO()  # the libraries seek, and bypass a file object that has a descriptor
    try:
        saver(target.name).save(encoded, target.name, samples, picture)
    except (OSError, ValueError) as error:
        raise PcodecError(f"cannot write this image as {target.name}: {error}") from error
    write_samples(file, np.frombuffer(encoded.getbuffer(), np.uint8))


def _as_shown(picture: Picture, planes: Iterator[Samples], suffix: str) -> tuple[Picture, Iterator[Samples]]:
    """Only TIFF has inverted grey and indices as samples. Other formats get the picture as it looks."""
    extras = replace(picture.extras, model=None)
    if picture.extras.model == Model.WHITE_IS_ZERO and picture.dtype.name in ("bool", "uint8"):
        shown, planes = replace(picture, extras=extras), map(np.invert, planes)
    elif picture.extras.model == Model.INDEXED and extras.tiff:
        entries = colours.of_colour_map(extras.tiff.numbers(Code.COLOUR_MAP))
        shown = Picture((*picture.stack, picture.height, picture.width, 3), entries.dtype, extras)
        planes = (entries.take(places, axis=0, mode="clip") for places in planes)
    else:
        return picture, planes
    message = f"a {suffix} file gets the colours of this {picture.colour} image: .tif keeps its numbers"
    warnings.warn(message, PcodecWarning, stacklevel=3)
    return shown, planes


def _as_picture(description: Description) -> Picture:
    shape, dtype = description.shape, np.dtype(description.dtype.name)
    channels = prod(shape[2:])
    if dtype.kind == "b" and channels > 1:
        dtype = np.dtype(np.uint8)
    picture = Picture(shape, dtype, Extras(model=Model.BANDS if channels > 4 else None))
    if picture.fault():
        raise PcodecError(
            f"an image has the shape (height, width) or (height, width, 1 to {metadata.MAX_CHANNELS} "
            f"channels), not {shape}: write .npy"
        )
    return picture


def _retyped(picture: Picture, target: Format, chunks: Chunks) -> Picture:
    """The picture in a dtype that the format has, if one of those holds every sample."""
    dtype = exact_dtype(picture.dtype, chunks, target.dtypes)
    return picture if dtype is None else replace(picture, dtype=dtype)


def _planes(picture: Picture, chunks: Chunks) -> Iterator[Samples]:
    """One plane after another, wherever the chunks end."""
    shape = picture.plane_shape[:2] if picture.channels == 1 else picture.plane_shape
    plane, done = np.empty(prod(shape), picture.dtype), 0
    for chunk in chunks():
        while chunk.size:
            part, chunk = np.split(chunk, [plane.size - done])
            plane[done : done + part.size] = part
            done += part.size
            if done == plane.size:
                yield plane.reshape(shape)
                plane, done = np.empty_like(plane), 0
