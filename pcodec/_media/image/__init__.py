"""Images, by rows."""

from contextlib import AbstractContextManager, nullcontext
from typing import BinaryIO

from pcodec._core.signal import Description, Signal
from pcodec._media import npy
from pcodec._media.image.formats import FORMATS, source_format
from pcodec._media.image.metadata import dots_per_inch, unpack
from pcodec._media.medium import Chunks, ReadOptions
from pcodec._media.streams import head

SUFFIXES = tuple(FORMATS)

crop = npy.crop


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


def facts(description: Description) -> dict[str, object]:
    picture = unpack(description)
    extras = picture.extras
    found = {
        "width": picture.width,
        "height": picture.height,
        "colour": picture.colour,
        "dpi": extras.density and list(dots_per_inch(extras.density)),
        "orientation": extras.orientation,
        "palette_colours": extras.palette and len(extras.palette) // picture.channels,
        "icc_profile_bytes": extras.profile and len(extras.profile),
        "gamma": extras.gamma and extras.gamma / 100_000,
    }
    return {name: value for name, value in found.items() if value is not None}


def demands(description: Description) -> list[tuple[str, int]]:
    """A colour profile has a small, fixed limit of its own."""
    return []
