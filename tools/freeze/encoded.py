"""Files that must decode: what the encoder itself writes."""

import io
from math import nan

import numpy as np

import pcodec
from tools.freeze.valid import Files


def files() -> Files:
    random = np.random.default_rng(4)
    steps = np.repeat(random.normal(size=16) * 20, random.integers(1, 9, 16) * 16)
    wave = 900 * np.sin(np.arange(120) ** 1.3 / 9)[:, None] + random.normal(size=(120, 2)) * 20
    y, x, c = np.mgrid[:20, :24, :3]
    picture = (120 + 90 * np.sin(x / 5 + c / 3) * np.cos(y / 6)).astype(np.uint8)
    readings = np.where(np.arange(60) % 17, np.round(random.normal(size=60).cumsum(), 2), nan)
    for name, signal, options in (
        ("steps", steps + random.normal(size=len(steps)), {"snr": 22}),
        ("segments", steps, {"segments": 9, "mode": "best"}),
        ("stereo", wave.astype(np.int16), {"snr": 25}),
        ("stereo-fast", wave.astype(np.int16), {"snr": 25, "mode": "fast"}),
        ("bounded", wave[:, 0].astype(np.float32), {"max_error": 90}),
        ("picture", picture, {"psnr": 32}),
        ("picture-quick", picture, {"psnr": 32, "effort": 1}),
        ("rain", np.maximum(wave, 0) * [1, 0.001], {"snr": 15}),
        ("readings", readings, {"lossless": True}),
        ("fills", np.nan_to_num(readings, nan=-9999), {"max_error": 0.5}),
        ("masked", np.ma.masked_invalid(readings), {"max_error": 0.5}),
    ):
        yield f"encoded-{name}", pcodec.encode(signal, threads=1, **options)
    lines = [
        f"2024-02-29 {i // 4:02}:{i % 4 * 15:02},{i},{v:.2f},site {i % 3}\n" for i, v in enumerate(readings)
    ]
    output = io.BytesIO()
    pcodec.encode_file(io.BytesIO("".join(["time,n,level,site\n", *lines]).encode()), output, max_error=0.1)
    yield "encoded-table", output.getvalue()
    output = io.BytesIO()
    with pcodec.Writer(output, "float32", max_error=90, mode="fast") as writer:
        for chunk in np.array_split(wave, 35):
            writer.write(chunk)
            writer.flush()
    yield "encoded-flushes", output.getvalue()
