"""One real encode and decode."""

import io
import time
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from pcodec._api.decoding import decoder_for
from pcodec._api.files import encode_input
from pcodec._container.limits import Limits
from pcodec._container.reading import open_container
from pcodec._decoder.signal import Decoder
from pcodec._encoder.target import Method, Target
from pcodec._report.comparison import compare
from pcodec._report.subject import Subject

_TRUSTED = Limits(1 << 63, 1 << 63)


@dataclass(frozen=True)
class CurvePoint:
    """What one encode achieved. The errors are measured on the decoded samples, and taken as in `Summary`.

    Attributes:
        target: The keyword that `encode` was given, such as `{"snr": 20}`.
        ratio: The size of the input file, or of the array, over `bytes`.
        seconds: How long the encode took.
        total_error: The decoded sum less the true one, over the sum of the absolute values.
    """

    mode: str
    target: dict[str, Any]
    bytes: int
    ratio: float
    bits_per_sample: float
    segments: int
    mse: float
    snr: float
    max_error: float
    seconds: float
    total_error: float = 0.0


class Trial(NamedTuple):
    point: CurvePoint
    sse: Fraction
    """Orders trials even where a double cannot hold the MSE. For a table, whose columns have different
    units, it is the noise over the signal in the worst series."""
    blob: bytes


def decoder_of(blob: bytes, threads: int = 1) -> Decoder:
    return decoder_for(open_container(io.BytesIO(blob), _TRUSTED), threads)


def run_trial(subject: Subject, method: Method, target: dict[str, Any], *, faithful: bool = True) -> Trial:
    parts: list[bytes] = []
    start = time.perf_counter()
    summary = encode_input(
        subject.signal,
        Target.checked(**target, faithful=faithful),
        method,
        parts.append,
        stated=subject.is_file,
    )
    seconds, blob = time.perf_counter() - start, b"".join(parts)
    found = compare(subject.signal, decoder_of(blob, method.threads))
    is_table = subject.is_table
    snr = min(found.snr, summary.snr) if is_table else found.snr  # the summary knows of series and registers
    point = CurvePoint(
        mode=method.mode,
        target=target,
        bytes=len(blob),
        ratio=subject.size / len(blob),
        bits_per_sample=8 * len(blob) / subject.count,
        segments=summary.segments,
        mse=found.mse,
        snr=snr,
        max_error=found.max_error,
        seconds=seconds,
        total_error=found.total_error,
    )
    noise = Fraction(10 ** (-min(snr, 3000) / 10)) if found.sse else Fraction(0)
    return Trial(point, noise if is_table else found.sse, blob)
