"""Keeping a TIFF's tags true of a part of it: some of its pages, or some rows of its one page."""

import json
import re
from collections.abc import Iterator
from fractions import Fraction

from pcodec._media.image.tiff.tags import DOUBLE, LAYOUT, RATIONAL, RESOLUTION, SHORT, Code, Page, Tag, Tags

_IMAGEJ_AXES = {"C": b"channels", "Z": b"slices", "T": b"frames"}
_IMAGEJ_SIZES = re.compile(rb"(?m)^(images|channels|slices|frames)=.*\n?")
_CENTIMETRE = 3
_PER_CENTIMETRE = {"nm": 10**7, "µm": 10**4, "um": 10**4, "mm": 10, "cm": 1}
_RPC_LINE_OFFSET = 2


def of_pages(tags: Tags, pages: range, sizes: dict[str, int], shape: tuple[int, ...]) -> Tags:
    """The tags of these pages alone. `sizes` has the axes of their stack, and `shape` is tifffile's of it."""
    first = tags.page(pages.start)
    if pages.start:
        needed = {*LAYOUT, Code.COLOUR_MAP} - {tag.code for tag in first}
        first += tuple(tag for tag in tags.page(0) if tag.code in needed)
    if not any(tag.code == Code.DESCRIPTION for tag in first):  # the first page's speaks for all
        first += tuple(tag for tag in tags.page(0) if tag.code == Code.DESCRIPTION)
    later = range(pages.start + 1, min(pages.stop, max(len(tags.pages), pages.start + 2)))
    return Tags.of(
        tags.order, [_resized(first, len(pages), sizes, shape, tags.order), *map(tags.page, later)]
    )


def of_rows(tags: Tags, start: int, shape: tuple[int, ...]) -> Tags:
    """The tags of a picture that has lost its first `start` rows. A map still lies where it did."""
    moved = tuple(_moved(tag, start, tags.order) for tag in tags.page(0))
    return Tags(tags.order, (_resized(moved, 1, {}, shape, tags.order),))


def is_ome(tag: Tag) -> bool:
    return tag.code == Code.DESCRIPTION and tag.value.rstrip(b"\0 \r\n").endswith(b"OME>")


def gives_axes(tag: Tag) -> bool:
    return is_ome(tag) or _is_imagej(tag) or shaped(tag) is not None


def _is_imagej(tag: Tag) -> bool:
    return tag.code == Code.DESCRIPTION and tag.value.startswith((b"ImageJ=", b"SCIFIO="))


def shaped(tag: Tag) -> dict[str, object] | None:
    """The JSON in which tifffile records the shape of an array, if this tag is that."""
    if tag.code != Code.DESCRIPTION or not tag.value.startswith(b"{"):
        return None
    try:
        found = json.loads(tag.value.rstrip(b"\0"))
    except (ValueError, RecursionError):
        return None
    return found if "shape" in found else None


def describing(fields: dict[str, object]) -> Tag:
    """The inverse of `shaped`."""
    return Tag.of_text(Code.DESCRIPTION, json.dumps(fields).encode())


def _resized(page: Page, count: int, sizes: dict[str, int], shape: tuple[int, ...], order: str) -> Page:
    """Descriptions that list planes are rewritten. OME's gives way to the size of a pixel that it states."""
    kept: list[Tag] = []
    resolution: Page = ()
    for tag in page:
        if is_ome(tag):
            resolution = tuple(_ome_resolution(tag.value.decode(errors="replace"), order))
        elif (fields := shaped(tag)) is not None:
            if not sizes:
                fields.pop("axes", None)
            kept.append(describing(fields | {"shape": shape}))
        elif _is_imagej(tag):
            kept.append(_imagej_resized(tag, count, sizes))
        elif tag.code not in (Code.IMAGEJ_COUNTS, Code.IMAGEJ_METADATA):
            kept.append(tag)
    if len(resolution) < len(RESOLUTION):
        return tuple(kept)
    return (*(tag for tag in kept if tag.code not in RESOLUTION), *resolution)


def _imagej_resized(tag: Tag, count: int, sizes: dict[str, int]) -> Tag:
    version, _, rest = _IMAGEJ_SIZES.sub(b"", tag.value.rstrip(b"\0")).partition(b"\n")
    lines = [b"%s=%d" % (_IMAGEJ_AXES[axis], size) for axis, size in sizes.items() if axis in _IMAGEJ_AXES]
    return Tag.of_text(tag.code, b"\n".join([version, b"images=%d" % count, *lines, rest]))


def _ome_resolution(text: str, order: str) -> Iterator[Tag]:
    for code, axis in ((Code.X_RESOLUTION, "X"), (Code.Y_RESOLUTION, "Y")):
        size = re.search(rf'PhysicalSize{axis}="(\d{{1,20}}(\.\d{{0,30}})?([eE][-+]?\d{{1,2}})?)"', text)
        unit = re.search(rf'PhysicalSize{axis}Unit="([^"]{{0,9}})"', text)
        scale = _PER_CENTIMETRE.get(unit[1].replace("&#181;", "µ") if unit else "µm")
        if size and scale and Fraction(size[1]) and 2**-31 < (pixels := scale / Fraction(size[1])) < 2**31:
            pixels = pixels.limit_denominator(2**31 // (int(pixels) + 1))
            yield Tag.of_numbers(code, RATIONAL, pixels.as_integer_ratio(), order)
    yield Tag.of_numbers(Code.RESOLUTION_UNIT, SHORT, _CENTIMETRE, order)


def _moved(tag: Tag, start: int, order: str) -> Tag:
    if tag.type != DOUBLE:
        return tag
    values = tag.numbers(order).tolist()
    if tag.code == Code.TIE_POINTS:  # column, row, layer, x, y, z
        values[1::6] = [row - start for row in values[1::6]]
    elif tag.code == Code.TRANSFORMATION and len(values) == 16:
        values[3::4] = [shift + start * down for down, shift in zip(values[1::4], values[3::4], strict=True)]
    elif tag.code == Code.RPC and len(values) > _RPC_LINE_OFFSET:
        values[_RPC_LINE_OFFSET] -= start
    return Tag.of_numbers(tag.code, DOUBLE, values, order)
