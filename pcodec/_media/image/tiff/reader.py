"""Reading a TIFF: one picture, or a stack whose planes are read as they are needed."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from math import isfinite, prod
from typing import BinaryIO

import numpy as np
from tifffile import PLANARCONFIG, RESUNIT, TiffFile, TiffPage

from pcodec._core.errors import PcodecError
from pcodec._core.signal import Samples
from pcodec._media.image import colours, metadata
from pcodec._media.image.metadata import Extras, Model, Picture
from pcodec._media.image.source import Loaded, Stack, checked_profile, choose_frame
from pcodec._media.image.tiff import pages, parts
from pcodec._media.image.tiff.layouts import BAND_SPACES, MODELS, Layout, layout_of
from pcodec._media.image.tiff.survey import Form, Stacking, Survey, kept_tags, opened, stacking, survey, whole
from pcodec._media.image.tiff.tags import RESOLUTION, SHORT, Code, Page, Tag, Tags
from pcodec._media.streams import read_samples

_UNITS_PER_INCH: dict[int, float] = {RESUNIT.INCH: 1.0, RESUNIT.CENTIMETER: 2.54}


def load(file: BinaryIO, frame: int | None) -> Loaded:
    with pages.heeding_log():
        tiff = opened(file)
        found = survey(tiff)
        stack = stacking(file, found)
        places = [(index, z) for index, form in enumerate(found.forms) for z in range(_checked(form).depth)]
        count = len(places) if stack.offset is None else prod(stack.sizes)
        if frame is None and len(set(found.forms)) > 1:
            raise PcodecError(
                f"the TIFF's {count} pages differ in size or type, so they are not one stack: "
                f"pick one with --frame N, from 0 to {count - 1}"
            )
        first = 0 if frame is None else choose_frame(frame, count)
        number = places[first][0] if stack.offset is None else 0
        page, form = whole(tiff.pages[found.directories[number]]), found.forms[number]
        metadata.check_size(form.depth * form.height, form.width, form.channels * form.dtype.itemsize)
        plane = _planes(file, tiff, found, places, stack.offset)
        shape = (form.height, form.width, form.channels)[: 2 + (form.channels > 1)]
        extras = _extras(page, form)
        if frame is None and count > 1:
            extras = replace(extras, axes=stack.axes)
            shape = (*stack.sizes, *shape)
        samples = Stack(shape, form.dtype, plane) if extras.axes else plane(first).reshape(shape)
        picture = _with_tags(Picture(shape, form.dtype, extras), page, form, found, stack)
        extras = picture.extras
        if isinstance(samples, np.ndarray) and extras.model == Model.INDEXED and not _is_measured(page):
            samples, extras = _as_colours(samples, picture)
        fills = tuple(value for value in pages.nodata(page) if isfinite(value))
        is_narrow = form.dtype.kind == "u" and form.bits < 8 * form.dtype.itemsize and not extras.palette
        return Loaded(samples, extras, tuple(found.dropped), form.bits if is_narrow else None, fills)


def _checked(form: Form) -> Form:
    if form.dtype is None or not isinstance(form.bits, int):
        raise PcodecError(f"TIFF samples of {form.bits} bits in this format are not supported")
    if form.depth > 1:
        metadata.check_size(form.depth * form.height, form.width, 1)
    return form


def _planes(
    file: BinaryIO, tiff: TiffFile, found: Survey, places: list[tuple[int, int]], offset: int | None
) -> Callable[[int], Samples]:
    """From a plane's number to its samples. The page that was read last is kept."""

    @lru_cache(maxsize=1)
    def page(number: int) -> Samples:
        if offset is None:
            with pages.heeding_log():
                return pages.read(tiff.pages[found.directories[number]])
        first = tiff.pages.first
        dtype = np.dtype(first.dtype).newbyteorder(tiff.byteorder)
        stored = read_samples(file, offset, dtype, number * first.size, (number + 1) * first.size)
        return pages.interleaved(stored.reshape(first.shaped))

    def plane(number: int) -> Samples:
        index, z = places[number] if offset is None else divmod(number, found.forms[0].depth)
        samples: Samples = page(index)[z]
        return samples

    return plane


def _extras(page: TiffPage, form: Form) -> Extras:
    layout = Layout(form.photometric, form.channels, form.extra_samples)
    if layout not in MODELS and (form.channels == 1 or form.photometric not in BAND_SPACES):
        name = getattr(form.photometric, "name", form.photometric)
        raise PcodecError(f"TIFF images of {form.channels} channels in the space {name} are not supported")
    orientation = page.tags.valueof("Orientation")
    scale = _UNITS_PER_INCH.get(page.resolutionunit) if "XResolution" in page.tags else None
    return Extras(
        density=metadata.density(*(scale * each for each in page.resolution)) if scale else None,
        profile=checked_profile(page.iccprofile),
        orientation=int(orientation) if orientation in range(2, 9) else None,
        model=MODELS.get(layout, Model.BANDS),
    )


