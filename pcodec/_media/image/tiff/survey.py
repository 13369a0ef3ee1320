"""One walk over a TIFF's directories: which are pages, what their tags say, and how they are stacked."""

from dataclasses import dataclass, field
from math import prod
from typing import Any, BinaryIO, NamedTuple

import tifffile
from tifffile import COMPRESSION, PHOTOMETRIC, PLANARCONFIG, TiffFile, TiffFrame, TiffPage, TiffTag

from pcodec._core.work import checkpoint
from pcodec._media.fields import MAX_BLOB_BYTES
from pcodec._media.image.metadata import AXIS_NAMES
from pcodec._media.image.tiff.tags import CODES, LAYOUT, Code, Page, Tag

_JPEG = (COMPRESSION.OJPEG, COMPRESSION.JPEG, COMPRESSION.JPEG_LOSSY, COMPRESSION.ALT_JPEG)
# Tags that say how the file was stored, or that are kept in another form.
_UNDERSTOOD = {
    *(254, 255, 256, 257, 259, 263, 266, 273, 274, 277, 278, 279, 280, 281, 292, 293, 297, 317),
    *(*range(322, 329), 332, 339, 340, 341, 347, *range(512, 522), *range(529, 533)),
    *(32995, 32996, 32997, 32998, 34675, 50674),
    *LAYOUT,
}
_LOSSES = {330: "overviews or other sub-images", 34665: "EXIF tags", 34853: "GPS tags"}


class Form(NamedTuple):
    """What the pages of a stack have in common."""

    depth: int
    height: int
    width: int
    channels: int
    dtype: Any
    bits: Any
    photometric: int
    """Of the decoded samples."""
    extra_samples: tuple[int, ...]

    @classmethod
    def of(cls, page: TiffPage) -> "Form":
        is_converted = page.compression in _JPEG and page.planarconfig == PLANARCONFIG.CONTIG
        is_rgb = page.photometric == PHOTOMETRIC.YCBCR and is_converted and not page.extrasamples
        sizes = page.imagedepth, page.imagelength, page.imagewidth, page.samplesperpixel
        photometric = PHOTOMETRIC.RGB if is_rgb else page.photometric
        return cls(*sizes, page.dtype, page.bitspersample, photometric, tuple(page.extrasamples))


@dataclass
class Survey:
    directories: list[int] = field(default_factory=list)
    """Those that are pages."""
    forms: list[Form] = field(default_factory=list)
    tags: list[Page] = field(default_factory=list)
    """Of as many pages as a .pwc file has room for."""
    dropped: dict[str, None] = field(default_factory=dict)
    """What else the file holds, in order."""


class Stacking(NamedTuple):
    axes: str
    sizes: tuple[int, ...]
    offset: int | None = None
    """Where all planes lie end to end, if only the first has a directory."""


def opened(file: BinaryIO) -> TiffFile:
    """Only this file is read, even if it names others as parts of its series."""
    file.seek(0)
    return TiffFile(file, name="input", _multifile=False, is_mmstack=False, is_ndtiff=False)


def whole(page: TiffPage | TiffFrame) -> TiffPage:
    """A page with its tags. tifffile gives some microscopes' pages as frames, which have none."""
    found = page.keyframe if page.is_virtual else page.aspage()
    assert found is not None
    return found


def survey(tiff: TiffFile) -> Survey:
    if not tiff.pages:
        raise ValueError("it has no pages")
    found, room = Survey(), MAX_BLOB_BYTES // 2  # the rest is for what the reader adds
    for index in range(len(tiff.pages)):
        checkpoint()
        page = whole(tiff.pages[index])
        if found.forms and (page.is_mask or page.is_reduced) and Form.of(page) != found.forms[0]:
            found.dropped["the transparency mask" if page.is_mask else "overviews"] = None
            continue
        found.directories.append(index)
        found.forms.append(Form.of(page))
        tags = kept_tags(page, found.dropped)
        if found.tags and tags == found.tags[-1]:
            tags = found.tags[-1]
        if (room := room - sum(tag.size for tag in tags) - Tag(0, 0, b"").size) > 0 or not found.tags:
            found.tags.append(tags)
    return found


def kept_tags(page: TiffPage, dropped: dict[str, None]) -> Page:
    """The others are added to `dropped`."""
    kept = []
    for tag in page.tags:
        if tag.code in _UNDERSTOOD or not tag.count:
            continue
        if tag.code in CODES and tag.valuebytecount < MAX_BLOB_BYTES // 4 and (raw := _raw(tag)).is_valid:
            kept.append(raw)
        else:
            dropped[_LOSSES.get(tag.code, f"the tag {tag.name}")] = None
    return tuple(tag for tag in kept if tag != Tag.of_text(Code.SOFTWARE, b"tifffile.py"))


def _raw(tag: TiffTag) -> Tag:
    handle = tag.parent.filehandle
    handle.seek(tag.valueoffset)
    value = handle.read(tag.valuebytecount)
    if tag.dtype == tifffile.DATATYPE.ASCII and value.endswith(b"\0"):  # writers leave room to edit a text
        value = value.rstrip(b"\0") + b"\0"
    return Tag(tag.code, int(tag.dtype), value)


def stacking(file: BinaryIO, found: Survey) -> Stacking:
    """The axes that the file gives its planes, if they run through its pages in order; else one axis."""
    form, count = found.forms[0], len(found.forms) * found.forms[0].depth
    plain = Stacking("I", (count,)) if count > 1 else Stacking("", ())
    if len(set(found.forms)) > 1:
        return plain
    series = opened(file).series[0]  # on its own, since this makes tifffile take pages to be alike
    planes, spare = divmod(series.size, form.height * form.width * form.channels or 1)
    sizes, axes = list(series.shape), series.axes
    while sizes and prod(sizes) > planes:
        sizes.pop()
    stacked = [(axis, size) for axis, size in zip(axes, sizes, strict=False) if size > 1]
    if spare or prod(sizes) != planes:
        return plain
    axes = "".join(axis if axis in AXIS_NAMES else "Q" for axis, _ in stacked)
    sizes = [size for _, size in stacked]
    if len(found.forms) == 1 and planes > count and series.dataoffset is not None:
        return Stacking(axes, tuple(sizes), series.dataoffset)
    if planes != count or (series.dataoffset is None and _directories(series) != found.directories):
        return plain
    return Stacking(axes, tuple(sizes))


def _directories(series: tifffile.TiffPageSeries) -> list[int | None]:
    return [None if page is None else page.index for page in series]
