"""WAV's chunks. libsndfile can neither write them to a pipe nor read past a length that is not real."""

from dataclasses import dataclass
from typing import BinaryIO

from construct import Const, Int16ul, Int32ul, Int64ul, Struct

from pcodec._media.audio.chunks import IFF, RIFF, Chunk, Framing, Order, build, walk
from pcodec._media.audio.metadata import Sound
from pcodec._media.streams import head, length

MAX_RIFF_BYTES = 0xFFFF_FFFF  # a longer file is RF64
MAX_COPIED_CHUNK = 1 << 16

_UNKNOWN = 0xFFFF_FFFF
_EXTENSIBLE = 0xFFFE
_PCM, _FLOAT = 1, 3
_LAWS = {"A-law": 6, "mu-law": 7}
_LAYOUTS = (b"fmt ", b"ds64")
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
    chunks: tuple[Chunk, ...] = ()
    """All but the samples."""
    missing: int = 0
    """Bytes of samples that the header promises and the file lacks."""
    stray: int = 0
    """Bytes after the samples that belong to no chunk."""

    @property
    def others(self) -> list[str]:
        """The chunks that are not kept."""
        names = dict.fromkeys(chunk.name for chunk in self.chunks if chunk.name not in _UNDERSTOOD)
        return [name.decode().strip() for name in names]


def survey(file: BinaryIO) -> Survey:
    """An empty survey unless this is a WAV file with a data chunk."""
    start, end = head(file), length(file)
    if start[:4] not in (b"RIFF", b"RIFX", b"RF64") or start[8:12] != b"WAVE":
        return Survey()
    framing = IFF if start[:4] == b"RIFX" else RIFF
    before, data = _leader(file, framing)
    if data is None:
        return Survey()
    content = {
        chunk.name: chunk.content(file, MAX_COPIED_CHUNK) for chunk in before if chunk.name in _LAYOUTS
    }
    order, offset, size = framing.order, data.offset, data.size
    if size == _UNKNOWN and b"ds64" in content:
        size = int.from_bytes(content[b"ds64"][8:16], order)
    after, stray = _trailer(file, min(offset + size + size % 2, end), framing)
    missing = max(0, offset + size - end)
    if (missing or stray) and (_is_placeholder(size) or stray % (1 << 32) == missing == 0):
        layout = content.get(b"fmt ", b"")
        frames = (end - offset) // (int.from_bytes(layout[12:14], order) or 1)
        prefix = _envelope(build(b"fmt ", layout, order), end - offset, frames, order)
        return Survey(prefix, offset, tuple(before))
    return Survey(chunks=(*before, *after), missing=missing, stray=stray)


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
    chunks = build(b"fmt ", layout)
    if tag != _PCM:
        chunks += build(b"fact", Int32ul.build(min(sound.frames, _UNKNOWN)))
    texts = [(INFO_NAMES[name], text) for name, text in sound.tags.items() if name in INFO_NAMES]
    if texts:
        chunks += build(b"LIST", b"INFO" + b"".join(build(name, text + b"\0") for name, text in texts))
    return _envelope(chunks, sound.sample_bytes, sound.frames, "little")


def _envelope(chunks: bytes, size: int, frames: int, order: Order) -> bytes:
    total = len(b"WAVE") + len(chunks) + 8 + size + size % 2
    if total <= MAX_RIFF_BYTES:
        magic = b"RIFX" if order == "big" else b"RIFF"
        return magic + total.to_bytes(4, order) + b"WAVE" + chunks + b"data" + size.to_bytes(4, order)
    sizes = _SIZES_64.build({"riff": total + 8 + _SIZES_64.sizeof(), "data": size, "frames": frames})
    unknown = _UNKNOWN.to_bytes(4)
    return b"RF64" + unknown + b"WAVE" + build(b"ds64", sizes) + chunks + b"data" + unknown


def _leader(file: BinaryIO, framing: Framing) -> tuple[list[Chunk], Chunk | None]:
    """The chunks before the samples, and that of the samples."""
    before: list[Chunk] = []
    for chunk in walk(file, framing):
        if chunk.name == b"data":
            return before, chunk
        before.append(chunk)
    return before, None


def _trailer(file: BinaryIO, position: int, framing: Framing) -> tuple[list[Chunk], int]:
    """The whole chunks from `position` on, and the number of bytes that are left after them."""
    after, end = [], length(file)
    for chunk in walk(file, framing, position):
        if chunk.offset + chunk.size > end:
            break
        after.append(chunk)
        position = chunk.offset + chunk.size + chunk.size % 2
    return after, max(0, end - position)


def _is_placeholder(size: int) -> bool:
    """Programs that write to a pipe give no length, or about the most that 31, 32 or 64 bits can count."""
    return size == 0 or size >= 1 << 62 or any(abs(size - top) <= 1 << 17 for top in (1 << 31, 1 << 32))
