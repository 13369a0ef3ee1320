"""What a .pwc file records about an image, and which descriptions are valid images."""

from dataclasses import dataclass, fields, replace
from enum import IntEnum
from math import prod
from typing import Any

import numpy as np
from construct import (
    Array,
    Byte,
    Bytes,
    Check,
    ExprAdapter,
    GreedyBytes,
    If,
    Prefixed,
    StringEncoded,
    Struct,
    Terminated,
    ValidationError,
    this,
)

from pcodec._core.errors import PcodecError
from pcodec._core.signal import Description
from pcodec._media.fields import Blob, Number, invalid, parse
from pcodec._media.image.tiff.tags import SHORT, Code, Tags

# A picture, or one page of a stack, is held whole in memory, a few times over.
MAX_PIXELS = 1 << 27
MAX_IMAGE_BYTES = 1 << 30
MAX_CHANNELS = 1024

MAX_DENSITY = 2**31 - 1
MAX_PALETTE_COLOURS = 256
METRES_PER_INCH = 0.0254

# The letters are tifffile's.
AXIS_NAMES = {
    "A": "angle",
    "C": "channel",
    "E": "wavelength",
    "H": "lifetime",
    "I": "page",
    "M": "tile",
    "P": "phase",
    "Q": "other",
    "R": "region",
    "T": "time",
    "Z": "depth",
}


class Model(IntEnum):
    """What the channels mean, if not grey or RGB with or without alpha. The values are the format's."""

    CMYK = 1
    BANDS = 2
    WHITE_IS_ZERO = 3
    PREMULTIPLIED = 4
    INDEXED = 5


_MODEL_CHANNELS: dict[int | None, range] = {
    None: range(1, 5),
    Model.CMYK: range(4, 5),
    Model.BANDS: range(2, MAX_CHANNELS + 1),
    Model.WHITE_IS_ZERO: range(1, 2),
    Model.PREMULTIPLIED: range(4, 5),
    Model.INDEXED: range(1, 2),
}
_MODEL_NAMES = {
    Model.CMYK: "CMYK",
    Model.BANDS: "multi-band",
    Model.WHITE_IS_ZERO: "inverted grey",
    Model.PREMULTIPLIED: "premultiplied RGBA",
    Model.INDEXED: "indexed",
}


@dataclass(frozen=True)
class Extras:
    """What an image file says beside its samples. The order is that of the format."""

    density: tuple[int, int] | None = None
    """Pixels per metre, across and down."""
    gamma: int | None = None
    """PNG's gAMA."""
    intent: int | None = None
    """PNG's sRGB."""
    profile: bytes | None = None
    orientation: int | None = None
    """As in EXIF, from 2 to 8. The samples are as they were stored, not turned."""
    palette: bytes | None = None
    """One byte for each channel of each colour."""
    top: int | None = None
    """The source's samples ran from 0 to this, and were stretched to the dtype's range."""
    chromaticities: tuple[int, ...] | None = None
    """PNG's cHRM."""
    key: tuple[int, int, int] | None = None
    """The one transparent colour that the alpha channel was made from. A grey is given three times."""
    model: int | None = None
    coding_points: bytes | None = None
    """PNG's cICP."""
    axes: str | None = None
    """For a stack, a letter for each axis before the rows."""
    tiff: Tags | None = None


def _numbers(count: int) -> ExprAdapter:
    return ExprAdapter(Array(count, Number), lambda found, _: tuple(found), lambda given, _: list(given))


def _tags(content: bytes) -> Tags:
    try:
        return Tags.from_bytes(content)
    except ValueError as error:
        raise ValidationError(str(error)) from None


_FIELDS = {
    "density": _numbers(2),
    "gamma": Number,
    "intent": Byte,
    "profile": Blob,
    "orientation": Byte,
    "palette": Blob,
    "top": Number,
    "chromaticities": _numbers(8),
    "key": _numbers(3),
    "model": Byte,
    "coding_points": Bytes(4),
    "axes": StringEncoded(Prefixed(Number, GreedyBytes), "ascii"),
    "tiff": ExprAdapter(Blob, lambda found, _: _tags(found), lambda given, _: given.to_bytes()),
}
_FIELDS_OF_VERSION_1 = 11
_LAYOUT = Struct(
    "present" / Number,
    Check(this.present < 1 << len(_FIELDS)),
    *(name / If(this.present & 1 << bit, field) for bit, (name, field) in enumerate(_FIELDS.items())),
    Terminated,
)


