"""Lossy codecs that write their own bytes. Each raises ImportError if it is not installed."""

import io
import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import soundfile
from numpy.typing import NDArray
from PIL import Image, features

from tools.bench.inputs import Case, Goal
from tools.bench.quantisers import arranged, steps
from tools.bench.search import Knob
from tools.bench.timing import sz3_config

OPUS_RATES = (8000, 12_000, 16_000, 24_000, 48_000)
QUALITIES = (1, *range(4, 101, 4))


def bounds(x: NDArray, goal: Goal) -> list[float]:
    """Falling bounds on the error, a little inside half of each step."""
    return [step / 2 * (1 - 1e-4) for step in steps(x, goal)[:: 2 if goal.name == "snr" else 1]]


def as_floats(x: NDArray) -> NDArray:
    return x.astype(np.promote_types(x.dtype, np.float32))


def sz3(case: Case, goal: Goal) -> Iterator[Knob]:
    from pysz import sz

    x = arranged(case)
    floats = as_floats(x)

    def encode(algorithm: str, bound: float) -> bytes:
        return sz.compress(floats, sz3_config(bound, algorithm))[0].tobytes()

    def decode(blob: bytes, _: float) -> NDArray:
        return sz.decompress(np.frombuffer(blob, np.uint8).copy(), floats.dtype, x.shape)[0]

    for algorithm in ("INTERP_LORENZO", "LORENZO_REG") if x.ndim <= 4 else ():
        yield Knob(x, bounds(x, goal), partial(encode, algorithm), decode)


def zfp(case: Case, goal: Goal) -> Iterator[Knob]:
    """It pays for an offset, so it is spared that. Its tolerance goes by octaves, and is a loose bound."""
    import imagecodecs

    x = arranged(case)
    centre, powers = x.mean(dtype=float), np.log2(bounds(x, goal))
    centred = (x - centre).astype(as_floats(x).dtype)
    if len(powers) and x.ndim <= 4:
        yield Knob(
            x,
            range(math.ceil(powers[0]) + 5, math.floor(powers[-1]) - 1, -1),
            lambda power: imagecodecs.zfp_encode(centred, mode="a", level=2.0**power),
            lambda blob, _: imagecodecs.zfp_decode(blob) + centre,
        )


def sperr(case: Case, goal: Goal) -> Iterator[Knob]:
    import imagecodecs

    x = arranged(case)
    if x.ndim <= 3:
        encode = partial(imagecodecs.sperr_encode, as_floats(x), mode="pwe", numthreads=1)
        yield Knob(
            x, bounds(x, goal), encode, lambda blob, _: imagecodecs.sperr_decode(blob).reshape(x.shape)
        )


def lerc(case: Case, goal: Goal) -> Iterator[Knob]:
    import imagecodecs

    x = arranged(case)
    if x.dtype.kind == "f" or x.itemsize <= 4:
        plane = (as_floats(x) if x.dtype.kind == "f" else x).reshape(-1, x.shape[-1])
        encode = partial(imagecodecs.lerc_encode, plane, compression="zstd")
        settings = [goal.largest, 0.99 * goal.largest]
        yield Knob(x, settings, encode, lambda blob, _: imagecodecs.lerc_decode(blob).reshape(x.shape))


def pillow(form: str, options: dict[str, object], case: Case, goal: Goal) -> Iterator[Knob]:
    """For 8-bit pictures. Colour is tried with and without subsampling, where the format has the choice."""
    if not features.check({"JPEG": "jpg"}.get(form, form.lower())):
        raise ImportError(f"this Pillow has no {form}")
    x = case.samples
    picture = Image.fromarray(x)

    def encode(subsampling: str, quality: int) -> bytes:
        picture.save(file := io.BytesIO(), form, quality=quality, subsampling=subsampling, **options)
        return file.getvalue()

    def decode(blob: bytes, _: int) -> NDArray:
        return np.array(Image.open(io.BytesIO(blob)).convert(picture.mode))

    if x.dtype == np.uint8:
        for subsampling in ("4:2:0", "4:4:4") if x.ndim == 3 and form != "WEBP" else ("4:2:0",):
            yield Knob(x, QUALITIES, partial(encode, subsampling), decode)


def jpeg2000(case: Case, goal: Goal) -> Iterator[Knob]:
    """Its setting is a PSNR, so the search starts next to the goal's."""
    import imagecodecs

    x = case.samples
    psnr = round(10 * math.log10(np.iinfo(x.dtype).max ** 2 / goal.mse))
    encode = partial(imagecodecs.jpeg2k_encode, x, codecformat="j2k", reversible=False, numthreads=1)
    yield Knob(x, range(max(psnr - 7, 1), psnr + 8), encode, lambda blob, _: imagecodecs.jpeg2k_decode(blob))


def resampled(x: NDArray, length: int) -> NDArray:
    """Band-limited, so that going up and down again gives the same samples."""
    return x if length == len(x) else np.fft.irfft(np.fft.rfft(x, axis=0), length, axis=0) * (length / len(x))


def ogg(subtype: str, case: Case, goal: Goal) -> Iterator[Knob]:
    """Opus takes only five rates. Others go up to the next of them and come down again, after padding with
    silence to a length at which the ratio is exact."""
    x, rate = case.samples, case.rate
    full_scale = 2 ** (15 if x.itemsize == 2 else 23)
    used = next((r for r in OPUS_RATES if r >= rate), OPUS_RATES[-1]) if subtype == "OPUS" else rate
    padding = [(0, -len(x) % (rate // math.gcd(rate, used)))] + [(0, 0)] * (x.ndim - 1)
    padded = np.pad(x / full_scale, padding)
    given = resampled(padded, len(padded) * used // rate)

    def encode(level: float) -> bytes:
        file = io.BytesIO()
        with soundfile.SoundFile(
            file, "w", used, x[0].size, subtype, format="OGG", compression_level=level
        ) as out:
            for start in range(0, len(given), 1 << 14):  # Vorbis keeps each write on the stack
                out.write(given[start : start + (1 << 14)])
        return file.getvalue()

    def decode(blob: bytes, _: float) -> NDArray:
        back = soundfile.read(io.BytesIO(blob))[0][: len(given)]
        return resampled(back, len(padded))[: len(x)] * full_scale

    if goal.name == "snr":
        yield Knob(x, np.linspace(1, 0, 31).tolist(), encode, decode)
