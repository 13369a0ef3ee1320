"""Finding out whether libsndfile has read all that a file holds and promises. It seldom says.

Its log is no help: it holds the text of tags, and ends after 2 kB.
"""

import re
import struct
from typing import BinaryIO

from pcodec._media.audio import chunks
from pcodec._media.audio.library import View
from pcodec._media.audio.tags import AIFF_NAMES
from pcodec._media.streams import head, length

_UNKNOWN_FRAMES = 1 << 62
_BIT_RATE_SPREAD = 64  # more than the highest MPEG bit rate over the lowest
_ID3V1_BYTES = 128
_MAX_CAF_HEADER = 1 << 24

_AIFF = re.compile(rb"(?s)FORM....AIF[FC]")
_MPEG_FRAME = re.compile(rb"\xff[\xe0-\xff]")
_SAMPLE_CHUNKS = (b"SSND", b"BODY", b"data")
_OGG_HEADER, _OGG_LAST_PAGE = 27, 4
_MAT4_BYTES = {"DOUBLE": 8, "FLOAT": 4, "PCM_32": 4, "PCM_16": 2}


class _Overstated(View):
    """An MP3 file that claims to be far longer than it is.

    Without a frame count, libsndfile stops at a length that it guesses from the file's size and the first
    frame's bit rate. That is too early if later frames are smaller.
    """

    def __init__(self, file: BinaryIO) -> None:
        super().__init__(file)
        self.size *= _BIT_RATE_SPREAD

    def read(self, count: int) -> bytes:
        looks_for_tag = self.tell() == self.size - _ID3V1_BYTES
        return bytes(min(count, _ID3V1_BYTES)) if looks_for_tag else super().read(count)


class _Untagged(View):
    """An AIFF file whose tags go by another name. libsndfile gives up at one of over 8 kB."""

    def __init__(self, file: BinaryIO) -> None:
        super().__init__(file)
        found = chunks.walk(file, chunks.IFF)
        self._names = [chunk.offset - 8 for chunk in found if chunk.name in AIFF_NAMES]

    def read(self, count: int) -> bytes:
        start, data = self.tell(), bytearray(super().read(count))
        for place in self._names:
            if start <= place < start + len(data):
                data[place - start] = ord("x")
        return bytes(data)


def is_cut(file: BinaryIO, name: str, subtype: str) -> bool:
    """Whether a file ends before its own structure says, in the formats where libsndfile then shortens it."""
    if name == "OGG":
        return not _ends_its_stream(file)
    return _stated_end(file, name, subtype) > length(file)


def _stated_end(file: BinaryIO, name: str, subtype: str) -> int:
    start = head(file)
    if name in ("AIFF", "SVX", "W64"):
        found = chunks.walk(file, chunks.framing_of(file))
        return next((chunk.offset + chunk.size for chunk in found if chunk.name in _SAMPLE_CHUNKS), 0)
    if name == "AU":
        offset, size = struct.unpack_from(">2i" if start.startswith(b".snd") else "<2i", start, 4)
        return int(offset + size)  # -1 stands for an unknown size
    if name == "VOC":
        return _voc_end(file, int.from_bytes(start[20:22], "little"))
    if name == "MAT4":  # two matrices, the rate and the samples, each after five numbers and a name
        header = struct.Struct("<5I" if start.startswith(bytes(4)) else ">5I")
        second = header.size + header.unpack_from(start)[4] + 8
        _, rows, columns, _, name_bytes = header.unpack_from(start.ljust(second + header.size), second)
        return int(second + header.size + name_bytes + rows * columns * _MAT4_BYTES.get(subtype, 0))
    return 0


def _voc_end(file: BinaryIO, position: int) -> int:
    """Where the first block of samples ends."""
    for _ in range(chunks.MAX_CHUNKS):
        file.seek(position)
        start = file.read(4)
        position += 4 + int.from_bytes(start[1:], "little")
        if start[:1] in (b"", b"\0", b"\1", b"\x09"):
            break
    return position


def _ends_its_stream(file: BinaryIO) -> bool:
    """Whether the Ogg pages lead to a whole one that is marked as the last."""
    position, end = 0, length(file)
    while True:
        file.seek(position)
        start = file.read(_OGG_HEADER)
        if len(start) < _OGG_HEADER or not start.startswith(b"OggS"):
            return False
        position += _OGG_HEADER + start[-1] + sum(file.read(start[-1]))
        if start[5] & _OGG_LAST_PAGE:
            return position <= end


def stated_frames(file: BinaryIO, name: str, reported: int) -> int:
    """The frames that the file's header promises, or 0."""
    if name == "NIST":
        count = re.search(rb"sample_count -i (\d+)", head(file))
        return int(count[1]) if count else 0
    if name == "MP3" and not _counts_frames(_first_frame(file)):
        return 0
    return reported if reported < _UNKNOWN_FRAMES else 0


def mend(file: BinaryIO) -> tuple[View | None, bool]:
    """Any view that libsndfile needs to read a CAF, AIFF or MP3 file to its end, and whether that is cut."""
    if head(file).startswith(b"caff"):
        return _mend_caf(file)
    if _AIFF.match(head(file)):
        return _Untagged(file), False
    frame = _first_frame(file)
    if _MPEG_FRAME.match(frame) and not _counts_frames(frame):
        return _Overstated(file), False
    return None, False


def _mend_caf(file: BinaryIO) -> tuple[View | None, bool]:
    end = length(file)
    for name, offset, size in chunks.walk(file, chunks.CAF):
        if name == b"data" and offset <= _MAX_CAF_HEADER and size > end - offset:
            file.seek(0)
            mended = View(file, file.read(offset - 8) + (end - offset).to_bytes(8), offset)
            return mended, size < 1 << 63  # -1 stands for an unknown size
    return None, False


def _first_frame(file: BinaryIO) -> bytes:
    """The first bytes after any ID3 tag."""
    start = head(file)
    tag_bytes = sum(byte << 7 * place for place, byte in enumerate(start[9:5:-1]))
    file.seek(10 + tag_bytes if start.startswith(b"ID3") else 0)
    return file.read(64)


def _counts_frames(frame: bytes) -> bool:
    return b"Xing" in frame or b"Info" in frame
