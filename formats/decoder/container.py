"""README.md, "Blocks": finds each block's body, and puts its samples in their places."""

import zlib
from binascii import crc_hqx
from itertools import product
from math import prod
from typing import NamedTuple

from .body import read_body
from .header import Header, read_header
from .notation import Reader, require

MAX_SAMPLES = 1 << 24  # This decoder's own limit, since it holds every sample as a Python object.


class Signal(NamedTuple):
    header: Header
    samples: bytes  # little-endian, in C order


class Frame(NamedTuple):
    body: bytes
    width: int | None = None


def decode(data: bytes, max_samples: int = MAX_SAMPLES) -> Signal:
    """Decode a whole file, or raise `Refused`. The metadata is left to `describe`."""
    reader = Reader(data)
    header = read_header(reader)
    frames = read_indexed(reader, header) if header.block else read_compact(reader, header)
    require(not reader.left(), "bytes follow the end of the file")
    extent = prod(max(length, 1) for length in header.shape)
    require(extent * header.dtype.size < 1 << 63, "the shape is too large")
    check_tiling(header, len(frames))
    require(prod(header.shape) <= max_samples, "the samples exceed this decoder's limit")
    return Signal(header, b"".join(map(header.dtype.to_bytes, assemble(header, frames) if frames else [])))


def read_compact(reader: Reader, header: Header) -> list[Frame]:
    body = reader.sized()
    if reader.at <= 254:
        holds = crc_hqx(reader.data[: reader.at], 0xFFFF).to_bytes(2, "little") == reader.take(2)
    else:
        holds = reader.crc_holds(0, 0)
    require(holds, "the file's checksum is wrong")
    if prod(header.shape):
        return [Frame(body)]
    require(not body, "an array without samples has a body")
    return []


def read_indexed(reader: Reader, header: Header) -> list[Frame]:
    seed = zlib.crc32(reader.data[: reader.at])
    require(reader.u32() == seed, "the header's checksum is wrong")
    frames: list[Frame] = []
    lengths = []
    while (mark := reader.take(2)) == b"\xb7\x42":
        start = reader.at - 2
        require(reader.size() == len(frames), "a frame has the wrong number")
        width = reader.size() if header.streamed else None
        frames.append(Frame(reader.sized(), width))
        require(reader.crc_holds(start, seed), "a frame's checksum is wrong")
        lengths.append(reader.at - start)
    require(mark == b"\xb7\x49", "neither a frame nor the index follows")
    read_index(reader, header, lengths, seed)
    return frames


def read_index(reader: Reader, header: Header, lengths: list[int], seed: int) -> None:
    start = reader.at - 2
    if header.streamed:
        header.shape[0] = reader.size()
    require(reader.size() == len(lengths), "the index miscounts the frames")
    require([reader.size() for _ in lengths] == lengths, "the index has a wrong frame length")
    require(reader.at - start == reader.u32(), "the length of the index is wrong")
    require(reader.crc_holds(start, seed), "the index's checksum is wrong")


def check_tiling(header: Header, frames: int) -> None:
    view, blocks = header.view(), 0
    if prod(view):
        block = header.block or view
        require(1 <= prod(block) <= 1 << 22, "a block has no samples, or too many")
        require(block[0] == 1 or (block[1] >= view[1] and block[2] >= view[2]), "a block splits several rows")
        blocks = prod(-(-whole // part) for whole, part in zip(view, block, strict=True))
    require(frames == blocks, "the number of frames does not fit the shape")


def assemble(header: Header, frames: list[Frame]) -> list[int]:
    view = header.view()
    cuts = [
        [range(start, min(start + part, whole)) for start in range(0, whole, part)]
        for whole, part in zip(view, header.block or view, strict=True)
    ]
    array = [0] * prod(view)
    for frame, (rows, positions, channels) in zip(frames, product(*cuts), strict=True):
        require(frame.width in (None, len(positions)), "a frame has the wrong width")
        samples = read_body(frame.body, (len(rows), len(channels), len(positions)), header)
        for (row, channel, position), sample in zip(product(rows, channels, positions), samples, strict=True):
            array[(row * view[1] + position) * view[2] + channel] = sample
    return array
