"""README.md, "Blocks": finds each block's body, and puts its samples in their places."""

from binascii import crc_hqx
from itertools import accumulate, pairwise, product
from math import prod
from typing import NamedTuple

from .body import read_body
from .frames import Frame, read_framed
from .groups import Table
from .header import Header, read_header
from .notation import Reader, clamp, require
from .version1 import read_indexed

MAX_SAMPLES = 1 << 24  # This decoder's own limit, since it holds every sample as a Python object.


class Signal(NamedTuple):
    header: Header
    samples: bytes | None  # little-endian, in C order; a packed text defines none
    table: Table | None = None


def decode(data: bytes, max_samples: int = MAX_SAMPLES) -> Signal:
    """Decode a whole file, or raise `Refused`. The metadata is left to `describe`."""
    reader = Reader(data)
    header = read_header(reader)
    frames = read_blocks(reader, header)
    require(not reader.left(), "bytes follow the end of the file")
    extent = prod(max(length, 1) for length in header.shape)
    require(extent * header.dtype.size < 1 << 63, "the shape is too large")
    if not header.group:
        check_tiling(header, len(frames))
    require(prod(header.shape) <= max_samples, "the samples exceed this decoder's limit")
    if header.group:
        table = Table(header, frames)
        return Signal(header, table.samples(), table)
    return Signal(header, b"".join(map(header.dtype.to_bytes, assemble(header, frames) if frames else [])))


def read_blocks(reader: Reader, header: Header) -> list[Frame]:
    if not header.block:
        return read_compact(reader, header)
    return read_indexed(reader, header) if header.version == 1 else read_framed(reader, header)


def read_compact(reader: Reader, header: Header) -> list[Frame]:
    body = reader.sized()
    if reader.at <= 254:
        holds = crc_hqx(reader.data[: reader.at], 0xFFFF).to_bytes(2, "little") == reader.take(2)
    else:
        holds = reader.crc_holds(0, 0)
    require(holds, "the file's checksum is wrong")
    if header.shape[0] if header.group else prod(header.shape):
        return [Frame(body)]
    require(not body, "an array without samples has a body")
    return []


def check_tiling(header: Header, frames: int) -> None:
    is_banded = header.block and header.version > 1  # then the block is checked even without samples
    view, blocks = [max(size, 1) if is_banded else size for size in header.view()], 0
    if prod(view):
        block = header.block or view
        require(1 <= prod(block) <= 1 << 22, "a block has no samples, or too many")
        require(block[0] == 1 or (block[1] >= view[1] and block[2] >= view[2]), "a block splits several rows")
        blocks = prod(-(-whole // part) for whole, part in zip(view, block, strict=True))
    require(is_banded or frames == blocks, "the number of frames does not fit the shape")


def assemble(header: Header, frames: list[Frame]) -> list[int]:
    view = header.view()
    cuts = [
        [range(start, min(start + part, whole)) for start in range(0, whole, part)]
        for whole, part in zip(view, header.block or view, strict=True)
    ]
    if header.block and header.version > 1:
        edges = accumulate((frame.extent or 0 for frame in frames[:: header.frames_in_band()]), initial=0)
        cuts[header.side] = [range(*ends) for ends in pairwise(edges)]
    array = [0] * prod(view)
    for frame, (rows, positions, channels) in zip(frames, product(*cuts), strict=True):
        require(header.version > 1 or frame.extent in (None, len(positions)), "a frame has the wrong width")
        samples = read_body(frame.body, (len(rows), len(channels), len(positions)), header)
        for (row, channel, position), sample in zip(product(rows, channels, positions), samples, strict=True):
            array[(row * view[1] + position) * view[2] + channel] = sample
    if header.mask and header.mask[0] != header.dtype:
        own, value = header.mask
        return [sample if sample == value else clamp(sample, *own.limits(0)) for sample in array]
    return array
