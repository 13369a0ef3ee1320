"""A curve's points as a readable table and as CSV."""

import csv
import io
from dataclasses import fields

from pcodec._report.trial import CurvePoint
from pcodec._report.wording import as_flags, figure, percent, printable

HEADINGS = (
    "mode",
    "target",
    "bytes",
    "ratio",
    "bits/sample",
    "segments",
    "MSE",
    "SNR (dB)",
    "largest error",
    "total off by",
    "time (s)",
)
TEXT_COLUMNS = 2


def cells(point: CurvePoint) -> tuple[str, ...]:
    return (
        point.mode,
        as_flags(point.target),
        f"{point.bytes:,}",
        figure(point.ratio),
        figure(point.bits_per_sample),
        f"{point.segments:,}",
        figure(point.mse),
        f"{point.snr:z.2f}",
        figure(point.max_error),
        percent(point.total_error),
        f"{point.seconds:.2f}",
    )


def as_csv(name: str, points: list[CurvePoint]) -> bytes:
    """Full precision, with the input's name on every row so that files can be joined."""
    text = io.StringIO()
    writer = csv.DictWriter(
        text, ["input", *(field.name for field in fields(CurvePoint))], quoting=csv.QUOTE_NONNUMERIC
    )
    writer.writeheader()
    for point in points:
        target = " ".join(f"{keyword}={value}" for keyword, value in point.target.items())
        writer.writerow(vars(point) | {"input": _inert(name), "target": target})
    return text.getvalue().encode()


def _inert(name: str) -> str:
    """A spreadsheet takes a cell that starts with one of these for a formula, even in quotes."""
    name = printable(name)
    return "'" + name if name.lstrip().startswith(tuple("=+-@")) else name
