"""JPEG 2000. Pillow scales any depth to 8 or 16 bits, and makes signed samples unsigned."""

import re
from typing import BinaryIO

from pcodec._core.errors import PcodecError
from pcodec._media.image import metadata, pillow
from pcodec._media.image.metadata import Extras, Model
from pcodec._media.image.source import Loaded, choose_frame

_SIZES = re.compile(rb"(?s)\xff\x4f\xff\x51.{4}(.{16}).{16}(..)")  # the start of the codestream
_EIGHT_BITS = 7
_SIGNED = 0x80
_MAX_BITS = 31


def load(file: BinaryIO, frame: int | None) -> Loaded:
    file.seek(0)
    content = file.read()
    sizes = _SIZES.search(content, _codestream(content))
    if sizes is None:
        raise ValueError("its header is damaged")
    channels = int.from_bytes(sizes[2])
    types = set(content[sizes.end() : sizes.end() + 3 * channels : 3])
    if types == {_EIGHT_BITS} and channels <= 4:
        return pillow.load(file, frame)
    depths = sorted({(each & ~_SIGNED) + 1 for each in types})
    if len(types) != 1 or depths[0] > _MAX_BITS:
        found = " and ".join(map(str, depths))
        raise PcodecError(f"JPEG 2000 channels of {found} bits, or of mixed sign, cannot be read exactly")
    right, bottom, left, top = (int.from_bytes(sizes[1][at : at + 4]) for at in range(0, 16, 4))
    metadata.check_size(bottom - top, right - left, 4 * channels)
    choose_frame(frame, 1)

    import imagecodecs

    samples = imagecodecs.jpeg2k_decode(content, planar=False)
    extras = Extras(model=Model.BANDS) if channels > 4 else pillow.extras_of(pillow.open_frame(file, frame))
    return Loaded(samples, extras, depth=depths[0] if depths[0] < 8 * samples.itemsize else None)


def _codestream(content: bytes) -> int:
    """Where to look for it: past the boxes before it, which may hold anything."""
    position = 0
    while content.startswith(b"\0\0\0\x0cjP") and content[position + 4 : position + 8] not in (b"jp2c", b""):
        size = int.from_bytes(content[position : position + 4])
        position += max(8, int.from_bytes(content[position + 8 : position + 16]) if size == 1 else size)
    return min(position, len(content))
