"""Other compressors, each swept over its quality setting. They need the `bench` extra.

Every point is measured on decoded samples, rounded back to the signal's own dtype.
"""

import io
import lzma
import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np
from numpy.typing import NDArray

from tools.bench.curves import Point, measure
from tools.bench.inputs import Case

Coded = tuple[int, NDArray]
"""A size in bytes, and the decoded samples."""

FACTORS = [2**power for power in range(1, 11)]
STEPS_PER_OCTAVE = 3
OPUS_RATES = (8000, 12_000, 16_000, 24_000, 48_000)


def steps(
    x: NDArray, bounds: list[float], top_snr: float, each_octave: int = STEPS_PER_OCTAVE
) -> list[float]:
    """Quantiser steps from one that flattens the signal to past `top_snr`, and the widest for each bound."""
    widest, finest = 2 * np.ptp(x.astype(float)), x.std(dtype=float) * 10 ** (-top_snr / 20)
    ladder = np.geomspace(widest, finest, math.ceil(each_octave * math.log2(widest / finest)) + 1).tolist()
    if x.dtype.kind == "f":
        return ladder + [2 * bound * (1 - 1e-6) for bound in bounds]
    whole = {max(round(step), 1) for step in ladder} | {2 * int(bound) + 1 for bound in bounds}
    return sorted(whole | {step for step in ladder if 1 < step < 4})


def narrowed(levels: NDArray) -> NDArray:
    """Whole numbers, moved to start at 0, in the smallest dtype that holds them."""
    return (levels - levels.min()).astype(np.min_scalar_type(int(levels.max() - levels.min())))


def pco_size(levels: NDArray) -> int:
    import imagecodecs

    wide = levels.astype(f"u{max(levels.itemsize, 2)}") if levels.dtype.kind == "u" else levels
    return len(imagecodecs.pcodec_encode(wide.ravel(), level=8))


def zstd_xz_size(levels: NDArray) -> int:
    """The smaller of zstd -19 and a bare xz stream, with or without differences."""
    import imagecodecs

    flat = levels.ravel().view(f"u{levels.itemsize}")
    xz = [{"id": lzma.FILTER_LZMA2, "preset": 9, "dict_size": min(max(flat.nbytes, 4096), 1 << 26)}]
    return min(
        min(
            len(imagecodecs.zstd_encode(data, level=19)),
            len(lzma.compress(data, lzma.FORMAT_RAW, filters=xz)),
        )
        for data in (flat.tobytes(), np.diff(flat, prepend=flat[:1] * 0).tobytes())
    )


def smallest_size(levels: NDArray) -> int:
    return min(pco_size(levels), zstd_xz_size(levels))


def png_size(levels: NDArray) -> int:
    import imagecodecs

    return len(imagecodecs.png_encode(levels, level=9))


def jxl_size(levels: NDArray) -> int:
    import imagecodecs

    return len(imagecodecs.jpegxl_encode(levels, lossless=True))


def quantise(x: NDArray, step: float, size_of: Callable[[NDArray], int]) -> Coded:
    """The median is a level, so a signal that rests there does not flicker between two."""
    origin = float(np.quantile(x, 0.5, method="lower"))
    levels = np.rint((x.astype(float) - origin) / step)
    return size_of(narrowed(levels)), origin + levels * step


def quantised(
    size_of: Callable[[NDArray], int], case: Case, bounds: list[float], top: float
) -> Iterator[Point]:
    """Uniform quantisation and then a lossless coder, which also takes the samples as they are."""
    x = case.samples if case.kind == "image" else np.ascontiguousarray(case.lanes)
    yield Point(size_of(x if x.dtype.kind == "f" else narrowed(x.astype(object))), 0.0, 0.0)
    for step in steps(x, bounds, top):
        yield measure(x, *quantise(x, step, size_of))


def downsampled(case: Case, bounds: list[float], top: float) -> Iterator[Point]:
    """Means of 2 to 1,024 samples, quantised. Steps far below the error of the means would gain nothing."""
    x, length = case.lanes, case.lanes.shape[-1]
    for factor in FACTORS:
        starts = np.arange(0, length, factor)
        counts = np.diff(starts, append=length)
        means = np.add.reduceat(x.astype(float), starts, axis=-1) / counts
        floor = math.sqrt(np.mean((x - np.repeat(means, counts, axis=-1)) ** 2))
        for step in steps(x, bounds, top, each_octave=2):
            if step > floor / 4:
                size, coarse = quantise(means, step, smallest_size)
                yield measure(x, size, np.repeat(coarse, counts, axis=-1))


def sz3_config(bound: float, algorithm: str | None = None) -> object:
    import pysz

    config = pysz.szConfig()
    config.errorBoundMode, config.absErrorBound = pysz.szErrorBoundMode.ABS, bound
    if algorithm:
        config.cmprAlgo = getattr(pysz.szAlgorithm, algorithm)
    return config


