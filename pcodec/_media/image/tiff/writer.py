"""Writing a TIFF, a page at a time."""

import shutil
import struct
from collections.abc import Iterable
from math import prod
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import COMPRESSION, PHOTOMETRIC, PLANARCONFIG, RESUNIT

from pcodec._core.errors import PcodecError
from pcodec._core.signal import Samples
from pcodec._media.image import colours, metadata
from pcodec._media.image.metadata import Picture
from pcodec._media.image.tiff.layouts import layout_of
from pcodec._media.image.tiff.tags import LAYOUT, RESOLUTION, Code, Tags
from pcodec._media.streams import scratch

# Offsets have 32 bits in a classic TIFF. This leaves room for samples that Deflate makes longer.
MAX_CLASSIC_BYTES = 2**32 - 2**26
DIRECTORY_BYTES = 512  # more than a page's own tags take
STACK_LEVEL = 1  # Deflate's quickest, since a stack may have gigabytes

_ORIENTATION = 274


def save(file: BinaryIO, planes: Iterable[Samples], picture: Picture) -> None:
    """Pages are compressed also because ImageJ and tifffile take plain ones to lie end to end."""
    tags = picture.extras.tiff or Tags()
    largest = max(sum(tag.size for tag in page) for page in tags.pages)
    size = prod(picture.shape) * picture.dtype.itemsize + picture.planes * (DIRECTORY_BYTES + largest)
    with scratch() as copy:  # tifffile goes back to link the pages
        handle = tifffile.FileHandle(copy, "wb", name="output")
        order: Any = tags.order
        with tifffile.TiffWriter(handle, bigtiff=size > MAX_CLASSIC_BYTES, byteorder=order) as tiff:
            for number, samples in enumerate(planes):
                try:
                    tiff.write(**_page(samples, picture, tags, number))
                except (ValueError, TypeError, LookupError, ArithmeticError, struct.error) as error:
                    raise PcodecError(f"cannot write this image as TIFF: {error}") from error
        copy.seek(0)
        shutil.copyfileobj(copy, file)


def _page(samples: Samples, picture: Picture, tags: Tags, number: int) -> dict[str, Any]:
    options = _samples(samples, picture, tags, number) | _resolution(picture, tags, number)
    written = {*LAYOUT, *RESOLUTION}
    if picture.extras.palette or "colormap" in options:
        written.add(Code.COLOUR_MAP)
    others = [
        (tag.code, tag.type, None, tag.value, True) for tag in tags.page(number) if tag.code not in written
    ]
    if picture.extras.orientation:
        others.append(
            (_ORIENTATION, 3, None, struct.pack(f"{tags.order}H", picture.extras.orientation), True)
        )
    if "bitspersample" not in options:  # tifffile packs bits only without compression
        level = {"level": STACK_LEVEL} if picture.extras.axes else None
        options |= {"compression": COMPRESSION.ADOBE_DEFLATE, "compressionargs": level}
    profile = None if number else picture.extras.profile
    return options | {
        "iccprofile": profile,
        "extratags": others,
        "metadata": None,
        "software": False,
        "maxworkers": 1,
    }


def _samples(samples: Samples, picture: Picture, tags: Tags, number: int) -> dict[str, Any]:
    """The samples, and the options that say what they mean."""
    photometric, _, extra_samples = layout_of(picture.extras.model, picture.channels)
    if stated := tags.numbers(Code.PHOTOMETRIC):
        photometric, extra_samples = stated[0], ()
    extra_samples = tuple(tags.numbers(Code.EXTRA_SAMPLES)) or extra_samples
    colour_map = tags.numbers(Code.COLOUR_MAP, number) or tags.numbers(Code.COLOUR_MAP)
    bits, palette = tags.numbers(Code.BITS), picture.extras.palette
    if palette and not extra_samples and (places := colours.index(samples, palette)) is not None:
        samples, photometric = places, PHOTOMETRIC.PALETTE
        colour_map = (
            colour_map or (colours.as_rgba(palette, picture.channels)[:, :3].T * np.uint16(257)).tolist()
        )
    options: dict[str, Any] = {
        "data": samples,
        "photometric": photometric,
        "extrasamples": extra_samples or None,
    }
    if photometric == PHOTOMETRIC.PALETTE:
        entries = np.reshape(colour_map, (3, -1))
        options["data"] = samples = samples.view(np.uint8) if samples.dtype.kind == "b" else samples
        options["colormap"] = np.pad(
            entries, [(0, 0), (0, (1 << 8 * min(samples.itemsize, 2)) - entries.shape[1])]
        )
    elif bits and not palette and samples.dtype.kind == "u" and not int(samples.max()) >> bits[0]:
        options["bitspersample"] = bits[0]
    if samples.ndim == 3 and tags.numbers(Code.PLANAR):
        options |= {"data": np.moveaxis(samples, 2, 0), "planarconfig": PLANARCONFIG.SEPARATE}
    elif samples.ndim == 3:
        options["planarconfig"] = PLANARCONFIG.CONTIG
    return options


def _resolution(picture: Picture, tags: Tags, number: int) -> dict[str, Any]:
    across, down, unit = (tags.numbers(code, number) for code in sorted(RESOLUTION))
    if len(across) == len(down) == 2 and across[1] and down[1]:
        known = unit[0] if unit and unit[0] in list(RESUNIT) else RESUNIT.NONE if unit else RESUNIT.INCH
        return {"resolution": (tuple(across), tuple(down)), "resolutionunit": known}
    if picture.extras.density:
        return {"resolution": metadata.dots_per_inch(picture.extras.density), "resolutionunit": RESUNIT.INCH}
    return {}
