"""Arrays to bytes and back."""

import io
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pcodec._container.limits import Limits
from pcodec._container.reading import open_container
from pcodec._core.dtypes import as_samples
from pcodec._core.signal import Description, Signal
from pcodec._core.work import thread_count
from pcodec._decoder.signal import Decoder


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
    mode: str = "optimal",
    axis: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> bytes:
    """Compress an array into the bytes of a .pwc file.

    Give one target; with none, `snr=30`. It holds for the decoded samples in their own dtype, over the whole
    array. NaN and infinities come back in place and do not count.

    Args:
        x: Booleans, integers or floats of any shape.
        segments: At most this many segments in each lane (a channel or a row).
        mse: The mean squared error is at most this.
        snr: The MSE is at most variance / 10^(snr / 10).
        psnr: The MSE is at most (max - min)^2 / 10^(psnr / 10).
        max_error: No sample is off by more. It may stand beside `mse`, `snr` or `psnr`.
        max_bytes: The result is at most this long.
        lossless: Every sample comes back bit for bit.
        mode: "optimal" (smallest), "best" (the particle swarm) or "fast".
        axis: Segments run along this axis; by default the longest, and the last on a tie.
        seed: For the swarm. The same input, options and seed give the same bytes.
        threads: By default one for each processor, up to 8. The bytes do not depend on it.

    Raises:
        TypeError: `x` is complex, text or objects, or an option is of the wrong kind.
        ValueError: An option is out of range, targets conflict, `max_bytes` is below the least size possible,
            or `x` has masked samples.
    """
    from pcodec._encoder.job import encode_signal
    from pcodec._encoder.target import Method, Target

    target = Target.checked(
        segments=segments,
        mse=mse,
        snr=snr,
        psnr=psnr,
        max_error=max_error,
        max_bytes=max_bytes,
        lossless=lossless,
    )
    method, array = Method.checked(mode, seed, threads), as_samples(x)
    flat = array.reshape(-1)
    signal = Signal(Description(array.shape, array.dtype, axis), lambda start, stop: flat[start:stop])
    parts: list[bytes] = []
    encode_signal(signal, target, method, parts.append)
    return b"".join(parts)


def decode(
    blob: bytes | bytearray | memoryview, *, threads: int | None = None, limits: Limits | None = None
) -> NDArray[Any]:
    """The array in the bytes of a .pwc file, with the shape and dtype that it had.

    Raises:
        FormatError: The bytes are damaged, cut short, too new or over the `limits`.
    """
    if not isinstance(blob, bytes | bytearray | memoryview | np.ndarray):
        raise TypeError(f"decode takes bytes, not {type(blob).__name__}; for a path, use decode_file or open")
    return Decoder(open_container(io.BytesIO(blob), limits), thread_count(threads)).whole()
