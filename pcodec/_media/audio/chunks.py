"""The chunks of WAV, Wave64, AIFF, 8SVX and CAF files."""

import re
from collections.abc import Iterator
from typing import BinaryIO, Literal, NamedTuple

from pcodec._media.streams import head

Order = Literal["little", "big"]

MAX_CHUNKS = 4096  # more would only make a damaged file slow to refuse

_NAME = re.compile(rb"[A-Za-z_(][ -~]{3}")


class Chunk(NamedTuple):
    name: bytes
    offset: int
    size: int
    """As the file states it."""

    def content(self, file: BinaryIO, most: int) -> bytes:
        file.seek(self.offset)
        return file.read(max(0, min(self.size, most)))


class Framing(NamedTuple):
    order: Order
    first: int = 12
    name_bytes: int = 4
    size_bytes: int = 4
    alignment: int = 2
    counts_header: bool = False


RIFF, IFF = Framing("little"), Framing("big")
WAVE64 = Framing("little", 40, 16, 8, 8, counts_header=True)
CAF = Framing("big", 8, 4, 8, 1)
_FRAMINGS = {b"RIFF": RIFF, b"RF64": RIFF, b"RIFX": IFF, b"FORM": IFF, b"riff": WAVE64, b"caff": CAF}


def framing_of(file: BinaryIO) -> Framing | None:
    return _FRAMINGS.get(head(file)[:4])


def build(name: bytes, content: bytes, order: Order = "little") -> bytes:
    """A chunk of WAV or AIFF."""
    return name + len(content).to_bytes(4, order) + content + bytes(len(content) % 2)


def walk(file: BinaryIO, framing: Framing | None, position: int | None = None) -> Iterator[Chunk]:
    """From the first chunk, or from `position`, for as long as what follows looks like one."""
    if framing is None:
        return
    position = framing.first if position is None else position
    header = framing.name_bytes + framing.size_bytes
    for _ in range(MAX_CHUNKS):
        file.seek(position)
        start = file.read(header)
        if len(start) < header or not _NAME.match(start):
            return
        size = int.from_bytes(start[framing.name_bytes :], framing.order) - header * framing.counts_header
        yield Chunk(start[:4], position + header, size)
        if not 0 <= size < 1 << 40:  # no file is that long, and a seek beyond what the disk allows fails
            return
        position += header + size + -size % framing.alignment
