"""Writing a signal as an image of any format."""

import io
import warnings
from dataclasses import replace
from math import prod
from typing import BinaryIO

import numpy as np

from pcodec._core.errors import PcodecError, PcodecWarning
from pcodec._core.signal import Description, Samples
from pcodec._media.image import metadata
from pcodec._media.image.formats import FORMATS, Format, codec
from pcodec._media.image.metadata import Extras, Model, Picture
from pcodec._media.medium import Chunks
from pcodec._media.streams import exact_dtype, warn_of_lossy_format, write_samples


def write(file: BinaryIO, suffix: str, description: Description, chunks: Chunks) -> None:
    target = FORMATS[suffix]
    is_image = description.kind == "image"
    picture = metadata.unpack(description) if is_image else _as_picture(description)
    metadata.check_size(picture.height, picture.width, picture.channels * picture.dtype.itemsize)
    if not is_image:
        picture = _retyped(picture, target, chunks)
    if objection := target.objection(picture):
        raise PcodecError(f"a {suffix} file cannot hold {objection}: write .tif or .npy")
    if target.drops_tags(picture):
        message = f"a {suffix} file has no place for the image's orientation or colour profile"
        warnings.warn(message, PcodecWarning, stacklevel=2)
    if target.name == "JPEG":
        warn_of_lossy_format(suffix)
    samples = _gather(picture, chunks)
    encoded = io.BytesIO()  # the libraries seek, and bypass a file object that has a descriptor
    try:
        codec(target.name).save(encoded, target.name, samples, picture)
    except (OSError, ValueError) as error:
        raise PcodecError(f"cannot write this image as {target.name}: {error}") from error
    write_samples(file, np.frombuffer(encoded.getbuffer(), np.uint8))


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


def _gather(picture: Picture, chunks: Chunks) -> Samples:
    samples, done = np.empty(prod(picture.shape), picture.dtype), 0
    for chunk in chunks():
        samples[done : done + chunk.size] = chunk
        done += chunk.size
    return samples.reshape(picture.shape[:2] if picture.channels == 1 else picture.shape)
