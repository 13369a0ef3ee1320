"""Writing a signal that is no table as bare numbers."""

import math
from typing import BinaryIO

import numpy as np

from pcodec._core.errors import PcodecError
from pcodec._core.signal import Description
from pcodec._media.medium import Chunks
from pcodec._media.table.text.writing import DELIMITERS

_BLOCK_CELLS = 1 << 16


def write_array(file: BinaryIO, suffix: str, description: Description, chunks: Chunks) -> None:
    """Write a line for each entry along the first axis, with digits that read back exactly as doubles."""
    shape, dtype = description.shape, description.dtype
    if len(shape) > 2:
        raise PcodecError(f"a {suffix} file holds up to two axes, and the shape is {shape}: write .npy")
    width, delimiter = math.prod(shape[1:]), DELIMITERS.get(suffix, ",")
    done = 0
    for chunk in chunks():
        for start in range(0, len(chunk), _BLOCK_CELLS):
            block = chunk[start : start + _BLOCK_CELLS]
            numbers = (block.view(np.uint8) if dtype.kind == "b" else block).tolist()
            pieces = [delimiter] * (2 * len(block))
            pieces[::2] = map(str, numbers)
            line_ends = slice(2 * (width - 1 - done % width) + 1, None, 2 * width)
            pieces[line_ends] = "\n" * len(pieces[line_ends])
            file.write("".join(pieces).encode())
            done += len(block)
