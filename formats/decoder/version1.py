"""README.md, "Version 1": its frames and its index."""

import zlib

from .frames import Frame
from .header import Header
from .notation import Reader, require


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
