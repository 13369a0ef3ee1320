"""Arrays to bytes and back."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pcodec._api.decoding import decoder_for
from pcodec._container.limits import Limits
from pcodec._container.reading import open_container
from pcodec._core.fills import Fill, signal_of
from pcodec._core.signal import Signal
from pcodec._core.work import thread_count

_TARGET = ("segments", "mse", "snr", "psnr", "max_error", "max_bytes", "lossless", "faithful")
_PLAIN = {int, float, bool, str, type(None)}
_BYTES = (bytes, bytearray, memoryview, np.ndarray)


def encode(
    x: ArrayLike,
    *,
    segments: int | None = None,
    mse: float | None = None,
    snr: float | None = None,
    psnr: float | None = None,
    max_error: float | None = None,
    max_bytes: int | None = None,
    lossless: bool = False,
    faithful: bool = True,
    fill: Fill = None,
    mode: str = "optimal",
    effort: int = 2,
    axis: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> bytes:
    """Compress an array into the bytes of a .pwc file.

    Give one target; with none, `snr=30`. It holds for the decoded samples in their own dtype, over the whole
    array. NaN, infinities and fill values come back in place and do not count.

    Args:
        x: Booleans, integers or floats of any shape. A masked array comes back masked.
        segments: At most this many segments in each lane (a channel or a row).
        mse: The mean squared error is at most this.
        snr: The MSE is at most variance / 10^(snr / 10).
        psnr: The MSE is at most (max - min)^2 / 10^(psnr / 10).
        max_error: No sample is off by more. It may stand beside `mse`, `snr` or `psnr`.
        max_bytes: The result is at most this long.
        lossless: Every sample comes back bit for bit.
        faithful: Keep the range, totals and stretches of zeros too, and find the usual fill values.
        fill: A value that means "no reading", or several.
        mode: "optimal" (smallest), "best" (the particle swarm) or "fast".
        effort: 1, 2 or 3. More takes longer and gives fewer bytes, in the modes "optimal" and "best".
        axis: Segments run along this axis; by default the longest, and the last on a tie.
        seed: For the swarm. The same input, options and seed give the same bytes.
        threads: By default one for each processor, up to 8. The bytes do not depend on it.

    Raises:
        TypeError: `x` is complex, text or objects, or an option is of the wrong kind.
        ValueError: An option is out of range, targets conflict, or `max_bytes` is below the least size
            possible.
    """
    options = mode, seed, threads, effort, segments, mse, snr, psnr, max_error, max_bytes, lossless, faithful
    prepare = _encoder if _PLAIN.issuperset(map(type, options)) else _encoder.__wrapped__
    return prepare(*options)(signal_of(x, axis, fill))


@lru_cache(64, typed=True)
def _encoder(
    mode: str, seed: int, threads: int | None, effort: int, *goal: object
) -> Callable[[Signal], bytes]:
    """Checking the options, and the imports, would take a tenth of a small array's time."""
    from pcodec._encoder.job import encode_array
    from pcodec._encoder.target import Method, Target

    target = Target.checked(**dict(zip(_TARGET, goal, strict=True)))
    method = Method.checked(mode, seed, threads, effort)
    return lambda signal: encode_array(signal, target, method)


def decode(
    blob: bytes | bytearray | memoryview, *, threads: int | None = None, limits: Limits | None = None
) -> NDArray[Any]:
    """The array in the bytes of a .pwc file, with the shape, dtype and mask that it had.

    Raises:
        FormatError: The bytes are damaged, cut short, too new or over the `limits`.
    """
    if not isinstance(blob, _BYTES):
        raise TypeError(f"decode takes bytes, not {type(blob).__name__}; for a path, use decode_file or open")
    container = open_container(blob if type(blob) is bytes else bytes(memoryview(blob)), limits)
    one_block = threads is None and container.tiling.count == 1
    return decoder_for(container, 1 if one_block else thread_count(threads)).array()
