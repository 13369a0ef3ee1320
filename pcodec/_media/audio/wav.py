"""WAV's chunks. libsndfile can neither write them to a pipe nor read past a length that is not real."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import BinaryIO, Literal

from construct import Const, Int16ul, Int32ul, Int64ul, Struct

from pcodec._media.audio.metadata import Sound
from pcodec._media.streams import head, length

Order = Literal["little", "big"]

MAX_RIFF_BYTES = 0xFFFF_FFFF  # a longer file is RF64
MAX_CHUNKS = 4096  # more would only make a damaged file slow to refuse
MAX_COPIED_CHUNK = 1 << 16

_UNKNOWN = 0xFFFF_FFFF
_EXTENSIBLE = 0xFFFE
_PCM, _FLOAT = 1, 3
_LAWS = {"A-law": 6, "mu-law": 7}
_NAME = re.compile(rb"[A-Za-z_][ -~]{3}")
_UNDERSTOOD = {b"fmt ", b"fact", b"data", b"ds64", b"LIST", b"PEAK", b"JUNK", b"junk", b"PAD ", b"FLLR"}
INFO_NAMES = {
    "title": b"INAM",
    "artist": b"IART",
    "album": b"IPRD",
    "date": b"ICRD",
    "tracknumber": b"ITRK",
    "genre": b"IGNR",
    "comment": b"ICMT",
    "copyright": b"ICOP",
}

_FORMAT = Struct(
    "tag" / Int16ul,
    "channels" / Int16ul,
    "rate" / Int32ul,
    "bytes_per_second" / Int32ul,
    "frame_bytes" / Int16ul,
    "bits" / Int16ul,
)
_EXTENSION = Struct(
    Const(22, Int16ul),
    "bits" / Int16ul,
    "speakers" / Int32ul,
    "tag" / Int32ul,
    Const(bytes.fromhex("00001000800000aa00389b71")),
)
_SIZES_64 = Struct("riff" / Int64ul, "data" / Int64ul, "frames" / Int64ul, Const(0, Int32ul))


@dataclass(frozen=True)
class Survey:
    """What a file's chunks say beyond what libsndfile reports."""

    prefix: bytes = b""
    """Where the header's length is not real: a true header, to stand in for the bytes before `offset`."""
    offset: int = 0
    speakers: int = 0
    missing: int = 0
    """Bytes of samples that the header promises and the file lacks."""
    stray: int = 0
    """Bytes after the samples that belong to no chunk."""
    others: tuple[str, ...] = ()
    """The chunks that are not kept."""


