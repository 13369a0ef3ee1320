"""What the loaders of the image formats share."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pcodec._core.errors import PcodecError
from pcodec._core.signal import Samples
from pcodec._media.fields import MAX_BLOB_BYTES
from pcodec._media.image.metadata import Extras


class Stack(NamedTuple):
    """Pictures of one size, which are read as they are needed."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    plane: Callable[[int], Samples]


class Loaded(NamedTuple):
    samples: Samples | Stack
    extras: Extras
    dropped: tuple[str, ...] = ()
    """What else the file holds, in words for the user."""
    depth: int | None = None
    fills: tuple[int | float, ...] = ()


class NoSuchFrameError(ValueError):
    """The user's mistake, unlike the ValueErrors that a damaged file causes."""


def choose_frame(frame: int | None, count: int) -> int:
    if frame is None and count > 1:
        raise PcodecError(
            f"the image has {count} frames or pages: pick one with --frame N, from 0 to {count - 1}"
        )
    if frame is not None and not 0 <= frame < count:
        raise NoSuchFrameError(f"there is no frame {frame}: the image's frames go from 0 to {count - 1}")
    return frame or 0


def checked_profile(profile: object) -> bytes | None:
    if not isinstance(profile, bytes):
        return None
    if len(profile) > MAX_BLOB_BYTES:
        raise PcodecError(f"the colour profile is over the limit of {MAX_BLOB_BYTES:,} bytes")
    return profile or None
