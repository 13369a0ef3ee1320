"""The Zarr codec. tests/test_docs.py runs it on a Dask cluster."""

import dataclasses
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
import xarray
import zarr

import pcodec
from pcodec.zarr import PiecewiseCodec

WALK = np.random.default_rng(0).normal(size=(250, 6)).cumsum(0)


def create(store, x, codec, chunks=(100, 4), **options):
    array = zarr.create_array(
        store, shape=x.shape, dtype=x.dtype, chunks=chunks, serializer=codec, compressors=None, **options
    )
    array[...] = x
    return array


def python(program):
    return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)


@pytest.mark.parametrize("mode", ["fast", "best", "optimal"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"shards": (200, 4)},
        {"config": {"order": "F"}},
        {"filters": zarr.codecs.TransposeCodec(order=(1, 0))},
    ],
    ids=["plain", "sharded", "Fortran", "transposed"],
)
def test_the_bound_holds_in_whole_and_edge_chunks(tmp_path, mode, options):
    create(tmp_path, np.asfortranarray(WALK), PiecewiseCodec(max_error=0.5, mode=mode), **options)
    array = zarr.open_array(tmp_path)
    assert 0.25 < np.abs(array[...] - WALK).max() <= 0.5
    np.testing.assert_array_equal(array[95:205:3, 5], array[...][95:205:3, 5])


@pytest.mark.parametrize(
    "dtype", ["?", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8", ">i2", ">f8"]
)
def test_every_dtype(tmp_path, dtype):
    x = np.abs(WALK).round().astype(dtype)
    written = create(tmp_path, x, PiecewiseCodec(lossless=True, mode="fast"))
    for array in (written, zarr.open_array(tmp_path)):
        np.testing.assert_array_equal(array[...], x)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"segments": 3, "axis": -1},
        {"mse": 0.5, "mode": "best", "seed": 7},
        {"snr": 0},
        {"psnr": 30, "max_error": 1},
        {"max_error": 0},
        {"max_bytes": 90},
        {"lossless": True},
    ],
)
def test_a_chunk_is_what_encode_gives(tmp_path, options):
    codec, x = PiecewiseCodec(**options), WALK[:50]
    create(tmp_path, x, codec, x.shape)
    assert (tmp_path / "c/0/0").read_bytes() == pcodec.encode(x, **options)
    assert zarr.open_array(tmp_path).serializer == codec
    assert pickle.loads(pickle.dumps(codec)) == codec


def test_no_dimensions():
    assert create({}, np.array(2.5), PiecewiseCodec(), ())[()] == 2.5


def test_nan_or_zero_as_the_fill_value_keeps_the_padding_out_of_snr():
    x = 1000 + WALK[:, 0]
    errors = {
        name: np.mean((create({}, x, PiecewiseCodec(snr=20), (400,), fill_value=fill)[...] - x) ** 2)
        for name, fill in {"NaN": np.nan, "zero": 0}.items()
    }
    assert max(errors.values()) <= x.var() / 100


def test_writing_part_of_a_chunk():
    array = create({}, WALK, PiecewiseCodec(max_error=0.5))
    expected = array[...]
    expected[40:60, 1] = array[40:60, 1] = 77
    assert np.abs(array[...] - expected).max() <= 0.5


def test_the_configuration_is_plain_json():
    codec = PiecewiseCodec(max_error=np.float32(0.5), axis=np.int64(0), seed=np.uint8(3))
    stored = json.loads(json.dumps(codec.to_dict()))
    assert stored == {
        "name": "piecewise",
        "configuration": {"max_error": 0.5, "mode": "optimal", "axis": 0, "seed": 3},
    }
    assert PiecewiseCodec.from_dict(stored) == codec
    assert PiecewiseCodec.from_dict({"name": "piecewise"}) == PiecewiseCodec(snr=30)


def test_it_is_frozen():
    assert len({PiecewiseCodec(), PiecewiseCodec(snr=30), PiecewiseCodec(snr=20)}) == 2
    with pytest.raises(dataclasses.FrozenInstanceError):
        PiecewiseCodec().snr = 3


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"snr": 3, "mse": 1}, ValueError),
        ({"max_error": -1}, ValueError),
        ({"mode": "quick"}, ValueError),
        ({"seed": -1}, ValueError),
        ({"axis": 0.5}, TypeError),
        ({"level": 3}, TypeError),
    ],
)
def test_bad_options(options, error):
    with pytest.raises(error, match=next(iter(options))):
        PiecewiseCodec(**options)