def survey(file: BinaryIO) -> Survey:
    """An empty survey unless this is a WAV file with a data chunk."""
    start, end = head(file), length(file)
    if start[:4] not in (b"RIFF", b"RIFX", b"RF64") or start[8:12] != b"WAVE":
        return Survey()
    order: Order = "big" if start[:4] == b"RIFX" else "little"
    before, data = _leader(file, order)
    if data is None:
        return Survey()
    offset, size = data
    if size == _UNKNOWN and b"ds64" in before:
        size = int.from_bytes(before[b"ds64"][8:16], order)
    after, stray = _trailer(file, min(offset + size + size % 2, end), order)
    others = tuple(name.decode("latin-1").strip() for name in (*before, *after) if name not in _UNDERSTOOD)
    speakers = _speakers(before.get(b"fmt ", b""), order)
    missing = max(0, offset + size - end)
    if (missing or stray) and (_is_placeholder(size) or stray % (1 << 32) == missing == 0):
        kept = b"".join(_chunk(name, before[name], order) for name in (b"fmt ", b"LIST") if before.get(name))
        frame_bytes = int.from_bytes(before.get(b"fmt ", b"")[12:14], order) or 1
        prefix = _envelope(kept, end - offset, (end - offset) // frame_bytes, order)
        return Survey(prefix, offset, speakers, others=others)
    return Survey(speakers=speakers, missing=missing, stray=stray, others=others)


def header(sound: Sound) -> bytes:
    """All that goes before the samples. If they take an odd number of bytes, a zero byte follows them."""
    tag = _LAWS[sound.law] if sound.law else _FLOAT if sound.encoding.is_float else _PCM
    bits = 8 if sound.law else sound.encoding.bits
    frame_bytes = sound.channels * bits // 8
    layout: bytes = _FORMAT.build(
        {
            "tag": _EXTENSIBLE if sound.speakers else tag,
            "channels": sound.channels,
            "rate": sound.rate,
            "bytes_per_second": min(sound.rate * frame_bytes, _UNKNOWN),
            "frame_bytes": frame_bytes,
            "bits": bits,
        }
    )
    if sound.speakers:
        layout += _EXTENSION.build({"bits": bits, "speakers": sound.speakers, "tag": tag})
    elif tag != _PCM:
        layout += Int16ul.build(0)
    chunks = _chunk(b"fmt ", layout)
    if tag != _PCM:
        chunks += _chunk(b"fact", Int32ul.build(min(sound.frames, _UNKNOWN)))
    texts = [(INFO_NAMES[name], text.encode()) for name, text in sound.tags.items() if name in INFO_NAMES]
    if texts:
        chunks += _chunk(b"LIST", b"INFO" + b"".join(_chunk(name, text + b"\0") for name, text in texts))
    return _envelope(chunks, sound.sample_bytes, sound.frames, "little")


def _chunk(name: bytes, content: bytes, order: Order = "little") -> bytes:
    return name + len(content).to_bytes(4, order) + content + bytes(len(content) % 2)


def _envelope(chunks: bytes, size: int, frames: int, order: Order) -> bytes:
    total = len(b"WAVE") + len(chunks) + 8 + size + size % 2
    if total <= MAX_RIFF_BYTES:
        magic = b"RIFX" if order == "big" else b"RIFF"
        return magic + total.to_bytes(4, order) + b"WAVE" + chunks + b"data" + size.to_bytes(4, order)
    sizes = _SIZES_64.build({"riff": total + 8 + _SIZES_64.sizeof(), "data": size, "frames": frames})
    unknown = _UNKNOWN.to_bytes(4)
    return b"RF64" + unknown + b"WAVE" + _chunk(b"ds64", sizes) + chunks + b"data" + unknown


def _chunks(file: BinaryIO, position: int, order: Order) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's name, offset and size, with the file at that offset."""
    while True:
        file.seek(position)
        start = file.read(8)
        if len(start) < 8 or not _NAME.match(start):
            return
        size = int.from_bytes(start[4:], order)
        yield start[:4], position + 8, size
        position += 8 + size + size % 2


def _leader(file: BinaryIO, order: Order) -> tuple[dict[bytes, bytes], tuple[int, int] | None]:
    """The chunks before the samples, big ones emptied; and the offset and declared size of the samples."""
    chunks: dict[bytes, bytes] = {}
    for name, offset, size in islice(_chunks(file, 12, order), MAX_CHUNKS):
        if name == b"data":
            return chunks, (offset, size)
        chunks.setdefault(name, file.read(size) if size <= MAX_COPIED_CHUNK else b"")
    return chunks, None


def _trailer(file: BinaryIO, position: int, order: Order) -> tuple[list[bytes], int]:
    """The whole chunks from `position` on, and the number of bytes that are left after them."""
    names, end = [], length(file)
    for name, offset, size in islice(_chunks(file, position, order), MAX_CHUNKS):
        if offset + size > end:
            break
        names.append(name)
        position = offset + size + size % 2
    return names, max(0, end - position)


def _is_placeholder(size: int) -> bool:
    """Programs that write to a pipe give no length, or about the most that 31, 32 or 64 bits can count."""
    return size == 0 or size >= 1 << 62 or any(abs(size - top) <= 1 << 17 for top in (1 << 31, 1 << 32))


def _speakers(layout: bytes, order: Order) -> int:
    """The channel mask, unless it says only what mono and stereo imply."""
    tag, channels, mask = (int.from_bytes(layout[a:b], order) for a, b in ((0, 2), (2, 4), (20, 24)))
    return mask if tag == _EXTENSIBLE and (channels, mask) not in ((1, 0b100), (2, 0b11)) else 0
