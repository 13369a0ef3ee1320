"""Images as Pillow reads and writes them."""

import re
import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from PIL import ExifTags, Image, ImageFile, UnidentifiedImageError

from pcodec._core.errors import PcodecError, PcodecWarning
from pcodec._core.signal import Samples
from pcodec._media.image import colours, metadata
from pcodec._media.image.formats import source_format
from pcodec._media.image.metadata import Extras, Model, Picture
from pcodec._media.image.source import Loaded, checked_profile, choose_frame
from pcodec._media.streams import head

JPEG_QUALITY = 95
HEADER_BYTES = 1 << 20  # where the bit depth of AVIF is looked for

ORIENTATION = ExifTags.Base.Orientation
_MP_ENTRIES = 0xB002
_DEEP = re.compile(r"(RGBA?);16B")
_OPTIONS: dict[str, dict[str, Any]] = {
    "JPEG": {"quality": JPEG_QUALITY, "subsampling": 0},
    "WEBP": {"lossless": True, "exact": True},
    "GIF": {"optimize": False},
}


def load(file: BinaryIO, frame: int | None) -> Loaded:
    return Loaded(*load_picture(file, frame))


def load_picture(file: BinaryIO, frame: int | None) -> tuple[Samples, Extras, tuple[str, ...]]:
    image = open_frame(file, frame)
    if image.format == "AVIF" and _is_deep_avif(file):
        raise PcodecError("Pillow would cut this AVIF image of 10 or 12 bits to 8: convert it to PNG or TIFF")
    is_packed = image.format == "BMP" and _raw_mode(image.tile[0]) in ("BGR;15", "BGR;16")
    has_previews = len(_frames(image)) < getattr(image, "n_frames", 1)
    samples = _deep_samples(file, frame, image)
    if samples is None:
        image.load()
    extras = extras_of(image)
    if samples is None:
        samples, extras = _plain_samples(image, extras)
    dropped = {
        "EXIF tags other than the orientation": "exif" in image.info and set(image.getexif()) - {ORIENTATION},
        "XMP": "xmp" in image.info,
        "text": "comment" in image.info or set(getattr(image, "text", ())) - {"XML:com.adobe.xmp"},
        "previews": has_previews,
        "the 5 and 6-bit channels, which are stretched to 8 bits": is_packed,
    }
    return samples, extras, tuple(name for name, found in dropped.items() if found)


def open_frame(file: BinaryIO, frame: int | None) -> ImageFile.ImageFile:
    name = source_format(head(file))
    try:
        image = Image.open(file, formats=[name] if name else [])
    except UnidentifiedImageError:
        raise ValueError("its header is damaged, or describes a variant that Pillow does not read") from None
    except Image.DecompressionBombError:
        raise ValueError(f"it is over the limit of {metadata.MAX_PIXELS:,} pixels") from None
    metadata.check_size(image.height, image.width, 1)
    frames = _frames(image)
    image.seek(frames[choose_frame(frame, len(frames))])
    metadata.check_size(image.height, image.width, 1)
    return image


def save(file: BinaryIO, name: str, samples: Samples, picture: Picture) -> None:
    extras, options = picture.extras, dict(_OPTIONS.get(name, {}))
    if extras.density and max(dpi := metadata.dots_per_inch(extras.density)) < 1 << 16:
        options["dpi"] = dpi
    if extras.profile:
        options["icc_profile"] = extras.profile
    if extras.orientation:
        options["exif"] = exif(extras.orientation)
    if name == "GIF":
        image = _gif_image(samples, picture)
    else:
        image = (indexed(samples, extras.palette) if name == "BMP" else None) or plain(samples, extras)
    image.save(file, name, **options)


def plain(samples: Samples, extras: Extras) -> Image.Image:
    if extras.model == Model.CMYK:
        return Image.frombytes("CMYK", samples.shape[1::-1], samples.tobytes())
    return Image.fromarray(samples)


def indexed(samples: Samples, palette: bytes | None) -> Image.Image | None:
    """A palette image, if there is a palette and it has every colour."""
    if palette is None or (places := colours.index(samples, palette)) is None:
        return None
    entries = colours.as_rgba(palette, np.atleast_3d(samples).shape[2])
    image = Image.fromarray(places)
    image.putpalette(entries[:, :3].tobytes())
    if alpha := entries[:, 3].tobytes().rstrip(b"\xff"):
        image.info["transparency"] = len(alpha) - 1 if alpha.lstrip(b"\xff") == b"\0" else alpha
    return image


def exif(orientation: int) -> bytes:
    tags = Image.Exif()
    tags[ORIENTATION] = orientation
    return tags.tobytes()


