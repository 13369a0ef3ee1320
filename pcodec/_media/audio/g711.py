"""The two companding laws of ITU-T G.711, on a 16-bit scale."""

from functools import cache

import numpy as np

from pcodec._core.signal import Samples


def compand(samples: Samples, law: str) -> Samples:
    """The code of each int16 sample, or -1 where no code decodes to exactly that value."""
    return _codes(law).take(samples.view(np.uint16))


@cache
def _codes(law: str) -> Samples:
    code = np.arange(256)
    bits = code ^ (0xFF if law == "mu-law" else 0x55)
    segment, step = (bits >> 4) & 7, bits & 15
    if law == "mu-law":
        magnitude = ((8 * step + 132) << segment) - 132
    else:
        magnitude = np.where(segment, (8 * step + 132) << segment, 16 * step + 8)
    codes = np.full(1 << 16, -1, np.int16)
    codes[-magnitude[:128]] = code[:128]
    codes[magnitude[128:]] = code[128:]  # last, so that zero gets the positive code
    return codes
