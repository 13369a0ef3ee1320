"""pcodec's modes and efforts, and a checked round trip with each."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any

from PIL import Image

import pcodec
from tools.bench.inputs import LOSSLESS, Case, Row
from tools.bench.timing import Times, timed

UNFAITHFUL = "-unfaithful"
FAITHFUL: dict[str, dict[str, Any]] = {
    "fast": {"mode": "fast"},
    "effort1": {"effort": 1},
    "effort2": {},
    "effort3": {"effort": 3},
    "best": {"mode": "best"},
}
VARIANTS = FAITHFUL | {name + UNFAITHFUL: options | {"faithful": False} for name, options in FAITHFUL.items()}


def encoder(case: Case, options: dict[str, Any]) -> Callable[[], bytes]:
    """A picture goes in as a file, which tells pcodec its rows and colours."""
    if case.kind != "picture":
        return partial(pcodec.encode, case.samples, **options)
    Image.fromarray(case.samples).save(source := io.BytesIO(), "PNG", compress_level=0)

    def encode() -> bytes:
        source.seek(0)
        pcodec.encode_file(source, file := io.BytesIO(), **options)
        return file.getvalue()

    return encode


def check(row: Row, variant: str, blob: bytes) -> None:
    x, y = row.case.samples, pcodec.decode(blob, threads=1)
    alike = (x.shape, x.dtype) == (y.shape, y.dtype)
    if not alike or not (
        x.tobytes() == y.tobytes() if row.goal == LOSSLESS else row.goal.allows(x.astype(float) - y)
    ):
        raise SystemExit(f"{row.case.name}: {variant} misses {row.goal}")


def round_trip(row: Row, variant: str) -> tuple[int, Times]:
    """The file's size, and the seconds on one thread."""
    blob, encode = timed(encoder(row.case, VARIANTS[variant] | {row.goal.name: row.goal.value, "threads": 1}))
    check(row, variant, blob)
    return len(blob), Times(encode, timed(partial(pcodec.decode, blob, threads=1))[1])
