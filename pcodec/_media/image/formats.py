"""The image formats: how each is recognised, and what each can hold."""

import re
from collections.abc import Container
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

from pcodec._media.image.metadata import MAX_PIXELS, Picture

# Pillow's own tests are looser: they take a table whose first column is "BMI" or "P1" for an image.
_MAGIC = {
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "GIF": rb"GIF8[79]a",
    "BMP": rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "WEBP": rb"RIFF....WEBP",
    "PNM": rb"P[1-6]\s+(#|\d+\s+(#|\d+\s))",
    "AVIF": rb"\0...ftypavi[fs]",
    "JPEG2000": rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
    "QOI": rb"qoif\0",
}
_LOADERS = {"PNG": "png", "TIFF": "tiff.reader", "PNM": "netpbm", "JPEG2000": "jpeg2000"}
_SAVERS = {"PNG": "png", "TIFF": "tiff.writer", "PNM": "netpbm"}


def loader(name: str) -> ModuleType:
    """The module with a format's `load`."""
    return import_module(f"{__package__}.{_LOADERS.get(name, 'pillow')}")


def saver(name: str) -> ModuleType:
    """The module with a format's `save`."""
    return import_module(f"{__package__}.{_SAVERS.get(name, 'pillow')}")


def source_format(start: bytes) -> str | None:
    return next((name for name, magic in _MAGIC.items() if re.match(magic, start, re.DOTALL)), None)


@dataclass(frozen=True)
class Format:
    name: str
    dtypes: tuple[str, ...]
    colours: Container[str] | None
    """None for all."""
    side: int = MAX_PIXELS
    tagged: bool = False
    """Whether it has a place for an orientation and a colour profile."""
    exact: bool = True
    """Whether it holds any samples of those dtypes and colours."""

    def objection(self, picture: Picture) -> str | None:
        """What the format cannot hold of this picture's samples, if anything."""
        if picture.planes > 1 and self.name != "TIFF":
            return f"a stack of {picture.planes:,} pages"
        if picture.dtype.name not in self.dtypes:
            return f"{picture.dtype} samples"
        if self.colours is not None and picture.colour not in self.colours:
            return f"{picture.colour} images"
        if max(picture.height, picture.width) > self.side:
            return f"more than {self.side:,} pixels a side"
        return None

    def losses(self, picture: Picture) -> list[str]:
        """What the format has no place for."""
        extras = picture.extras
        lost = {
            "orientation": extras.orientation and not self.tagged,
            "colour profile": extras.profile and not self.tagged,
            "TIFF tags": self.name != "TIFF" and extras.tiff and extras.tiff.say_more_than_layout,
        }
        return [name for name, is_lost in lost.items() if is_lost]

    def keeps_all(self, picture: Picture) -> bool:
        return self.exact and not self.objection(picture) and not self.losses(picture)


_OPAQUE = ("grey", "RGB")
_PLAIN = (*_OPAQUE, "grey and alpha", "RGBA")
_WHOLE = ("uint8", "uint16")
_OTHERS = ("int8", "int16", "int32", "int64", "uint32", "uint64", "float16", "float32", "float64")

_TIFF = Format("TIFF", (*_WHOLE, "bool", *_OTHERS), None, tagged=True)
_JPEG = Format("JPEG", ("uint8", "bool"), (*_OPAQUE, "CMYK"), 65500, tagged=True, exact=False)

FORMATS = {
    ".png": Format("PNG", (*_WHOLE, "bool"), _PLAIN, tagged=True),
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".pbm": Format("PNM", ("bool",), ("grey",)),
    ".pgm": Format("PNM", _WHOLE, ("grey",)),
    ".ppm": Format("PNM", _WHOLE, ("RGB",)),
    ".pnm": Format("PNM", (*_WHOLE, "bool"), _OPAQUE),
    ".bmp": Format("BMP", ("uint8", "bool"), _OPAQUE),
    ".webp": Format("WEBP", ("uint8",), _PLAIN, 16383, tagged=True),
    ".gif": Format("GIF", ("uint8",), _PLAIN, 65535, exact=False),
    ".jpg": _JPEG,
    ".jpeg": _JPEG,
}
