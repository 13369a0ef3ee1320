"""Palettes, transparent colours and narrow samples: to plain channels, and back where the samples allow.

Errors are measured on the channels, so a decoded image need not fit the compact form of its source.
"""

import numpy as np

from pcodec._core.signal import Samples


def stretch(samples: Samples, top: int) -> Samples:
    """Scale samples from 0..top to the whole range of 8 or 16 bits, as Pillow does."""
    return _levels(top)[samples]


def shrink(samples: Samples, top: int) -> Samples | None:
    """Undo `stretch`, or return None if a sample lies between its levels."""
    levels = _levels(top)
    inverse = np.zeros(int(levels[-1]) + 1, levels.dtype)
    inverse[levels] = np.arange(top + 1)
    narrow: Samples = inverse[samples]
    return narrow if np.array_equal(levels[narrow], samples) else None


def add_alpha(samples: Samples, key: tuple[int, ...]) -> Samples:
    """Add a channel that is clear where the colour is `key` and opaque elsewhere."""
    colours = np.atleast_3d(samples)
    opaque = (colours != key[: colours.shape[2]]).any(axis=2)
    return np.dstack([colours, opaque.astype(samples.dtype) * np.iinfo(samples.dtype).max])


def remove_alpha(samples: Samples, key: tuple[int, ...]) -> Samples | None:
    """Undo `add_alpha`, or return None if the key does not give this alpha channel."""
    colours = samples[..., 0] if samples.shape[2] == 2 else samples[..., :3]
    return colours if np.array_equal(add_alpha(colours, key), samples) else None


def palette_of(samples: Samples) -> bytes:
    """The distinct colours of 8-bit samples."""
    colours = np.unique(_packed(samples)).view(np.uint8).reshape(-1, 4)
    return colours[:, : np.atleast_3d(samples).shape[2]].tobytes()


def index(samples: Samples, palette: bytes) -> Samples | None:
    """Each pixel's first place in the palette, or None if some colour is not in it."""
    entries = np.frombuffer(palette, np.uint8).reshape(1, -1, np.atleast_3d(samples).shape[2])
    known, first = np.unique(_packed(entries), return_index=True)
    wanted = _packed(samples)
    places = np.searchsorted(known[:-1], wanted)
    return first.astype(np.uint8)[places] if np.array_equal(known[places], wanted) else None


def as_rgba(palette: bytes, channels: int) -> Samples:
    entries = np.frombuffer(palette, np.uint8).reshape(-1, channels)
    rgba = np.full((len(entries), 4), 255, np.uint8)
    rgba[:, :3] = entries[:, : 1 if channels < 3 else 3]
    if channels % 2 == 0:
        rgba[:, 3] = entries[:, -1]
    return rgba


def of_colour_map(numbers: list[int]) -> Samples:
    """The 8-bit colours of a TIFF's colour map. It should have 16 bits, but some writers put 8 there."""
    entries = np.reshape(numbers, (3, -1)).T
    return (entries if entries.max() < 256 else entries >> 8).astype(np.uint8)


def _levels(top: int) -> Samples:
    dtype = np.uint8 if top < 256 else np.uint16
    levels: Samples = np.rint(np.arange(top + 1) / top * np.iinfo(dtype).max).astype(dtype)
    return levels


def _packed(samples: Samples) -> Samples:
    """One number for each pixel."""
    colours = np.atleast_3d(samples)
    padded = np.zeros((*colours.shape[:2], 4), np.uint8)
    padded[..., : colours.shape[2]] = colours
    return padded.view(np.uint32)[..., 0]
