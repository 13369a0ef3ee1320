"""Audio: whatever libsndfile reads, in its own integer steps."""

import re
from contextlib import AbstractContextManager
from typing import BinaryIO

from pcodec._core.signal import Description, Signal
from pcodec._media import npy
from pcodec._media.audio.formats import FORMATS
from pcodec._media.audio.metadata import as_text, unpack
from pcodec._media.medium import Chunks, ReadOptions
from pcodec._media.streams import head

SUFFIXES = tuple(FORMATS)

# A file that starts like this is audio even if it cannot be opened, so that its refusal gives the reason.
_MAGIC = re.compile(
    rb"(RIFF|RIFX|RF64|BW64)....WAVE|riff\x2e\x91|FORM....(AIF[FC]|8SVX|16SV)|fLaC[\0\x80]|OggS\0|caff\0"
    rb"|\.snd\0|ID3[\2-\4]|NIST_1A\n|PVF1\n",
    re.DOTALL,
)
# UTF-16's byte-order mark is also a valid start of an MPEG frame.
_TEXT = re.compile(rb"\xff\xfe|[^\0-\x08]*\Z")

crop = npy.crop


def recognises(file: BinaryIO) -> bool:
    start = head(file)
    if _MAGIC.match(start):
        return True
    if _TEXT.match(start):
        return False
    from pcodec._media.audio import reader

    return reader.opens(file)


def read(file: BinaryIO, options: ReadOptions) -> AbstractContextManager[Signal]:
    from pcodec._media.audio import reader

    return reader.read(file)


def default_suffix(description: Description, wanted: str) -> str:
    sound, target = unpack(description), FORMATS.get(wanted)
    return wanted if target and not target.lossy and not target.objection(sound) else ".wav"


def write(file: BinaryIO, suffix: str, description: Description, chunks: Chunks) -> None:
    from pcodec._media.audio import writer

    writer.write(file, suffix, description, chunks)


def facts(description: Description) -> dict[str, object]:
    sound = unpack(description)
    return {
        "sample_rate": sound.rate,
        "channels": sound.channels,
        "seconds": sound.frames / sound.rate,
        "encoding": sound.law or str(sound.encoding),
        **({"channel_mask": sound.speakers} if sound.speakers else {}),
        **{name: as_text(text) for name, text in sound.tags.items()},
    }


def demands(description: Description) -> list[tuple[str, int]]:
    """Tags have a small, fixed limit of their own."""
    return []