def _with_tags(picture: Picture, page: TiffPage, form: Form, found: Survey, stack: Stacking) -> Picture:
    order = page.parent.byteorder
    layout = tuple(Tag.of_numbers(code, SHORT, value, order) for code, value in _layout(picture, page, form))
    if picture.extras.axes:
        listed = _of_stack(found, stack)
    elif stack.sizes:
        own = kept_tags(page, found.dropped)
        if any(map(parts.is_ome, found.tags[0])):
            found.dropped["the OME description, apart from the size of a pixel"] = None
        shape = page.shape if form.depth == 1 else picture.shape
        listed = list(parts.of_pages(Tags(order, (found.tags[0], own)), range(1, 2), {}, shape).pages)
    else:
        listed = [found.tags[0]]
    if not picture.extras.axes:
        listed[0] = tuple(tag for tag in listed[0] if parts.shaped(tag) != {"shape": list(page.shape)})
    listed = [_without_implied_resolution(tags, order, picture.extras) for tags in listed]
    listed[0] = (*layout, *listed[0])
    picture = replace(picture, extras=replace(picture.extras, tiff=Tags.of(order, listed) or None))
    return _with_axes(picture)


def _layout(picture: Picture, page: TiffPage, form: Form) -> Iterator[tuple[Code, object]]:
    """What the writer could not tell from the picture."""
    implied = layout_of(picture.extras.model, form.channels)
    if form.dtype.kind == "u" and form.bits < 8 * form.dtype.itemsize:
        yield Code.BITS, form.bits
    if form.photometric != implied.photometric:
        yield Code.PHOTOMETRIC, form.photometric
    if form.channels > 1 and page.planarconfig == PLANARCONFIG.SEPARATE:
        yield Code.PLANAR, PLANARCONFIG.SEPARATE
    if form.extra_samples and form.extra_samples != implied.extra_samples:
        yield Code.EXTRA_SAMPLES, form.extra_samples


def _of_stack(found: Survey, stack: Stacking) -> list[Page]:
    """Each plane's tags. A plane that has no directory gets those that a reader needs on every page."""
    listed = list(found.tags)
    if found.forms[0].depth > 1:
        del listed[1:]
    if len(listed) < len(found.forms):
        found.dropped[f"the tags of the pages from {len(listed):,} on"] = None
    if len(listed) < prod(stack.sizes):
        listed.append(tuple(tag for tag in listed[0] if tag.code in (*RESOLUTION, Code.COLOUR_MAP)))
    for place, tag in enumerate(listed[0]):
        if (fields := parts.shaped(tag)) and fields.pop("truncated", False):
            listed[0] = (*listed[0][:place], parts.describing(fields), *listed[0][place + 1 :])
    return listed


def _with_axes(picture: Picture) -> Picture:
    """A microscope that gives the axes in tags of its own gets them as tifffile would write them."""
    tags, axes = picture.extras.tiff or Tags(), picture.extras.axes
    if axes in (None, "I") or any(map(parts.gives_axes, tags.page(0))):
        return picture
    plane = "YX" if picture.channels == 1 else "SYX" if tags.numbers(Code.PLANAR) else "YXS"
    added = parts.describing({"shape": picture.stored_shape, "axes": f"{axes}{plane}"})
    tags = Tags.of(tags.order, [(*tags.page(0), added), *(tags.pages[1:] or tags.pages)])
    return replace(picture, extras=replace(picture.extras, tiff=tags))


def _without_implied_resolution(page: Page, order: str, extras: Extras) -> Page:
    across, down = metadata.dots_per_inch(extras.density) if extras.density else (1, 1)
    implied = [[across, 1], [down, 1], [RESUNIT.INCH if extras.density else RESUNIT.NONE]]
    if [Tags(order, (page,)).numbers(code) for code in sorted(RESOLUTION)] != implied:
        return page
    return tuple(tag for tag in page if tag.code not in RESOLUTION)


def _is_measured(page: TiffPage) -> bool:
    """Whether a palette page comes from a microscope or a map, where the indices are the data."""
    return page.is_imagej or page.is_ome or page.is_geotiff or Code.NODATA in page.tags


def _as_colours(places: Samples, picture: Picture) -> tuple[Samples, Extras]:
    """The colours of a palette picture, like PNG's, if they tell its indices apart."""
    tags = picture.extras.tiff or Tags()
    colour_map = np.reshape(tags.numbers(Code.COLOUR_MAP), (3, -1))
    if places.dtype != np.uint8 or not places.max() < colour_map.shape[1] <= metadata.MAX_PALETTE_COLOURS:
        return places, picture.extras
    entries = (colour_map.T >> 8).astype(np.uint8)
    if not picture.extras.profile and (entries == entries[:, :1]).all():
        entries = entries[:, 0]
    samples, palette = entries[places], entries.tobytes()
    if not np.array_equal(colours.index(samples, palette), places):  # type: ignore[arg-type]
        return places, picture.extras
    if np.array_equal(colour_map, (colour_map >> 8) * 257):  # which the writer makes of the palette
        tags = Tags(tags.order, (tuple(tag for tag in tags.page(0) if tag.code != Code.COLOUR_MAP),))
    return samples, replace(picture.extras, model=None, palette=palette, tiff=tags or None)