def _gif_image(samples: Samples, picture: Picture) -> Image.Image:
    image = indexed(samples, picture.extras.palette)
    if image is None:
        palette = colours.palette_of(samples)
        if (count := len(palette) // picture.channels) > metadata.MAX_PALETTE_COLOURS:
            raise PcodecError(f"a .gif file cannot hold {count:,} colours: write .png")
        image = indexed(samples, palette)
    if image is None or isinstance(image.info.get("transparency"), bytes):
        raise PcodecError("a .gif file cannot hold more than one transparent colour: write .png")
    return image


def _frames(image: Any) -> list[int]:
    """Cameras add previews to a JPEG, and smaller pictures of no stated type, such as a map of depth."""
    if image.format != "MPO":
        return list(range(getattr(image, "n_frames", 1)))
    shown, sizes = image.tell(), []
    for number in range(image.n_frames):
        with suppress(OSError, SyntaxError, ValueError):  # editors cut a preview off, and leave its entry
            image.seek(number)
            sizes.append((number, image.size))
    image.seek(shown)
    types = [entry["Attribute"]["MPType"] for entry in image.mpinfo[_MP_ENTRIES]]
    return [
        number
        for number, size in sizes
        if not number
        or types[number].startswith("Multi-Frame")
        or ("Thumbnail" not in types[number] and size == sizes[0][1])
    ]


def _is_deep_avif(file: BinaryIO) -> bool:
    file.seek(0)
    return any(flags[0] & 0x40 for flags in re.findall(rb"(?s)av1C\x81.(.)", file.read(HEADER_BYTES)))


def _raw_mode(tile: Any) -> str:
    return str(tile.args[0] if isinstance(tile.args, tuple) and tile.args else tile.args)


def _bytes_as(image: ImageFile.ImageFile, raw_mode: str) -> Samples:
    image.tile = [
        tile._replace(args=(raw_mode, *tile.args[1:]) if isinstance(tile.args, tuple) else raw_mode)
        for tile in image.tile
    ]
    return np.asarray(image)


def _deep_samples(file: BinaryIO, frame: int | None, image: ImageFile.ImageFile) -> Samples | None:
    """The samples of a 16-bit PNG with several channels, or None for any other image.

    Pillow keeps only their high bytes. Told that the byte order is the other one, it keeps the low bytes.
    """
    raw_mode = _raw_mode(image.tile[0]) if image.tile else ""
    deep = _DEEP.fullmatch(raw_mode)
    if not deep and raw_mode != "LA;16B":
        return None
    if frame:
        raise PcodecError("of an animated PNG in 16-bit colour, only frame 0 can be read")
    if not deep:
        return _bytes_as(image, "RGBA").view(">u2").astype(np.uint16)
    samples = np.asarray(image).astype(np.uint16)
    samples <<= 8
    samples |= _bytes_as(open_frame(file, frame), f"{deep[1]};16L")
    return samples


def _plain_samples(image: Image.Image, extras: Extras) -> tuple[Samples, Extras]:
    if image.mode == "P":
        return _palette_samples(image, extras)
    if image.mode == "1":  # Pillow's bools hold 255 for true
        return np.asarray(image.convert("L")) != 0, extras
    if image.mode in ("PA", "YCbCr"):
        image = image.convert("RGBA" if image.mode == "PA" else "RGB")
    if image.format == "GIF" and image.mode == "L" and "transparency" in image.info:
        image = image.convert("LA")
    if image.mode.partition(";")[0] not in ("L", "LA", "RGB", "RGBA", "CMYK", "I", "F"):
        raise PcodecError(f"images in the colour space {image.mode} are not supported: convert it to RGB")
    return np.asarray(image), extras


def _palette_samples(image: Image.Image, extras: Extras) -> tuple[Samples, Extras]:
    places = np.asarray(image)
    count = max(len(image.getpalette() or ()) // 3, int(places.max()) + 1)
    strip = image.crop((0, 0, count, 1))
    strip.frombytes(bytes(range(count)))
    entries = np.asarray(strip.convert("RGBA"))[0]
    is_grey = not extras.profile and (entries[:, :3] == entries[:, :1]).all()
    channels = ([0] if is_grey else [0, 1, 2]) + ([3] if entries[:, 3].min() < 255 else [])
    entries = entries[:, channels]
    palette = entries.tobytes()
    used = np.flatnonzero(image.histogram())
    if not np.array_equal(colours.index(entries[None, used], palette), [used]):  # type: ignore[arg-type]
        message = "the palette repeats a colour: every pixel keeps its colour, but some get another index"
        warnings.warn(message, PcodecWarning, stacklevel=1)
    return (entries[:, 0] if channels == [0] else entries)[places], replace(extras, palette=palette)


def extras_of(image: Image.Image) -> Extras:
    orientation = image.getexif().get(ORIENTATION)
    dpi = image.info.get("dpi")
    return Extras(
        density=metadata.density(*dpi) if dpi else None,
        profile=checked_profile(image.info.get("icc_profile")),
        orientation=int(orientation or 0) if orientation in range(2, 9) else None,
        model=Model.CMYK if image.mode == "CMYK" else None,
    )
