"""The signals in a folder, and the targets at which each is measured."""

import math
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from numpy.typing import NDArray
from PIL import Image

GROUPS = ("snr", "max_error", "lossless", "arrays", "flat", "photos", "audio", "audio_lossless")
SMALLEST = 4000  # samples or pixels; below that a comparison is mostly one of headers
MOST_LABELS = 128  # an array with no more values than this holds classes, which must not change


@dataclass(frozen=True)
class Case:
    name: str
    kind: str
    """series, array, picture or audio."""
    samples: NDArray
    rate: int = 0


class Goal(NamedTuple):
    """A target as pcodec takes it, and the most error that it allows."""

    name: str
    value: float | bool
    mse: float = math.inf
    largest: float = math.inf

    def __str__(self) -> str:
        return self.name if self.value is True else f"{self.name}={self.value:g}"

    def allows(self, errors: NDArray) -> bool:
        return bool(np.mean(errors**2) <= self.mse * (1 + 1e-9) and np.abs(errors).max() <= self.largest)


class Row(NamedTuple):
    group: str
    case: Case
    goal: Goal


LOSSLESS = Goal("lossless", True, 0, 0)


def snr(x: NDArray, decibels: float) -> Goal:
    return Goal("snr", decibels, mse=float(x.var(dtype=float)) / 10 ** (decibels / 10))


def within(x: NDArray, percent: float, least: float = 0) -> Goal:
    """A bound of so many percent of the range."""
    bound = max(float(f"{np.ptp(x.astype(float)) * percent / 100:.4g}"), least)
    return Goal("max_error", bound, largest=bound)


def is_flat(picture: NDArray) -> bool:
    """Whether most pixels repeat their left neighbour, which those of a photograph do not."""
    return bool(np.atleast_3d(picture[:, 1:] == picture[:, :-1]).all(axis=2).mean() > 0.5)


def goals(case: Case) -> dict[str, list[Goal]]:
    """By group."""
    x = case.samples
    if case.kind == "series":
        return {
            "snr": [snr(x, decibels) for decibels in (10, 20, 30, 40)],
            "max_error": [within(x, percent) for percent in (5, 1, 0.2)],
            "lossless": [LOSSLESS],
        }
    if case.kind == "picture":
        return {"flat" if is_flat(x) else "photos": [snr(x, 20), snr(x, 30)]}
    if case.kind == "audio":
        return {"audio": [snr(x, decibels) for decibels in (10, 20, 30)], "audio_lossless": [LOSSLESS]}
    if len(np.unique(x)) <= MOST_LABELS:
        return {"arrays": [LOSSLESS]}
    return {"arrays": [LOSSLESS, within(x, 0.2, least=0 if x.dtype.kind == "f" else 1)]}


def rows(found: Iterable[Case], groups: Iterable[str]) -> list[Row]:
    wanted = [(case, goals(case)) for case in found]
    return [Row(group, case, goal) for group in groups for case, own in wanted for goal in own.get(group, [])]


def read_array(path: Path, part: slice) -> Case:
    x = np.load(path)
    if x.dtype.kind not in "iuf":
        raise ValueError(f"its dtype is {x.dtype}")
    x = np.ascontiguousarray(x.squeeze(), x.dtype.newbyteorder("="))
    return Case(path.name, "series", x[part]) if x.ndim == 1 else Case(path.name, "array", x)


def read_picture(path: Path, part: slice) -> Case:
    """As grey or RGB, which is what all the peers take."""
    with Image.open(path) as picture:
        mode = {"1": "L", "L": "L", "LA": "L", "I;16": "I;16"}.get(picture.mode, "RGB")
        return Case(path.name, "picture", np.array(picture.convert(mode)))


def read_audio(path: Path, part: slice) -> Case:
    about = soundfile.info(path)
    if about.subtype not in ("PCM_16", "PCM_24") or about.channels > 2 or about.duration < 1:
        raise ValueError("it is not a second or more of mono or stereo in 16 or 24 bits")
    deep = about.subtype == "PCM_24"
    x = soundfile.read(path, dtype="int32" if deep else "int16")[0][part]
    return Case(path.name, "audio", x >> 8 if deep else x, about.samplerate)


READERS = {".npy": read_array, ".png": read_picture, ".wav": read_audio, ".flac": read_audio}


def read(path: Path, part: slice) -> Case:
    """`part` cuts series and audio. Raises ValueError for what cannot be compared."""
    if path.suffix.lower() not in READERS:
        raise ValueError(f"it is none of {', '.join(READERS)}")
    case = READERS[path.suffix.lower()](path, part)
    x = case.samples
    if (math.prod(x.shape[:2]) if case.kind == "picture" else x.size) < SMALLEST:
        raise ValueError(f"it has under {SMALLEST} samples")
    if not np.isfinite(x).all():
        raise ValueError("it has NaN or infinities, which most peers do not take")
    if x.min() == x.max():
        raise ValueError("it is constant")
    return case


def cases(paths: list[Path], part: slice = slice(None)) -> Iterator[Case]:
    """Of files, and of all that lie in or below folders."""
    for given in paths:
        for path in sorted(filter(Path.is_file, given.rglob("*"))) if given.is_dir() else [given]:
            try:
                yield read(path, part)
            except (ValueError, OSError, EOFError, soundfile.SoundFileError) as error:
                print(f"skipped {path.name}: {error}", file=sys.stderr)
