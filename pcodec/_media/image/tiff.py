"""TIFF: tifffile for any type and number of samples, Pillow for palettes, bits and most compressions."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, PLANARCONFIG, PREDICTOR, RESUNIT

from pcodec._core.errors import PcodecError, PcodecWarning
from pcodec._core.signal import Samples
from pcodec._media.image import colours, metadata, pillow
from pcodec._media.image.metadata import Extras, Model, Picture
from pcodec._media.image.source import Loaded, checked_profile, choose_frame

# tifffile needs the imagecodecs package for any other.
_BUILT_IN = (COMPRESSION.NONE, COMPRESSION.ADOBE_DEFLATE, COMPRESSION.DEFLATE, COMPRESSION.PACKBITS)
_UNITS_PER_INCH: dict[int, float] = {RESUNIT.INCH: 1.0, RESUNIT.CENTIMETER: 2.54}
_DROPPED = {
    "ImageDescription": "text",
    "ExifTag": "EXIF tags",
    "XMP": "XMP",
    "GeoKeyDirectoryTag": "GeoTIFF tags",
}

_RECORDS: ContextVar[list[logging.LogRecord] | None] = ContextVar("records", default=None)

_ALPHA = (EXTRASAMPLE.UNASSALPHA,)
# For each colour: the photometric interpretation, the number of channels and the extra samples.
_LAYOUTS: dict[str, tuple[PHOTOMETRIC, int, tuple[int, ...], Model | None]] = {
    "grey": (PHOTOMETRIC.MINISBLACK, 1, (), None),
    "grey and alpha": (PHOTOMETRIC.MINISBLACK, 2, _ALPHA, None),
    "RGB": (PHOTOMETRIC.RGB, 3, (), None),
    "RGBA": (PHOTOMETRIC.RGB, 4, _ALPHA, None),
    "CMYK": (PHOTOMETRIC.SEPARATED, 4, (), Model.CMYK),
    "inverted grey": (PHOTOMETRIC.MINISWHITE, 1, (), Model.WHITE_IS_ZERO),
    "premultiplied RGBA": (PHOTOMETRIC.RGB, 4, (EXTRASAMPLE.ASSOCALPHA,), Model.PREMULTIPLIED),
}
# Pillow turns a TIFF upright as it loads it. These turn it back: whether to transpose, then the steps.
_UNTURN = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, -1, 1),
    7: (True, -1, -1),
    8: (True, 1, -1),
}


def load(file: BinaryIO, frame: int | None) -> Loaded:
    file.seek(0)
    with _heeding_log(), tifffile.TiffFile(file, name="input") as tiff:
        if not tiff.pages:
            raise ValueError("it has no pages")
        page = tiff.pages[choose_frame(frame, len(tiff.pages))].aspage()
        if page.imagedepth > 1 or (tiff.imagej_metadata or {}).get("images", 1) > len(tiff.pages):
            raise PcodecError("the TIFF holds a stack of images in one page: save it as .npy first")
        metadata.check_size(
            page.imagelength, page.imagewidth, page.nbytes // max(1, page.size) * page.samplesperpixel
        )
        extras = _extras(page)
        dropped = tuple(words for tag, words in _DROPPED.items() if tag in page.tags)
        if _suits_pillow(page):
            samples, found, _ = pillow.load(file, frame)
            samples = samples.astype(page.dtype, copy=False) if page.bitspersample > 8 else samples
            extras = replace(extras, palette=found.palette, model=found.model)
            return Loaded(_as_stored(samples, extras.orientation), extras, dropped)
        extras = replace(extras, model=_model(page))
        samples = np.moveaxis(page.asarray(squeeze=False, maxworkers=1), 0, -1)
        samples = samples.reshape(page.imagelength, page.imagewidth, -1)
        return Loaded(samples[..., 0] if samples.shape[2] == 1 else samples, extras, dropped)


def save(file: BinaryIO, name: str, samples: Samples, picture: Picture) -> None:
    extras = picture.extras
    bands = (PHOTOMETRIC.MINISBLACK, 0, (EXTRASAMPLE.UNSPECIFIED,) * (picture.channels - 1), Model.BANDS)
    photometric, _, extra_samples, _ = _LAYOUTS.get(picture.colour, bands)
    options: dict[str, Any] = {"photometric": photometric, "extrasamples": extra_samples or None}
    if (
        extras.palette
        and not extra_samples
        and (places := colours.index(samples, extras.palette)) is not None
    ):
        entries = colours.as_rgba(extras.palette, picture.channels)
        colour_map = np.zeros((3, metadata.MAX_PALETTE_COLOURS), np.uint16)
        colour_map[:, : len(entries)] = entries[:, :3].T * np.uint16(257)
        samples, options = places, {"photometric": PHOTOMETRIC.PALETTE, "colormap": colour_map}
    if extras.density:
        options |= {"resolution": metadata.dots_per_inch(extras.density), "resolutionunit": RESUNIT.INCH}
    tifffile.imwrite(
        file,
        samples,
        planarconfig=PLANARCONFIG.CONTIG if samples.ndim == 3 else None,
        compression=None if samples.dtype.kind == "b" else COMPRESSION.ADOBE_DEFLATE,
        iccprofile=extras.profile,
        extratags=[(pillow.ORIENTATION, "H", 1, extras.orientation, True)] if extras.orientation else None,
        metadata=None,
        software=False,
        maxworkers=1,
        **options,
    )


def _divert(record: logging.LogRecord) -> bool:
    """tifffile has one log for all threads. What it says of a file that we read goes to that file's list."""
    if (records := _RECORDS.get()) is not None:
        records.append(record)
    return records is None