def sz3(case: Case, bounds: list[float], top: float) -> Iterator[Point]:
    from pysz import sz

    x = np.ascontiguousarray(case.lanes, np.promote_types(case.lanes.dtype, np.float32))
    for step, algorithm in product(steps(case.lanes, bounds, top), ("INTERP_LORENZO", "LORENZO_REG")):
        blob, _ = sz.compress(x, sz3_config(step / 2 * (1 - 1e-6), algorithm))
        yield measure(case.lanes, blob.size, sz.decompress(blob, x.dtype, x.shape)[0])


def zfp(case: Case, bounds: list[float], top: float) -> Iterator[Point]:
    """It pays for an offset and for wide floats, so it is spared both. Its tolerance goes by octaves."""
    import imagecodecs

    x, powers = case.lanes, np.log2(steps(case.lanes, bounds, top))
    centre = x.mean(dtype=float)
    centred = np.ascontiguousarray(x - centre)
    forms = [centred, centred.astype(np.float32)] if np.abs(centred).max() < 1e30 else [centred]
    for form, power in product(forms, range(math.floor(powers.min()) - 1, math.ceil(powers.max()) + 5)):
        blob = imagecodecs.zfp_encode(form, mode="a", level=2.0**power)
        yield measure(x, len(blob), imagecodecs.zfp_decode(blob) + centre)


def pillow(form: str, options: dict[str, object], case: Case, *_: object) -> Iterator[Point]:
    """A lossy format for 8-bit grey and RGB. Colour is tried with and without subsampling."""
    from PIL import Image

    x = case.samples
    if x.dtype != np.uint8 or x.shape[2:] not in ((), (3,)):
        return
    picture = Image.fromarray(x)
    choices = {"JPEG": ("4:2:0", "4:4:4"), "AVIF": ("4:2:0", "4:4:4")}.get(form, (None,))
    for quality, subsampling in product((1, 5, *range(10, 100, 10), 95, 98, 100), choices[: x.ndim - 1]):
        picture.save(file := io.BytesIO(), form, quality=quality, subsampling=subsampling, **options)
        yield measure(x, len(file.getvalue()), np.array(Image.open(file).convert(picture.mode)))


def jpeg2000(case: Case, *_: object) -> Iterator[Point]:
    import imagecodecs

    for psnr in [None, *range(12, 12 + 56 * case.samples.itemsize, 3)]:
        blob = imagecodecs.jpeg2k_encode(case.samples, level=psnr, codecformat="j2k", reversible=not psnr)
        yield measure(case.samples, len(blob), imagecodecs.jpeg2k_decode(blob))


def resampled(x: NDArray, length: int) -> NDArray:
    """Band-limited, so that going up and down again gives the same samples."""
    return x if length == len(x) else np.fft.irfft(np.fft.rfft(x, axis=0), length, axis=0) * (length / len(x))


def sound(form: str, subtype: str, case: Case, *_: object) -> Iterator[Point]:
    """Opus takes only five rates. Others go up to the next of them and come down again, after padding with
    silence to a length at which the ratio is exact."""
    import soundfile

    x, rate = case.samples, case.rate
    if x.shape[1:] not in ((), (2,)):
        return
    used = next((r for r in OPUS_RATES if r >= rate), OPUS_RATES[-1]) if subtype == "OPUS" else rate
    padding = [(0, -len(x) % (rate // math.gcd(rate, used)))] + [(0, 0)] * (x.ndim - 1)
    padded = np.pad(x / case.full_scale, padding)
    given = resampled(padded, len(padded) * used // rate)
    for level in [None] if form == "WAV" else np.linspace(0, 1, 21):
        file = io.BytesIO()
        with soundfile.SoundFile(
            file, "w", used, x[0].size, subtype, format=form, compression_level=level
        ) as out:
            for start in range(0, len(given), 1 << 14):  # Vorbis keeps each write on the stack
                out.write(given[start : start + (1 << 14)])
        back = soundfile.read(io.BytesIO(file.getvalue()))[0][: len(given)]
        yield measure(x, len(file.getvalue()), resampled(back, len(padded))[: len(x)] * case.full_scale)


SERIES = {
    "sz3": sz3,
    "zfp": zfp,
    "pco": partial(quantised, pco_size),
    "zstd_xz": partial(quantised, zstd_xz_size),
    "downsample": downsampled,
}
PEERS: dict[str, dict[str, Callable[[Case, list[float], float], Iterator[Point]]]] = {
    "series": SERIES,
    "audio": SERIES
    | {
        "vorbis": partial(sound, "OGG", "VORBIS"),
        "opus": partial(sound, "OGG", "OPUS"),
        "ima_adpcm": partial(sound, "WAV", "IMA_ADPCM"),
    },
    "image": {
        "png": partial(quantised, png_size),
        "jxl": partial(quantised, jxl_size),
        "jpeg": partial(pillow, "JPEG", {"optimize": True}),
        "jpeg2000": jpeg2000,
        "webp": partial(pillow, "WEBP", {"method": 6}),
        "avif": partial(pillow, "AVIF", {}),
    },
}
