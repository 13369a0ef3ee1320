"""Lossless coders of levels. Each gives a size in bytes, and raises ImportError if it is not installed."""

import bz2
import io
import lzma
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

HEADER = 16  # what a bare stream is charged for its length, dtype, origin and step
ZPAQ_BLOCK = bytes.fromhex("376b5374a03183d38cb228b0d3")  # the tag before each block


def narrowed(levels: NDArray) -> NDArray:
    """Whole numbers, moved to start at 0, in the smallest dtype that holds them. Floats stay as they are."""
    if levels.dtype.kind == "f":
        return levels
    span = int(levels.max()) - int(levels.min())
    return (levels - levels.min()).astype(np.min_scalar_type(span))


def as_array(levels: NDArray) -> list[NDArray]:
    return [narrowed(levels)]


def as_bytes(levels: NDArray) -> list[bytes]:
    """The levels, and the differences between their bit patterns."""
    flat = narrowed(levels).ravel()
    bits = flat.view(f"u{flat.itemsize}")
    differences = np.diff(bits, prepend=bits[:1]).view(f"i{flat.itemsize}")
    return [flat.tobytes(), narrowed(differences).tobytes()]


def as_likelier_bytes(levels: NDArray) -> list[bytes]:
    """For a coder too slow to try both forms."""
    return [min(as_bytes(levels), key=lambda data: len(bz2.compress(data)))]


def rough_size(encoded: NDArray | bytes) -> int:
    """Enough to choose between the results of several lossy stages."""
    if isinstance(encoded, bytes):
        return len(encoded)
    return min(len(bz2.compress(data)) for data in as_bytes(encoded))


def pco(levels: NDArray) -> int:
    import imagecodecs

    return len(
        imagecodecs.pcodec_encode(levels.ravel().astype(np.promote_types(levels.dtype, "u2")), level=8)
    )


def zstd(data: bytes) -> int:
    import imagecodecs

    return len(imagecodecs.zstd_encode(data, level=19))


def xz(data: bytes) -> int:
    filters = [{"id": lzma.FILTER_LZMA2, "preset": 9, "dict_size": min(max(len(data), 4096), 1 << 26)}]
    return len(lzma.compress(data, lzma.FORMAT_RAW, filters=filters))


def ppmd(data: bytes) -> int:
    import pyppmd

    return HEADER + len(pyppmd.compress(data, max_order=3))


def bzip3(data: bytes) -> int:
    import bz3

    return len(bz3.compress(data, block_size=max(len(data), 1 << 17)))


def zpaq(data: bytes) -> int:
    """Only the archive's block of data counts, less the name and checksum that frame every block."""
    if not shutil.which("zpaq"):
        raise ImportError("there is no command zpaq")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "x").write_bytes(data)
        subprocess.run(
            ["zpaq", "add", "a.zpaq", "x", "-m5", "-t1"], cwd=folder, capture_output=True, check=True
        )
        _, frame, block, *_ = Path(folder, "a.zpaq").read_bytes().split(ZPAQ_BLOCK)
    return HEADER + len(block) - len(frame)


def png(levels: NDArray) -> int:
    import imagecodecs

    return len(imagecodecs.png_encode(levels, level=9))


def as_plane(levels: NDArray) -> list[NDArray]:
    """An array's slices one below the other, for coders of grey pictures."""
    plane = narrowed(levels).reshape(-1, levels.shape[-1])
    return [plane] if plane.dtype in (np.uint8, np.uint16) and max(plane.shape) < 1 << 16 else []


def jpeg_xl(levels: NDArray) -> int:
    import imagecodecs

    return len(imagecodecs.jpegxl_encode(levels, lossless=True, effort=7, numthreads=1))


def jpeg_ls(levels: NDArray) -> int:
    import imagecodecs

    return len(imagecodecs.jpegls_encode(levels, out=bytearray(2 * levels.nbytes + 4096)))


def as_volume(levels: NDArray) -> list[NDArray]:
    """Transposed, since coders of labels take the first axis to vary fastest."""
    return [narrowed(levels).T] if levels.dtype.kind != "f" and levels.ndim <= 3 else []


def crackle(labels: NDArray) -> int:
    import crackle

    return xz(crackle.compress(labels, markov_model_order=4, parallel=1))


def compresso(labels: NDArray) -> int:
    import compresso

    return xz(compresso.compress(labels))


def as_sound(levels: NDArray) -> list[NDArray]:
    """A pair of lanes as stereo, and more of them one after the other."""
    if levels.dtype.kind == "f" or (span := int(levels.max()) - int(levels.min())) >= 1 << 24:
        return []
    centred = narrowed(levels).astype(np.int32) - (span + 1) // 2
    frames = centred.T if centred.shape[:-1] == (2,) else centred.ravel()
    return [frames.astype(np.int16) if span < 1 << 16 else frames << 8]


def flac(frames: NDArray) -> int:
    subtype = "PCM_16" if frames.itemsize == 2 else "PCM_24"
    soundfile.write(file := io.BytesIO(), frames, 44_100, subtype, format="FLAC", compression_level=1)
    return len(file.getvalue())