@pytest.mark.parametrize("shards", [None, (8,)])
def test_an_unsuitable_array_is_refused_as_it_is_made(shards):
    layout = {"shape": (8,), "chunks": (4,), "shards": shards}
    with pytest.raises(TypeError, match="complex"):
        zarr.create_array({}, dtype="c8", serializer=PiecewiseCodec(), **layout)
    with pytest.raises(ValueError, match="axis"):
        zarr.create_array({}, dtype="f4", serializer=PiecewiseCodec(axis=1), **layout)


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        (np.ones((4, 100)), "shape"),
        (np.ones((100, 4), "i8"), "int64"),
        (np.ones(10**5), "shape"),
        (None, "short"),
    ],
)
def test_a_chunk_that_does_not_belong(tmp_path, wrong, cause):
    array, chunk = create(tmp_path, WALK, PiecewiseCodec(mode="fast")), tmp_path / "c/0/0"
    chunk.write_bytes(chunk.read_bytes()[:-1] if wrong is None else pcodec.encode(wrong))
    with pytest.raises(pcodec.FormatError, match=cause):
        array[0]


def test_a_new_process_needs_only_to_import_zarr(tmp_path):
    array = create(tmp_path, WALK, PiecewiseCodec(max_error=0.5), shards=(200, 4))
    result = python(f"import zarr; print(zarr.open_array({str(tmp_path)!r})[...].tolist())")
    assert result.stdout.strip() == str(array[...].tolist()), result.stderr


def test_without_zarr_the_extra_is_named():
    result = python("import sys; sys.modules['zarr'] = None; import pcodec; pcodec.zarr")
    assert "piecewise-codec[zarr]" in result.stderr.splitlines()[-1]


def test_a_configuration_of_release_1_is_kept_and_new_options_survive():
    old = {"name": "piecewise", "configuration": {"max_error": 0.5, "mode": "fast", "seed": 0}}
    assert PiecewiseCodec.from_dict(old).to_dict() == old
    codec = PiecewiseCodec(faithful=False, effort=1, fill=np.int16(-7))
    assert PiecewiseCodec.from_dict(json.loads(json.dumps(codec.to_dict()))) == codec
    assert (codec.faithful, codec.effort, codec.fill) == (False, 1, (-7,))


def test_padding_does_not_loosen_the_target():
    x = (WALK[:30, 0] * 20 + 1000).astype("i2")
    y = create({}, x, PiecewiseCodec(snr=20, mode="fast"), chunks=(400,), fill_value=-1)[:]
    assert np.mean((x - y) ** 2) <= x.var() / 100


PACKED = {"dtype": "i2", "scale_factor": 2 / 65532}


@pytest.mark.parametrize(
    ("encoding", "fill"),
    [
        ({"_FillValue": -9999.0}, None),
        ({"_FillValue": 9.96921e36, "dtype": "f4"}, None),
        (PACKED | {"_FillValue": -32767}, None),
        (PACKED | {"_FillValue": -32768}, None),
        (PACKED | {"_FillValue": -9999}, None),
        (PACKED | {"_FillValue": 1234, "fill_value": 1234}, None),
        (PACKED | {"_FillValue": 0}, 0),
    ],
    ids=str,
)
def test_xarray_gets_the_same_samples_missing(encoding, fill):
    """It keeps `_FillValue` in the attributes. The packed readings fill the whole range."""
    x = np.where(np.random.default_rng(0).random(3000) < 0.1, np.nan, np.sin(np.arange(3000) / 50 + 0.1))
    codec = PiecewiseCodec(max_error=300 if "scale_factor" in encoding else 0.01, mode="fast", fill=fill)
    stored = encoding | {"serializer": codec, "compressors": None, "chunks": (1300,)}
    xarray.Dataset({"x": ("t", x)}).to_zarr(
        store := zarr.storage.MemoryStore(), encoding={"x": stored}, consolidated=False
    )
    y = xarray.open_zarr(store, consolidated=False, chunks=None).x.values
    np.testing.assert_allclose(y, x, atol=0.0101)
