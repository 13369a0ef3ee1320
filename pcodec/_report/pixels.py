"""Pictures of any depth and colour model as 8-bit pixels that a screen can show."""

import numpy as np
from numpy.typing import NDArray

from pcodec._core.segments import Floats
from pcodec._core.signal import Samples
from pcodec._report.view import View

LONGEST_SIDE = 2048

_AS_THEY_ARE = ("grey", "grey and alpha", "RGB", "RGBA", "premultiplied RGBA")
_INKS = ("CMYK", "inverted grey")


def shrinkage(view: View, longest: int = LONGEST_SIDE) -> int:
    """Every how many pixels one is kept."""
    return int(-(-max(view.original.shape[:2]) // longest))


def pixels(view: View, samples: Samples) -> NDArray[np.uint8]:
    """RGB or RGBA. Unless the samples are 8-bit, the original's range is stretched from black to white."""
    step, colour = shrinkage(view), view.facts.get("colour", "grey")
    levels = np.atleast_3d(samples[::step, ::step]).astype(np.float64)
    if samples.dtype != np.uint8:
        finite = view.original[np.isfinite(view.original)]
        low, high = (float(finite.min()) / 2, float(finite.max()) / 2) if finite.size else (0.0, 0.0)
        with np.errstate(all="ignore"):
            levels = np.nan_to_num((levels / 2 - low) / (high - low or 1.0) * 255).clip(0, 255)
    if colour in _INKS:
        levels = 255 - (levels[..., :3] + levels[..., 3:].sum(axis=2, keepdims=True)).clip(max=255)
    elif colour not in _AS_THEY_ARE:
        levels = levels.mean(axis=2, keepdims=True)
    if levels.shape[2] < 3:
        levels = levels[..., [0, 0, 0, 1][: levels.shape[2] + 2]]
    return np.asarray(levels.round(), np.uint8)


def difference(original: Samples, decoded: Samples) -> Floats:
    """`decoded - original`, also for integers that a double cannot hold. NaN where both are not finite."""
    if original.dtype.kind != "f" and original.itemsize == 8:
        gaps = np.maximum(original, decoded).astype(np.uint64) - np.minimum(original, decoded).astype(
            np.uint64
        )
        return np.where(decoded < original, -1.0, 1.0) * gaps
    with np.errstate(all="ignore"):
        return np.asarray(np.subtract(decoded, original, dtype=np.float64))
