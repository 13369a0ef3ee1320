"""Pictures and stacks of them, by rows."""

import warnings
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from math import prod
from typing import BinaryIO

from pcodec._core.errors import PcodecWarning
from pcodec._core.signal import Description, Signal
from pcodec._media import npy
from pcodec._media.image.formats import FORMATS, source_format
from pcodec._media.image.metadata import dots_per_inch, pack, unpack
from pcodec._media.image.tiff import parts
from pcodec._media.image.tiff.tags import Code
from pcodec._media.medium import Chunks, ReadOptions
from pcodec._media.streams import head

SUFFIXES = tuple(FORMATS)


def recognises(file: BinaryIO) -> bool:
    return source_format(head(file)) is not None


def read(file: BinaryIO, options: ReadOptions) -> AbstractContextManager[Signal]:
    from pcodec._media.image import reader

    return nullcontext(reader.read(file, options.frame))


def default_suffix(description: Description, wanted: str) -> str:
    picture = unpack(description)
    for suffix in (wanted, ".png"):
        if suffix in FORMATS and FORMATS[suffix].keeps_all(picture):
            return suffix
    return ".tif"


def write(file: BinaryIO, suffix: str, description: Description, chunks: Chunks) -> None:
    from pcodec._media.image import writer

    writer.write(file, suffix, description, chunks)


def crop(description: Description, start: int, stop: int) -> Description:
    """Rows of a picture, or entries along a stack's first axis."""
    picture, cropped = unpack(description), npy.crop(description, start, stop)
    part, tags = replace(picture, shape=cropped.shape), picture.extras.tiff
    if not tags or part.shape == picture.shape:
        return cropped
    if any(map(parts.is_ome, tags.page(0))):
        message = "the OME description is of the whole image: of it, a part keeps only the size of a pixel"
        warnings.warn(message, PcodecWarning, stacklevel=2)
    if picture.extras.axes:
        each, sizes = prod(picture.stack[1:]), dict(zip(picture.extras.axes, part.stack, strict=True))
        tags = parts.of_pages(tags, range(start * each, stop * each), sizes, part.stored_shape)
    else:
        tags = parts.of_rows(tags, start, part.stored_shape)
    return replace(cropped, metadata=pack(replace(part, extras=replace(part.extras, tiff=tags or None))))


def page_of(description: Description) -> Description:
    """One page of a stack, as a picture."""
    picture = unpack(description)
    page = replace(picture, shape=picture.plane_shape, extras=replace(picture.extras, axes=None))
    return (
        replace(description, shape=page.shape, axis=1, metadata=pack(page)) if picture.stack else description
    )


def facts(description: Description) -> dict[str, object]:
    picture = unpack(description)
    extras = picture.extras
    codes = {tag.code for tag in extras.tiff.page(0)} if extras.tiff else set()
    found = {
        "stack": picture.stack_in_words or None,
        "width": picture.width,
        "height": picture.height,
        "colour": picture.colour,
        "dpi": extras.density and list(dots_per_inch(extras.density)),
        "orientation": extras.orientation,
        "palette_colours": extras.palette and len(extras.palette) // picture.channels,
        "icc_profile_bytes": extras.profile and len(extras.profile),
        "gamma": extras.gamma and extras.gamma / 100_000,
        "georeferenced": bool(codes & {Code.TIE_POINTS, Code.TRANSFORMATION, Code.RPC}) or None,
    }
    return {name: value for name, value in found.items() if value is not None}


def demands(description: Description) -> list[tuple[str, int]]:
    """A colour profile and TIFF tags have small, fixed limits of their own."""
    return []
