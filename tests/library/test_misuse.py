"""Misuse is a ValueError or a TypeError, in one line that names the cause."""

import io
import subprocess
import sys

import numpy as np
import pytest

import pcodec

X = np.arange(12.0)
CALLS = {
    "encode": lambda **options: pcodec.encode(X, **options),
    "encode_file": lambda **options: pcodec.encode_file(io.BytesIO(), io.BytesIO(), **options),
    "Writer": lambda **options: pcodec.Writer(io.BytesIO(), "f4", **options),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"snr": 20, "mse": 1}, ValueError, "one target"),
        ({"segments": 3, "max_error": 1}, ValueError, "one target"),
        ({"max_bytes": 99, "max_error": 1}, ValueError, "one target"),
        ({"lossless": True, "max_error": 0}, ValueError, "one target"),
        ({"lossless": "no"}, TypeError, "lossless"),
        ({"segments": 0}, ValueError, "segments"),
        ({"segments": 2.5}, TypeError, "segments"),
        ({"segments": True}, TypeError, "segments"),
        ({"mse": -1}, ValueError, "mse"),
        ({"mse": 10**400}, ValueError, "mse"),
        ({"snr": np.nan}, ValueError, "snr"),
        ({"snr": "20"}, TypeError, "snr"),
        ({"psnr": np.inf}, ValueError, "psnr"),
        ({"max_error": -0.1}, ValueError, "max_error"),
        ({"max_error": [1, 2]}, TypeError, "max_error"),
        ({"max_bytes": 0}, ValueError, "max_bytes"),
        ({"max_bytes": "20k"}, TypeError, "max_bytes"),
        ({"mode": "quick"}, ValueError, "optimal"),
        ({"seed": -1}, ValueError, "seed"),
        ({"seed": 0.5}, TypeError, "seed"),
        ({"threads": 0}, ValueError, "threads"),
        ({"threads": 1.5}, TypeError, "threads"),
        ({"max_eror": 1}, TypeError, "max_eror"),
    ],
    ids=lambda value: repr(value)[:40] if isinstance(value, dict) else "",
)
def test_bad_options(call, options, error, cause):
    with pytest.raises(error, match=cause) as refusal:
        CALLS[call](**options)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("axis", "error"), [(1, ValueError), (-2, ValueError), (0.0, TypeError), (True, TypeError)]
)
def test_bad_axis(axis, error):
    with pytest.raises(error, match="axis"):
        pcodec.encode(X, axis=axis)


def test_numpy_numbers_are_options_too():
    blob = pcodec.encode(X, max_error=np.float32(0.5), snr=np.int8(20), axis=np.int64(0), seed=np.uint8(1))
    assert blob == pcodec.encode(X, max_error=0.5, snr=20, axis=0, seed=1)


@pytest.mark.parametrize(
    ("x", "cause"),
    [
        (X + 1j, "complex"),
        (X.astype(object), "objects"),
        ([1, None], "objects"),
        ([2**70], "objects"),
        (X.astype(str), "text"),
        (b"bytes", "text"),
        (X.astype("M8[s]"), "dates"),
        (np.zeros(3, "i4,f4"), "structured"),
    ],
)
def test_other_kinds_of_array_are_refused(mode, x, cause):
    with pytest.raises(TypeError, match=cause):
        pcodec.encode(x, mode=mode)


def test_a_mask_is_never_dropped(mode):
    masked = np.ma.masked_greater(X, 8)
    assert pcodec.decode(pcodec.encode(masked, mode=mode)).mask.tolist() == masked.mask.tolist()
    assert pcodec.decode(pcodec.encode(np.ma.masked, mode=mode)).mask
    with pytest.raises(ValueError, match="mask"):
        pcodec.encode([masked, masked], mode=mode)


def test_decode_takes_any_bytes_and_nothing_else():
    blob = pcodec.encode(X, lossless=True)
    for form in (bytearray(blob), memoryview(blob), np.frombuffer(blob, np.uint8)):
        np.testing.assert_array_equal(pcodec.decode(form), X)
    for wrong in ("x.pwc", None, io.BytesIO(blob)):
        with pytest.raises(TypeError, match="bytes"):
            pcodec.decode(wrong)


def test_bad_limits():
    with pytest.raises(ValueError, match="decoded_bytes"):
        pcodec.Limits(decoded_bytes=-1)
    with pytest.raises(TypeError, match="imits"):
        pcodec.decode(pcodec.encode(X), limits=1000)


def test_the_errors_share_a_base():
    assert issubclass(pcodec.FormatError, pcodec.PcodecError)


def test_decoding_imports_neither_the_encoder_nor_heavy_packages():
    program = f"import sys, pcodec; pcodec.decode({pcodec.encode(X)!r}); print(*sys.modules)"
    modules = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert "pcodec._decoder.signal" in modules
    assert not modules & {"pcodec._encoder", "pcodec._segmenters", "zarr", "scipy", "PIL", "soundfile"}