@dataclass(frozen=True)
class Picture:
    """All that an image file says, apart from its samples."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    extras: Extras

    @property
    def stack(self) -> tuple[int, ...]:
        return self.shape[: len(self.extras.axes or "")]

    @property
    def planes(self) -> int:
        return prod(self.stack)

    @property
    def stack_in_words(self) -> str:
        axes = zip(self.extras.axes or "", self.stack, strict=True)
        return " x ".join(f"{AXIS_NAMES[axis]} {size:,}" for axis, size in axes)

    @property
    def plane_shape(self) -> tuple[int, ...]:
        return self.shape[len(self.stack) :]

    @property
    def stored_shape(self) -> tuple[int, ...]:
        """In a TIFF, which may hold the channels one after the other."""
        if self.channels > 1 and self.extras.tiff and self.extras.tiff.numbers(Code.PLANAR):
            return (*self.stack, self.channels, self.height, self.width)
        return self.shape

    @property
    def height(self) -> int:
        return self.plane_shape[0]

    @property
    def width(self) -> int:
        return self.plane_shape[1]

    @property
    def channels(self) -> int:
        return prod(self.plane_shape[2:])

    @property
    def colour(self) -> str:
        if self.extras.model:
            return _MODEL_NAMES[Model(self.extras.model)]
        return ("grey", "grey and alpha", "RGB", "RGBA")[self.channels - 1]

    def fault(self) -> str | None:
        """What makes this an impossible image, if anything."""
        model = self.extras.model
        if len(self.plane_shape) not in (2, 3) or self.channels not in _MODEL_CHANNELS.get(model, ()):
            return f"the shape {self.shape} does not suit the colour model"
        if self.dtype.kind == "b" and self.channels > 1:
            return "a 1-bit image has one channel"
        if model == Model.INDEXED and not self._has_colour_map():
            return "an indexed image needs a colour map, and samples of at most 16 bits without a sign"
        for name, valid in self._checks().items():
            if getattr(self.extras, name) is not None and not valid:
                return f"the field {name} is out of range or does not suit the samples"
        return None

    def _has_colour_map(self) -> bool:
        found = next(
            (tag for tag in (self.extras.tiff or Tags()).page(0) if tag.code == Code.COLOUR_MAP), None
        )
        is_whole = found is not None and found.type == SHORT and len(found.value) % 6 == 0
        return is_whole and self.dtype.name in ("bool", "uint8", "uint16")

    def _checks(self) -> dict[str, bool]:
        extras = self.extras
        full = {"uint8": 255, "uint16": 65535}.get(self.dtype.name, 0) if extras.model is None else 0
        colours, spare = divmod(len(extras.palette or b""), self.channels)
        key = extras.key or (0,)
        return {
            "density": all(1 <= each <= MAX_DENSITY for each in extras.density or ()),
            "gamma": extras.gamma != 0,
            "intent": extras.intent in range(4),
            "orientation": extras.orientation in range(2, 9),
            "palette": full == 255 and colours <= MAX_PALETTE_COLOURS and not spare,
            "top": full >> 8 < (extras.top or 0) < full,
            "key": max(key) <= full > 0 and (self.channels == 4 or (self.channels, len(set(key))) == (2, 1)),
            "axes": bool(extras.axes) and set(extras.axes or "") <= set(AXIS_NAMES),
        }


def pack(picture: Picture) -> bytes:
    values = dict(vars(picture.extras))
    if picture.extras.palette:
        colours = np.frombuffer(picture.extras.palette, np.uint8).reshape(-1, picture.channels)
        values["palette"] = np.diff(colours, axis=0, prepend=np.uint8(0)).tobytes()
    present = sum(1 << bit for bit, name in enumerate(_FIELDS) if values[name] is not None)
    return bytes(_LAYOUT.build({"present": present, **values})) if present else b""


def unpack(description: Description) -> Picture:
    """Raises FormatError unless the description is that of a valid image."""
    found = parse(_LAYOUT, description.metadata or b"\0", "image")
    extras = Extras(**{field.name: found[field.name] for field in fields(Extras)})
    picture = Picture(description.shape, np.dtype(description.dtype.name), extras)
    if fault := picture.fault():
        raise invalid("image", fault)
    if description.version == 1 and (
        found.present >> _FIELDS_OF_VERSION_1 or (extras.model and picture.dtype.kind == "b")
    ):
        raise invalid("image", "it holds what version 1 does not have")
    if not extras.palette:
        return picture
    steps = np.frombuffer(extras.palette, np.uint8).reshape(-1, picture.channels)
    return replace(picture, extras=replace(extras, palette=steps.cumsum(axis=0, dtype=np.uint8).tobytes()))


def check_size(height: int, width: int, pixel_bytes: int) -> None:
    if not 0 < height * width <= MAX_PIXELS or height * width * pixel_bytes > MAX_IMAGE_BYTES:
        raise PcodecError(
            f"an image has from 1 to {MAX_PIXELS:,} pixels in at most {MAX_IMAGE_BYTES:,} bytes, "
            f"and this one is {width:,} by {height:,}: use .npy, which has no limit"
        )


def density(across: float, down: float) -> tuple[int, int] | None:
    """Pixels per metre from dots per inch, if those make sense."""
    x, y = float(across) / METRES_PER_INCH, float(down) / METRES_PER_INCH
    return (round(x), round(y)) if 1 <= x <= MAX_DENSITY and 1 <= y <= MAX_DENSITY else None


def dots_per_inch(pixels_per_metre: tuple[int, int]) -> tuple[float, ...]:
    """A whole number where one rounds to the same density."""
    exact = [each * METRES_PER_INCH for each in pixels_per_metre]
    return tuple(round(dpi) if abs(dpi - round(dpi)) <= METRES_PER_INCH / 2 else dpi for dpi in exact)
