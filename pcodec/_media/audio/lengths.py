"""Finding out whether libsndfile has read all that a file holds and promises. It seldom says."""

import re
from typing import BinaryIO

from pcodec._media.audio.library import View
from pcodec._media.streams import head, length

_UNKNOWN_FRAMES = 1 << 62
_BIT_RATE_SPREAD = 64  # more than the highest MPEG bit rate over the lowest
_ID3V1_BYTES = 128
_MAX_CAF_CHUNKS = 64
_MAX_CAF_HEADER = 1 << 24

_MPEG_FRAME = re.compile(rb"\xff[\xe0-\xff]")
_LOGGED_LENGTH = re.compile(r"^ *(?:SSND|BODY|riff|Data Size) *: (\d+) \(should be (\d+)\)", re.MULTILINE)
_LOGGED_CUT = re.compile(r"truncated|an end-of-stream", re.IGNORECASE)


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


def logs_a_cut(log: str) -> bool:
    """Whether libsndfile's log, just after opening, says that it shortened the file."""
    lengths = _LOGGED_LENGTH.findall(log)
    return any(int(stated) > int(found) for stated, found in lengths) or bool(_LOGGED_CUT.search(log))


def stated_frames(file: BinaryIO, name: str, reported: int) -> int:
    """The frames that the file's header promises, or 0."""
    if name == "NIST":
        count = re.search(rb"sample_count -i (\d+)", head(file))
        return int(count[1]) if count else 0
    if name == "MP3" and not _counts_frames(_first_frame(file)):
        return 0
    return reported if reported < _UNKNOWN_FRAMES else 0


def mend(file: BinaryIO) -> tuple[View | None, bool]:
    """Any view that libsndfile needs to read a CAF or MP3 file to its end, and whether that is cut."""
    if head(file).startswith(b"caff"):
        return _mend_caf(file)
    frame = _first_frame(file)
    if _MPEG_FRAME.match(frame) and not _counts_frames(frame):
        return _Overstated(file), False
    return None, False


def _mend_caf(file: BinaryIO) -> tuple[View | None, bool]:
    position, end = 8, length(file)
    for _ in range(_MAX_CAF_CHUNKS):
        if position > min(end - 12, _MAX_CAF_HEADER):
            break
        file.seek(position)
        name, size = file.read(4), int.from_bytes(file.read(8), signed=True)
        position += 12
        if name == b"data" and not 0 <= size <= end - position:  # -1 stands for an unknown size
            file.seek(0)
            return View(file, file.read(position - 8) + (end - position).to_bytes(8), position), size > 0
        position += max(0, size)
    return None, False


def _first_frame(file: BinaryIO) -> bytes:
    """The first bytes after any ID3 tag."""
    start = head(file)
    tag_bytes = sum(byte << 7 * place for place, byte in enumerate(start[9:5:-1]))
    file.seek(10 + tag_bytes if start.startswith(b"ID3") else 0)
    return file.read(64)


def _counts_frames(frame: bytes) -> bool:
    return b"Xing" in frame or b"Info" in frame
