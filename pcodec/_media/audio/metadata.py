"""What a .pwc file records about audio, and which descriptions are valid audio."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import prod
from typing import NamedTuple

from construct import BitsInteger, BitStruct, Flag, If, Struct, Terminated, this

from pcodec._core.signal import Description
from pcodec._media.fields import Blob, Number, invalid, parse

MAX_CHANNELS = 1024  # libsndfile reads no more
MAX_RATE = 2**31 - 1

# A position in each of these is a code in the format.
_RATES = (None, 8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000, 88200, 96000, 176400, 192000)
_LAWS = (None, "mu-law", "A-law")
TAGS = ("title", "artist", "album", "date", "tracknumber", "genre", "comment", "copyright", "license")

_LAYOUT = Struct(
    "head" / BitStruct("tags" / Flag, "speakers" / Flag, "law" / BitsInteger(2), "rate" / BitsInteger(4)),
    "rate" / If(this.head.rate == 0, Number),
    "speakers" / If(this.head.speakers, Number),
    "tags" / If(this.head.tags, Blob),
    Terminated,
)


class Encoding(NamedTuple):
    """A sample type: the dtype that holds it, and the bits in use."""

    dtype: str
    bits: int

    @property
    def is_float(self) -> bool:
        return self.dtype.startswith("float")

    @property
    def depth(self) -> int | None:
        return 24 if self.bits == 24 else None

    def __str__(self) -> str:
        return f"{self.bits}-bit {'float' if self.is_float else 'PCM'}"


PCM_8, PCM_16 = Encoding("int8", 8), Encoding("int16", 16)
PCM_24, PCM_32 = Encoding("int32", 24), Encoding("int32", 32)
FLOAT, DOUBLE = Encoding("float32", 32), Encoding("float64", 64)
ENCODINGS = {(each.dtype, each.depth): each for each in (PCM_8, PCM_16, PCM_24, PCM_32, FLOAT, DOUBLE)}


@dataclass(frozen=True)
class Sound:
    """All that an audio file says, apart from its samples."""

    frames: int
    channels: int
    encoding: Encoding
    rate: int
    law: str | None = None
    """The G.711 companding of the source."""
    speakers: int = 0
    """WAV's channel mask, or 0 for none."""
    tags: Mapping[str, bytes] = field(default_factory=dict)
    """In whatever code page the source had."""

    @property
    def sample_bytes(self) -> int:
        return self.frames * self.channels * (1 if self.law else self.encoding.bits // 8)


def pack(sound: Sound) -> bytes:
    tags = b"\0".join(sound.tags.get(name, b"") for name in TAGS).rstrip(b"\0")
    head = {
        "tags": bool(tags),
        "speakers": bool(sound.speakers),
        "law": _LAWS.index(sound.law),
        "rate": _RATES.index(sound.rate) if sound.rate in _RATES else 0,
    }
    return bytes(_LAYOUT.build({"head": head, "rate": sound.rate, "speakers": sound.speakers, "tags": tags}))


def unpack(description: Description) -> Sound:
    """Raises FormatError unless the description is that of valid audio."""
    shape = description.shape
    if not fits(shape):
        raise invalid("audio", f"audio cannot have the shape {shape}")
    encoding = ENCODINGS.get((description.dtype.name, description.depth))
    if encoding is None:
        raise invalid("audio", f"audio cannot have {description.dtype} samples of depth {description.depth}")
    found = parse(_LAYOUT, description.metadata, "audio")
    if found.head.rate >= len(_RATES) or not 1 <= (rate := _RATES[found.head.rate] or found.rate) <= MAX_RATE:
        raise invalid("audio", "the sample rate is out of range")
    if found.head.law >= len(_LAWS) or (found.head.law and encoding != PCM_16):
        raise invalid("audio", "the companding law is unknown or does not suit the samples")
    texts = (found.tags or b"").split(b"\0", len(TAGS))
    if len(texts) > len(TAGS):
        raise invalid("audio", "there are too many tags")
    if description.version == 1 and any(as_text(text).encode() != text for text in texts):
        raise invalid("audio", "the tags are not UTF-8")
    tags = {name: text for name, text in zip(TAGS, texts, strict=False) if text}
    return Sound(shape[0], prod(shape[1:]), encoding, rate, _LAWS[found.head.law], found.speakers or 0, tags)


def as_text(tag: bytes) -> str:
    """No file says what its code page is. After UTF-8, that of Windows in the West is the likeliest."""
    try:
        return tag.decode()
    except UnicodeDecodeError:
        return tag.decode("cp1252", errors="replace")


def fits(shape: tuple[int, ...]) -> bool:
    return len(shape) in (1, 2) and 1 <= prod(shape[1:]) <= MAX_CHANNELS
