"""Finds the intact blocks of a damaged file, without trusting its index."""

from collections.abc import Iterator
from contextlib import suppress
from math import prod
from typing import BinaryIO

from pcodec._container.container import WINDOW, Container, Frame, Framed
from pcodec._container.layout import FRAME_MARK
from pcodec._container.limits import Limits, check
from pcodec._container.reading import read_header
from pcodec._container.tiling import with_side
from pcodec._core.errors import FormatError

MOST_LOST = 1 << 14  # blocks, beyond one for each byte of the file; each has to be filled in and listed


def salvage_container(file: BinaryIO, limits: Limits | None) -> Container:
    """A container whose `places` hold only the blocks that are whole. The header has to be intact."""
    try:
        container = read_header(file, limits)
    except FormatError as error:
        raise FormatError(
            f"nothing can be salvaged, since the header or the only block is lost: {error}"
        ) from None
    if isinstance(container, Framed):
        with suppress(FormatError):
            container.read_index()
        if container.header.per_band and prod(container.tiling.block):
            _place(container, _own_frames(container))
    return container


def _place(container: Framed, found: list[tuple[int, Frame]]) -> None:
    """What lies between the bands that were found is cut into bands of the greatest extent."""
    header, side = container.header, container.header.side
    bands = {frame.start: frame.start + frame.extent for _, frame in found}
    stop = -(-max([container.tiling.whole[side], *bands.values()]) // header.per_entry) * header.per_entry
    size = prod(with_side(container.tiling.whole, side, stop)) * container.description.dtype.itemsize
    check(container.limits, "decoded_bytes", size)
    most = container.tiling.block[side]
    if (count := (-(-stop // most) + len(bands)) * header.per_band) > container.size + MOST_LOST:
        raise FormatError(f"too much is lost to salvage: {container.size:,} bytes declare {count:,} blocks")
    cuts: list[int] = []
    numbers, done = {}, 0
    for start, end in bands.items():
        cuts += [*range(done, start, most), start]
        numbers[start], done = (len(cuts) - 1) * header.per_band, end
    container.set_bands([*cuts, *range(done, stop, most)], stop)
    container.places = {numbers[frame.start] + frame.place: (at, frame.stop) for at, frame in found}


def _own_frames(container: Framed) -> list[tuple[int, Frame]]:
    """Frames in order. One that should follow the frame before it and does not is the start of what an older
    file, which began with the same block, left behind. Then the index is that file's too."""
    header, side = container.header, container.header.side
    found = []
    latest = Frame(0, 0, header.per_band - 1, b"", 0, None, container.seed)
    for position, frame in _scan(container):
        stop = latest.start + latest.extent
        in_order = frame.start >= stop or (frame[:2] == latest[:2] and frame.place > latest.place)
        fits = 0 < frame.extent <= container.tiling.block[side] and frame.place < header.per_band
        if not (fits and (header.streamed or frame.start + frame.extent <= header.tiling.whole[side])):
            continue
        expected = (stop, 0) if latest.place == header.per_band - 1 else (latest.start, latest.place + 1)
        follows = (frame.start, frame.place) != expected or frame.link == latest.checksum
        if in_order and (follows or frame.link is None):
            found.append((position, latest := frame._replace(body=b"")))
        elif frame.link is not None:
            if header.streamed:
                container.set_bands(None, 0)
            break
    return found


def _scan(container: Framed) -> Iterator[tuple[int, Frame]]:
    data, position, allowance = container.data, container.frames_start, container.data.allowance()
    while position < data.size and data.bytes_read < allowance:
        found = data.read(position, position + WINDOW + 1).find(FRAME_MARK)
        if found < 0:
            position += WINDOW
            continue
        start, position = position + found, position + found + 1
        with suppress(FormatError):
            frame = container.frame(start)
            position = frame.stop
            yield start, frame
