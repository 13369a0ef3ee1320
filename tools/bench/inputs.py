"""The signals in a folder, read as pcodec reads them, and pcodec's own sizes for them."""

import io
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from math import prod
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import pcodec
from pcodec import _media
from pcodec._media.medium import ReadOptions
from tools.bench.curves import Goal, Point, measure


@dataclass(frozen=True)
class Case:
    name: str
    kind: str
    """series, audio or image."""
    samples: NDArray
    rate: int = 0
    full_scale: float = 1.0

    @property
    def lanes(self) -> NDArray:
        """With the longest axis last, so that each channel's samples lie together."""
        return np.moveaxis(self.samples, int(np.argmax(self.samples.shape)), -1)

    def pcodec_point(self, mode: str, goal: Goal) -> Point:
        """A real encode and decode. A picture goes in as a file, which tells pcodec its rows."""
        options = {"mode": mode, goal.name: goal.value}
        if self.kind == "image":
            import imagecodecs

            pcodec.encode_file(
                io.BytesIO(imagecodecs.png_encode(self.samples)), file := io.BytesIO(), **options
            )
            blob = file.getvalue()
        else:
            blob = pcodec.encode(self.samples, **options)
        decoded = pcodec.decode(blob)
        point = measure(self.samples, len(blob), decoded)
        if not goal.is_met(point) or (
            goal.name == "lossless" and decoded.tobytes() != self.samples.tobytes()
        ):
            raise SystemExit(f"{self.name}: pcodec missed {goal.name}={goal.value:g} in mode {mode}")
        return point


def files(paths: list[Path]) -> Iterator[Path]:
    for path in paths:
        yield from sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]


def read(path: Path, part: slice) -> list[Case]:
    """`part` cuts series and audio, but not pictures. Each numeric column of a table is a series."""
    with open(path, "rb") as file, _media.read(file, ReadOptions()) as signal:
        about = signal.description
        x = np.atleast_1d(np.array(signal.read(0, prod(about.shape))).reshape(about.shape))
    x = x.astype(np.uint8 if x.dtype == bool else x.dtype.newbyteorder("="))
    if about.kind == "image" and x.dtype in (np.uint8, np.uint16) and x[0, 0].size <= 4:
        return [Case(path.name, "image", x)]
    if about.kind == "audio":
        full_scale = 1 if x.dtype.kind == "f" else 2 ** ((about.depth or 8 * x.itemsize) - 1)
        rate = _media.medium("audio").facts(about)["sample_rate"]
        return [Case(path.name, "audio", x[part], rate, full_scale)]
    if signal.columns is not None:
        columns = zip(signal.columns, x.T, strict=True)
        return [Case(f"{path.name}:{c.name}", "series", cells[part]) for c, cells in columns if not c.exact]
    return [Case(path.name, "series", x[(slice(None),) * int(np.argmax(x.shape)) + (part,)])]


def cases(paths: list[Path], part: slice) -> Iterator[Case]:
    """Most peers cannot take NaN or infinities, so a series is scored on its finite samples."""
    for path in files(paths):
        try:
            found = read(path, part)
        except (pcodec.PcodecError, OSError) as error:
            print(f"{path.name}: skipped: {error}", file=sys.stderr)
            continue
        for case in found:
            x = case.samples
            if not np.isfinite(x).all():
                print(f"{case.name}: scored on its finite samples, as one series", file=sys.stderr)
                case = Case(case.name, "series", x := case.lanes[np.isfinite(case.lanes)])
            if x.size and x.min() < x.max():
                yield case
            else:
                print(f"{case.name}: skipped: it is empty or constant", file=sys.stderr)
