"""Every sample as a 64-bit integer that stands for it alone, with neighbouring floats one apart."""

from typing import Any

import numpy as np

from pcodec._core.segments import Integers
from pcodec._core.signal import Samples


def ordinals(samples: Samples) -> Integers:
    if samples.dtype.kind != "f":
        return samples.astype(np.int64)
    return _flip_negatives(samples.view(f"i{samples.itemsize}")).astype(np.int64, copy=False)


def from_ordinals(numbers: Integers, dtype: np.dtype[Any]) -> Samples:
    """The inverse of `ordinals`. It takes as many low bits as the dtype has, and one for bool."""
    if dtype.kind == "b":
        return (numbers & 1).astype(dtype)
    if dtype.kind != "f":
        return numbers.astype(dtype)
    return _flip_negatives(numbers.astype(f"i{dtype.itemsize}", copy=False)).view(dtype)


def _flip_negatives(signed: Samples) -> Samples:
    return np.where(signed < 0, signed ^ np.iinfo(signed.dtype).max, signed)
