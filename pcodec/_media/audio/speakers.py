"""Which speaker each channel feeds. A signal has its channels in the order of the bits of WAV's mask."""

import re
from contextlib import suppress
from typing import BinaryIO

from construct import ConstructError, GreedyBytes, Int32ul, Prefixed, PrefixedArray, Struct

from pcodec._media.audio import chunks
from pcodec._media.streams import head

_NAMES = ("FL", "FR", "FC", "LFE", "BL", "BR", "FLC", "FRC", "BC", "SL", "SR")
# The speakers of Vorbis and Opus for each number of channels, in their order. FLAC has the same, in WAV's.
_SURROUND = {
    3: "FL FC FR",
    4: "FL FR BL BR",
    5: "FL FC FR BL BR",
    6: "FL FC FR BL BR LFE",
    7: "FL FC FR SL SR BC LFE",
    8: "FL FC FR SL SR BL BR LFE",
}
_IMPLIED = {(1, 0b100), (2, 0b11)}
_EXTENSIBLE = 0xFFFE
_OPUS_SURROUND = 1  # the other families of mappings name no speakers
_FLAC_COMMENTS, _FLAC_LAST = 4, 0x80
_TEXT = Prefixed(Int32ul, GreedyBytes)
_COMMENTS = Struct("vendor" / _TEXT, "comments" / PrefixedArray(Int32ul, _TEXT))
_FLAC_MASK = re.compile(rb"(?i)WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x([0-9a-f]{1,8})")


def read(file: BinaryIO, name: str, channels: int) -> int:
    """The mask of a file in the format that libsndfile calls `name`, or 0 if it says only what is usual."""
    mask = _ogg(file, channels) if name == "OGG" else _flac(file, channels) if name == "FLAC" else _wav(file)
    return 0 if (channels, mask) in _IMPLIED else mask


def are_in_a_layout_chunk(file: BinaryIO) -> bool:
    """Whether this is an AIFF or CAF file that names its speakers, which are not kept."""
    return any(chunk.name in (b"chan", b"CHAN") for chunk in chunks.walk(file, chunks.framing_of(file)))


def vorbis_order(channels: int) -> list[int]:
    """For each channel of a Vorbis or Opus stream, its place in WAV's order."""
    bits = _bits(channels)
    return [sorted(bits).index(bit) for bit in bits] or list(range(channels))


def in_words(mask: int) -> str:
    names = [name for bit, name in enumerate(_NAMES) if mask >> bit & 1] + ["..."] * bool(mask >> len(_NAMES))
    return f"{mask:#x} ({' '.join(names)})"


def _bits(channels: int) -> list[int]:
    return [_NAMES.index(name) for name in _SURROUND.get(channels, "").split()]


def _usual(channels: int) -> int:
    return sum(1 << bit for bit in _bits(channels))


def _wav(file: BinaryIO) -> int:
    framing = chunks.framing_of(file)
    for chunk in chunks.walk(file, framing):
        if framing and chunk.name == b"fmt ":
            layout = chunk.content(file, 24)
            tag, mask = (int.from_bytes(field, framing.order) for field in (layout[:2], layout[20:]))
            return mask if tag == _EXTENSIBLE else 0
    return 0


def _ogg(file: BinaryIO, channels: int) -> int:
    opus = re.search(rb"(?s)OpusHead.{10}(.)", head(file)[:64])
    return 0 if opus and opus[1][0] != _OPUS_SURROUND else _usual(channels)


def _flac(file: BinaryIO, channels: int) -> int:
    """A comment overrides the usual speakers."""
    file.seek(0)
    is_last = file.read(4) != b"fLaC"
    while not is_last and (start := file.read(4)):
        is_last, content = bool(start[0] & _FLAC_LAST), file.read(int.from_bytes(start[1:]))
        if start[0] & ~_FLAC_LAST == _FLAC_COMMENTS:
            with suppress(ConstructError):
                for found in filter(None, map(_FLAC_MASK.fullmatch, _COMMENTS.parse(content).comments)):
                    return int(found[1], 16)
    return _usual(channels)
