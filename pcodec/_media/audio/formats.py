"""The audio formats that are written, and what each can hold."""

from collections.abc import Container, Mapping
from dataclasses import dataclass

from pcodec._media.audio import metadata
from pcodec._media.audio.metadata import DOUBLE, FLOAT, PCM_8, PCM_16, PCM_24, PCM_32, Encoding, Sound

_FLAC = {PCM_8: "PCM_S8", PCM_16: "PCM_16", PCM_24: "PCM_24"}
_SIGNED = {**_FLAC, PCM_32: "PCM_32", FLOAT: "FLOAT", DOUBLE: "DOUBLE"}
_UNSIGNED = {**_SIGNED, PCM_8: "PCM_U8"}
LAW_SUBTYPES = {"mu-law": "ULAW", "A-law": "ALAW"}


@dataclass(frozen=True)
class Format:
    name: str
    """This and the subtypes are libsndfile's names."""
    subtypes: Mapping[Encoding, str]
    rates: Container[int] = range(1, metadata.MAX_RATE + 1)
    channels: int = metadata.MAX_CHANNELS
    sizes: range = range(1 << 62)
    """The bytes of samples that it can hold."""
    companded: bool = False
    lossy: bool = False
    unicode: bool = False
    """Whether its tags have to be UTF-8."""
    tag_bytes: int = 7000
    """The longest tag that libsndfile is given. It cannot read all that it writes with longer ones."""

    def objection(self, sound: Sound) -> str | None:
        """What the format cannot hold of this sound, if anything."""
        if sound.encoding not in self.subtypes:
            return f"{sound.encoding} samples"
        if sound.rate not in self.rates:
            return f"a sample rate of {sound.rate} Hz"
        if sound.channels > self.channels:
            return f"{sound.channels} channels"
        if sound.sample_bytes not in self.sizes:
            return f"{sound.sample_bytes:,} bytes of samples"
        if self.name == "AIFF" and sound.sample_bytes == sound.frames and sound.frames % 2:
            return "an odd number of one-byte frames"  # libsndfile would count the padding as one more
        return None


_NOT_EMPTY = range(1, 1 << 62)
_UNDER_2_GIB = range(2**31 - 2**25)  # signed 32-bit sizes, less room for the header
_FLAC_RATES = {*range(1, 1 << 16), 88200, 96000, 176400, 192000, 352800, 384000}
_MP3_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)


def _lossy(name: str, subtype: str, rates: Container[int], channels: int) -> Format:
    return Format(
        name, dict.fromkeys(_SIGNED, subtype), rates, channels, _NOT_EMPTY, lossy=True, unicode=True
    )


WAV = Format("WAV", _UNSIGNED, companded=True)
_AIFF = Format("AIFF", _SIGNED, range(2, 1 << 30), sizes=_UNDER_2_GIB, companded=True)
_AU = Format("AU", _SIGNED, sizes=_UNDER_2_GIB, companded=True)
_VORBIS = _lossy("OGG", "VORBIS", range(8000, 192001), 8)

FORMATS = {
    ".wav": WAV,
    ".flac": Format("FLAC", _FLAC, _FLAC_RATES, 8, _NOT_EMPTY, unicode=True, tag_bytes=1 << 20),
    ".aiff": _AIFF,
    ".aif": _AIFF,
    ".aifc": _AIFF,
    ".au": _AU,
    ".snd": _AU,
    ".caf": Format("CAF", _SIGNED, companded=True, unicode=True),
    ".w64": Format("W64", _UNSIGNED, companded=True),
    ".ogg": _VORBIS,
    ".oga": _VORBIS,
    ".opus": _lossy("OGG", "OPUS", (8000, 12000, 16000, 24000, 48000), 8),
    ".mp3": _lossy("MP3", "MPEG_LAYER_III", _MP3_RATES, 2),
}
