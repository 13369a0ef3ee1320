"""Shapes, layouts and values of the kinds that break compressors."""

import numpy as np
import pytest

import pcodec

NOISE = np.random.default_rng(0).normal(size=120)
WALK = NOISE.cumsum()


def alternating(dtype):
    return np.array([np.iinfo(dtype).min, np.iinfo(dtype).max] * 20, dtype)


def with_values(x, *values):
    x = x.copy()
    x[np.linspace(0, len(x) - 1, len(values) + 2).astype(int)[1:-1]] = values
    return x


def read_only(x):
    return np.frombuffer(x.tobytes(), x.dtype)


AWKWARD = {
    "bool": WALK.mean() < WALK,
    "float16": WALK.astype(np.float16),
    "float16 at its limit": np.clip(WALK * 3e4, -65504, 65504).astype(np.float16),
    "big-endian floats": WALK.astype(">f4"),
    "big-endian integers": (WALK * 100).astype(">i2"),
    "Fortran order": np.asfortranarray(WALK.reshape(3, 40)),
    "reversed": WALK[::-1],
    "strided and transposed": WALK.reshape(4, 10, 3)[::-1, ::2].T,
    "broadcast": np.broadcast_to(WALK[:30], (3, 30)),
    "read-only": read_only(WALK),
    "unaligned": np.frombuffer(b"x" + WALK.tobytes(), np.float64, offset=1),
    "NaN and infinities": with_values(WALK, np.nan, np.inf, -np.inf, np.nan),
    "NaN at both ends": np.r_[np.nan, np.nan, WALK, np.nan],
    "NaN in every other place": np.where(np.arange(120) % 2, WALK, np.nan),
    "a channel of NaN": np.c_[WALK, np.full(120, np.nan)],
    "all NaN": np.full(50, np.nan, np.float32),
    "nothing finite": np.array([np.inf, -np.inf, np.nan] * 9),
    "one finite sample": with_values(np.full(50, np.nan), 0.1),
    "signed zeros": np.where(NOISE > 0, 0.0, -0.0),
    "float32 near 3e6": (3e6 + WALK).astype(np.float32),
    "near 1e300": WALK * 1e300,
    "near 1e-310": WALK * 1e-310,
    "the largest doubles": np.sign(NOISE) * np.finfo(float).max,
    "the smallest doubles": np.rint(WALK) * 5e-324,
    "huge beside tiny": np.c_[WALK * 1e300, WALK * 1e-300],
    "neighbouring doubles": 1 + np.rint(WALK) * 2.0**-52,
    "a fill value": with_values((20 + WALK).astype(np.float32), 9.97e36),
    "int32 extremes": alternating(np.int32),
    "int64 extremes": alternating(np.int64),
    "uint64 extremes": alternating(np.uint64),
    "uint64 above 2^63": np.uint64(2**64 - 9000) + (WALK * 100 + 4000).astype(np.uint64),
    "int64 that doubles round": 2**62 + np.rint(WALK).astype(np.int64),
    "small int64 and an extreme": with_values(np.rint(WALK).astype(np.int64), -(2**63)),
    "uint8 at 0 and 255": np.clip(128 + 300 * NOISE, 0, 255).astype(np.uint8),
    "int8 extremes": alternating(np.int8),
}
FILLS = {"a fill value": np.float32(9.97e36), "small int64 and an extreme": -(2**63)}
"""Those that the encoder would find in any case, and that count as no segment."""


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_array(round_trip, name, mode, target):
    round_trip(AWKWARD[name], mode, **target, **({"fill": [FILLS[name]]} if name in FILLS else {}))


def test_tiny_and_empty_shapes(round_trip, mode, target):
    for shape in [*((n,) for n in range(6)), (), (0, 3), (3, 0), (2, 0, 4), (0, 0), (1, 1), (1,) * 32]:
        x = (NOISE[: int(np.prod(shape))] * 20).reshape(shape)
        round_trip(x, mode, **target)
        round_trip(x.astype(np.int16), mode, **target)


@pytest.mark.parametrize("value", [0.0, 0.1, -1e300, 5e-324, np.float32(3e6), np.uint64(2**64 - 1), True])
def test_a_constant_is_tiny_and_by_default_exact(mode, value):
    x = np.full(5000, value)
    blob = pcodec.encode(x, mode=mode)
    assert pcodec.decode(blob).tobytes() == x.tobytes()
    assert len(blob) < 64