@contextmanager
def _heeding_log() -> Iterator[None]:
    """tifffile reads around damage, such as a lost page or strip, and only logs it."""
    records: list[logging.LogRecord] = []
    tifffile.logger().addFilter(_divert)  # which adds it only once
    token = _RECORDS.set(records)
    try:
        yield
    finally:
        _RECORDS.reset(token)
    if records:
        message = f"the TIFF is irregular, and may not be read whole: {records[0].getMessage()}"
        warnings.warn(message, PcodecWarning, stacklevel=1)


def _suits_pillow(page: tifffile.TiffPage) -> bool:
    """Whether Pillow reads the page without a loss, and tifffile alone cannot or would not give colours."""
    as_stored = page.photometric in (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.RGB, PHOTOMETRIC.SEPARATED)
    decodable = page.compression in _BUILT_IN and page.predictor in (PREDICTOR.NONE, PREDICTOR.HORIZONTAL)
    dtype = np.dtype(page.dtype).name
    if page.extrasamples not in ((), _ALPHA):
        return False
    if dtype in ("bool", "uint8"):  # Pillow inverts white-is-zero grey of these types only
        return not (as_stored and decodable and page.bitspersample == 8)
    if not as_stored or (decodable and page.bitspersample % 8 == 0):
        return False
    if page.samplesperpixel > 1:
        return dtype == "uint16" and page.samplesperpixel > 2 and page.planarconfig == PLANARCONFIG.CONTIG
    return dtype == "uint16" or (dtype in ("int16", "int32", "float32") and page.parent.byteorder == "<")


def _model(page: tifffile.TiffPage) -> Model | None:
    for photometric, channels, extra_samples, model in _LAYOUTS.values():
        if (page.photometric, page.samplesperpixel, page.extrasamples) == (
            photometric,
            channels,
            extra_samples,
        ):
            return model
    if page.samplesperpixel > 1 and page.photometric in (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.RGB):
        return Model.BANDS
    name = getattr(page.photometric, "name", page.photometric)
    raise PcodecError(f"TIFF images of {page.dtype} in the colour space {name} are not supported")


def _as_stored(samples: Samples, orientation: int | None) -> Samples:
    transposed, down, across = _UNTURN.get(orientation or 1, (False, 1, 1))
    return (samples.swapaxes(0, 1) if transposed else samples)[::down, ::across]


def _extras(page: tifffile.TiffPage) -> Extras:
    orientation = page.tags.valueof("Orientation")
    scale = _UNITS_PER_INCH.get(page.resolutionunit) if "XResolution" in page.tags else None
    return Extras(
        density=metadata.density(*(scale * each for each in page.resolution)) if scale else None,
        profile=checked_profile(page.iccprofile),
        orientation=int(orientation) if orientation in _UNTURN else None,
    )
