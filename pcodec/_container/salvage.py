"""Finds the intact blocks of a damaged file, without trusting its index."""

from collections.abc import Iterator
from contextlib import suppress
from math import prod
from typing import BinaryIO

from pcodec._container.layout import FRAME_MARK
from pcodec._container.limits import Limits, check
from pcodec._container.reading import Container, Frame
from pcodec._core.errors import FormatError

MOST_LOST = 1 << 14  # blocks, beyond one for each byte of the file; each has to be filled in and listed
WINDOW = 1 << 12
EFFORT = (
    16  # false frames may make the scan read this many times the file, and a little more, before it stops
)


def salvage_container(file: BinaryIO, limits: Limits | None) -> Container:
    """A container whose `places` hold only the blocks that are whole. The header has to be intact."""
    try:
        container = Container(file, limits)
    except FormatError as error:
        raise FormatError(
            f"nothing can be salvaged, since the header or the only block is lost: {error}"
        ) from None
    if container.header.block is None:
        return container
    places, length = {}, 0
    for start, frame in _scan(container):
        places[frame.number] = start, frame.stop
        length = max(length, frame.number * container.header.block[1] + (frame.width or 0))
    try:
        container.read_index()
    except FormatError:
        if container.header.streamed:
            container.set_length(length)
    check(
        container.limits, "decoded_bytes", prod(container.tiling.whole) * container.description.dtype.itemsize
    )
    if container.tiling.count > container.size + MOST_LOST:
        raise FormatError(
            f"too much is lost to salvage: {container.size:,} bytes declare {container.tiling.count:,} blocks"
        )
    container.places = places
    return container


def _scan(container: Container) -> Iterator[tuple[int, Frame]]:
    position, allowance = container.frames_start, EFFORT * container.size + (1 << 28)
    while position < container.size and container.bytes_read < allowance:
        found = container.read(position, position + WINDOW + 1).find(FRAME_MARK)
        if found < 0:
            position += WINDOW
            continue
        start, position = position + found, position + found + 1
        with suppress(FormatError):
            frame = container.frame(start)
            position = frame.stop
            yield start, frame