@pytest.mark.parametrize(
    ("name", "bound"),
    [
        ("float32 near 3e6", 0.1),
        ("float32 near 3e6", 0.3),
        ("float16", 0.003),
        ("reversed", 1e-13),
        ("reversed", 1e-15),
        ("reversed", 0),
        ("near 1e300", 1e299),
        ("near 1e-310", 1e-311),
        ("the smallest doubles", 5e-324),
        ("the largest doubles", 1.7e308),
        ("a fill value", 0.01),
        ("int32 extremes", 2**31 - 1),
        ("int64 extremes", 1000),
        ("int64 extremes", 2**63 - 1),
        ("uint64 above 2^63", 3),
        ("int64 that doubles round", 1),
        ("uint8 at 0 and 255", 7),
        ("uint8 at 0 and 255", 127.9),
        ("bool", 0.999),
    ],
)
def test_bounds_hold_in_the_output_dtype(round_trip, mode, name, bound):
    round_trip(AWKWARD[name], mode, max_error=bound)


@pytest.mark.parametrize(
    "goal", [{"mse": 1e177, "max_error": 1e171}, {"mse": 1e308}, {"max_error": 1e308}, {"snr": -400}], ids=str
)
def test_a_target_far_looser_than_the_signal(round_trip, mode, goal):
    round_trip((WALK * 1e-6).astype(np.float16), mode, **goal)
    round_trip(WALK.reshape(10, 12).astype(np.int8), mode, **goal)


@pytest.mark.usefixtures("small_blocks")
def test_a_block_far_quieter_than_the_error_allowed(round_trip, mode, steps):
    x = steps(20, 17)
    x[3, 4] = -3e16
    round_trip(x, mode, snr=33)
    round_trip(x, mode, axis=1, snr=33)


@pytest.mark.parametrize("dtype", ["u2", "u4", "u8"])
def test_lossless_keeps_the_sign_and_payload_of_nan(round_trip, mode, dtype):
    x = np.round(WALK, 1).astype(dtype.replace("u", "f"))
    infinity = np.array(np.inf, x.dtype).view(dtype)
    x.view(dtype)[[3, 50, 51]] = infinity + 1, infinity + 5, np.iinfo(dtype).max
    x[70] = -0.0
    round_trip(x, mode, lossless=True)


@pytest.mark.parametrize("odd", [9.97e36, np.nan])
def test_one_fill_value_does_not_spoil_the_rest(mode, steps, odd):
    x = steps(2000).astype(np.float32)
    plain, filled = (len(pcodec.encode(a, max_error=2, mode=mode)) for a in (x, with_values(x, odd)))
    assert filled < 1.25 * plain + 50


def test_an_offset_moves_no_optimal_boundary(steps):
    x = np.round(steps(2000) * 1024) / 1024
    np.testing.assert_array_equal(*(pcodec.segment(a, segments=30).ends for a in (x, x + 1e7)))
    decoded = (pcodec.decode(pcodec.encode(a, segments=30)) for a in (x, x + 1e7))
    np.testing.assert_array_equal(*(np.flatnonzero(np.diff(y)) for y in decoded))


def test_a_long_ramp_is_cut_evenly(mode):
    with pcodec.open(pcodec.encode(np.arange(1e6), segments=5, mode=mode)) as file:
        np.testing.assert_allclose(file.segments().ends, np.arange(1, 6) * 200_000, atol=1000)


@pytest.mark.parametrize("x", [[1, 2, 3], (0.5, 1.5), 7, True, [[1, 2], [3, 4]], range(9), np.float32(2)])
def test_anything_that_numpy_takes(check, x):
    check(np.asarray(x), pcodec.decode(pcodec.encode(x, lossless=True)), lossless=True)


def test_the_result_is_an_array_of_its_own(mode, target):
    y = pcodec.decode(pcodec.encode(NOISE[:8], mode=mode, **target))
    assert type(y) is np.ndarray
    assert y.flags.writeable


def test_numpy_error_settings_do_not_matter(mode, target):
    for name in ("near 1e300", "near 1e-310", "huge beside tiny", "NaN and infinities", "a fill value"):
        blob = pcodec.encode(AWKWARD[name], mode=mode, **target)
        with np.errstate(all="raise"):
            assert pcodec.encode(AWKWARD[name], mode=mode, **target) == blob
            pcodec.decode(blob)


@pytest.mark.parametrize(
    ("usual", "outlier", "dtype", "goal"),
    [
        (2**64 - 1, 20533, "u8", {"mse": 4}),
        (-(2**63), 60_000_000, "i8", {"mse": 4}),
        (0, 1, "f8", {"mse": 1e-320}),
        (0, 1, "f8", {"snr": 6000}),
    ],
)
def test_a_constant_that_is_left_once_outliers_are_set_aside(round_trip, mode, usual, outlier, dtype, goal):
    """With no spread to size it by, the grid's step still has to be one that a file can hold."""
    x = np.full((60, 3), usual, dtype)
    x[::7, 1] = outlier
    np.testing.assert_array_equal(round_trip(x, mode, **goal)[::7, 1], x[::7, 1])
