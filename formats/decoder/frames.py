"""README.md, "The framed form": finds the last index, follows the chain back, and reads the frames."""

import zlib
from math import prod
from typing import NamedTuple

from .header import Header
from .notation import Reader, Refused, require
from .sections import FILLS, RECORD, SPANS, Terms, finish, read_sections, read_terms


class Frame(NamedTuple):
    body: bytes
    extent: int | None = None


class Band(NamedTuple):
    position: int
    extent: int
    lengths: list[int]


class Index(NamedTuple):
    growing: int
    base: int
    link: int
    bands: list[Band]
    terms: list[Terms]


def read_framed(reader: Reader, header: Header) -> list[Frame]:
    data, seed = reader.data, zlib.crc32(reader.data[: reader.at])
    require(reader.u32() == seed, "the header's checksum is wrong")
    stop = last_index_stop(data, reader.at, seed, header.streamed)
    last = index = read_index(data, stop, reader.at, seed, header)
    require(last.growing or stop == len(data), "bytes follow the end of the file")
    bands, header.terms = last.bands, last.terms
    while index.base != reader.at:
        index = read_index(data, index.base, reader.at, seed, header)
        bands, header.terms = index.bands + bands, index.terms + header.terms
    frames, link = read_frames(data, bands, seed, header)
    require(last.link == link, "the index follows another frame")
    extent = sum(band.extent for band in bands)
    if header.streamed:
        header.shape[0] = extent // prod(header.shape[1 : header.axis])
    require(extent == header.view()[header.side], "the bands do not fit the shape")
    reader.at = len(data)
    return frames


def intact_index(data: bytes, stop: int, first: int, seed: int) -> tuple[int, bytes] | None:
    """Where the index that ends at `stop` starts, and its content. Frames begin at `first`."""
    start = stop - 8 - int.from_bytes(data[max(stop - 8, 0) : stop - 4], "little")
    if start < first:
        return None
    reader = Reader(data[start:stop])
    try:
        mark, content, _ = reader.take(2), reader.sized(), reader.u32()
        return (
            (start, content)
            if mark == b"\xb7\x49" and reader.crc_holds(0, seed) and not reader.left()
            else None
        )
    except Refused:
        return None


def last_index_stop(data: bytes, first: int, seed: int, streamed: bool) -> int:
    stops = range(len(data), first, -1) if streamed else [len(data)]
    return next((stop for stop in stops if intact_index(data, stop, first, seed)), len(data))


def read_index(data: bytes, stop: int, first: int, seed: int, header: Header) -> Index:
    if not (found := intact_index(data, stop, first, seed)):
        raise Refused("an index is not intact")
    start, reader = found[0], Reader(found[1])
    growing, base, link = reader.u8(), reader.size(), reader.u32()
    require(growing <= header.streamed, "an index lets a file grow that cannot")
    count, rest = divmod(reader.size(), 2 + header.frames_in_band())
    require(not rest, "an index lists part of a band")
    bands, position = [], base
    for _ in range(count):
        position += reader.size()
        bands.append(Band(position, reader.size(), [reader.size() for _ in range(header.frames_in_band())]))
        position += sum(bands[-1].lengths)
    require(position == start, "the frames do not end at their index")
    terms = []
    for _ in range(reader.size()):
        count -= reader.size()
        sections = read_sections(reader.sized(), (RECORD, FILLS))
        terms.append(read_terms(sections, header.dtype))
        finish(sections)
    require(not count, "the parts do not add up to the bands")
    sections = read_sections(reader.rest(), [SPANS])
    if spans := sections.get(SPANS):
        require(spans.size() == len(bands), "the spans do not fit the bands")
        for _ in bands:
            spans.num(65), spans.num(64)
    finish(sections)
    return Index(growing, base, link, bands, terms)


def read_frames(data: bytes, bands: list[Band], seed: int, header: Header) -> tuple[list[Frame], int]:
    """The frames, and the checksum of the last."""
    frames, start, link = [], 0, seed
    for position, extent, lengths in bands:
        require(1 <= extent <= (header.block or [])[header.side], "a band is empty or too long")
        for place, length in enumerate(lengths):
            reader = Reader(data[position : (position := position + length)])
            fields = reader.take(2), reader.size(), reader.size(), reader.size()
            require(fields == (b"\xb7\x42", start, extent, place), "a frame is not the one listed")
            require(reader.u32() == link, "a frame follows another frame")
            frames.append(Frame(reader.sized(), extent))
            require(reader.crc_holds(0, seed) and not reader.left(), "a frame's checksum is wrong")
            link = int.from_bytes(reader.data[-4:], "little")
        start += extent
    return frames, link
