"""The plain decoder reads what the encoder writes today, which the frozen files do not follow."""

import decoder
import numpy as np
import pytest

import pcodec
from pcodec._segmenters import MODES


def signals():
    random = np.random.default_rng(0)
    rain = np.maximum(np.repeat(random.normal(size=(8, 2)), 10, 0) + random.normal(size=(80, 2)) / 9, 0)
    rain = (rain * [50, 0.01]).astype(np.float32)
    rain[5::31] = np.nan
    y, x, c = np.mgrid[:12, :10, :3]
    picture = (130 + 150 * np.sin(x / 3 + c / 3) * np.cos(y / 4)).clip(0, 255).astype(np.uint8)
    depths = np.where((x + y)[..., 0] % 7, 900 + 31 * y[..., 0] - 17 * x[..., 0], -9999).astype(np.int16)
    schedule = np.tile(random.integers(0, 90, 12), 60) + random.normal(size=720)
    return [
        (schedule, {"snr": 20}),
        (rain, {"snr": 15}),
        (rain[:, 0].astype(np.float64), {"max_error": 6}),
        (rain, {"segments": 5}),
        (picture, {"psnr": 30}),
        (depths, {"max_error": 9, "fill": -9999}),
        (depths, {"lossless": True}),
    ]


@pytest.mark.parametrize("faithful", [True, False])
@pytest.mark.parametrize("effort", [1, 2, 3])
@pytest.mark.parametrize("mode", MODES)
def test_both_decoders_agree(mode, effort, faithful):
    for x, target in signals():
        data = pcodec.encode(x, mode=mode, effort=effort, faithful=faithful, threads=1, **target)
        assert decoder.decode(data).samples == pcodec.decode(data).astype(x.dtype.newbyteorder("<")).tobytes()
