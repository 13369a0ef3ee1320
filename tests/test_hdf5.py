import inspect
import pickle
import signal
import subprocess
import sys
import time

import h5py
import numpy as np
import pytest
import xarray

import pcodec
from pcodec._api.hdf5 import filter as hdf5_filter
from pcodec._api.hdf5 import parameters
from pcodec.hdf5 import Piecewise

pytestmark = pytest.mark.filterwarnings("error")

WALK = np.random.default_rng(0).normal(size=2500).cumsum()
NEAR = Piecewise(max_error=0.5, mode="fast")


@pytest.fixture
def file(tmp_path):
    """Without a cache of chunks, so that every read goes through the filter."""
    with h5py.File(tmp_path / "x.h5", "w", rdcc_nbytes=0) as file:
        yield file


def python(code, *arguments):
    done = subprocess.run([sys.executable, "-c", code, *map(str, arguments)], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_a_new_process_reads_it_whole_and_in_slices(tmp_path):
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file.create_dataset("x", data=WALK, chunks=(1000,), **NEAR)
        file.flush()
        assert file["x"].id.get_storage_size() < WALK.nbytes / 10
    code = """if True:
        import sys, h5py, numpy, pcodec.hdf5
        x = h5py.File(sys.argv[1] + "/x.h5")["x"]
        numpy.savez(sys.argv[1] + "/read.npz", part=x[900:2100:7], whole=x[:])
        print("pcodec._encoder" in sys.modules)
    """
    assert python(code, tmp_path) == "False\n"
    with np.load(tmp_path / "read.npz") as read:
        assert 0 < np.abs(read["whole"] - WALK).max() <= 0.5
        assert np.array_equal(read["part"], read["whole"][900:2100:7])


def test_a_file_that_is_left_open_is_written(tmp_path):
    code = """if True:
        import sys, h5py, numpy, pcodec.hdf5
        exact = pcodec.hdf5.Piecewise(lossless=True)
        x = h5py.File(sys.argv[1], "w").create_dataset("x", (500,), "f8", **exact)
        x[:300] = numpy.arange(300)
        sys.kept = x
    """
    python(code, tmp_path / "x.h5")
    with h5py.File(tmp_path / "x.h5") as file:
        assert file["x"].id.get_chunk_info(0).filter_mask == 0
        assert file["x"][:].tolist() == [*range(300), *[0] * 200]


@pytest.mark.parametrize("dtype", ["?", "u1", "<i2", ">i2", "u8", "f2", ">f4", "f8"])
def test_each_dtype_comes_back(file, dtype):
    x = np.abs(WALK).round().reshape(5, 20, 25).astype(dtype)
    options = {
        "chunks": (2, 20, 16),
        "fletcher32": True,
        "compression": Piecewise(lossless=True, mode="fast"),
    }
    assert file.create_dataset("x", data=x, **options)[:].tobytes() == x.tobytes()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"segments": 3, "axis": 0},
        {"snr": np.float32(20), "max_error": 2, "faithful": False, "mode": "fast"},
        {"max_bytes": 200, "effort": 1, "seed": 2**40},
        {"mse": 0.1, "fill": [WALK[7], -1], "mode": "fast"},
    ],
)
def test_a_chunk_is_what_encode_gives(file, options):
    x = WALK[:600].reshape(20, 30)
    dataset = file.create_dataset("x", data=x, chunks=x.shape, **Piecewise(**options))
    assert dataset.id.read_direct_chunk((0, 0)) == (0, pcodec.encode(x, **options))


def test_the_options_are_those_of_encode():
    ours, theirs = (inspect.signature(each).parameters for each in (Piecewise, pcodec.encode))
    assert {name: each.default for name, each in ours.items()} == {
        name: each.default for name, each in theirs.items() if name not in ("x", "threads")
    }
    assert dict(NEAR) == {"compression": 46935, "compression_opts": (0x1201, 0, 0x4273FE0, 0x74736166)}
    assert pickle.loads(pickle.dumps(NEAR)) == NEAR
    assert repr(NEAR) == "Piecewise(max_error=0.5, mode='fast')"


@pytest.mark.parametrize(
    "options", [{"mse": 1, "snr": 3}, {"mode": "slow"}, {"fill": "none"}, {"fill": np.arange(9) / 7}]
)
def test_bad_options_are_refused_at_once(options):
    with pytest.raises((TypeError, ValueError)):
        Piecewise(**options)


@pytest.mark.parametrize(("dtype", "fill"), [("f4", -1234.5), (">i2", 777), ("f4", 9.96921e36)])
def test_the_fill_value_of_the_dataset_is_a_fill_and_pads_the_chunk(file, dtype, fill):
    x = (10 * WALK).astype(dtype)
    x[100:2000:13] = fill
    options = {"chunks": (3000,), "maxshape": (None,), "fillvalue": fill, **Piecewise(snr=30, mode="fast")}
    dataset = file.create_dataset("x", data=x, **options)
    padded = np.pad(x, (0, 500), constant_values=fill)
    assert dataset.id.read_direct_chunk((0,))[1] == pcodec.encode(padded, snr=30, mode="fast", fill=fill)
    assert np.array_equal(dataset[:] == x[100], x == x[100])


def test_a_dataset_whose_chunks_are_cached_can_be_copied(tmp_path):
    with h5py.File(tmp_path / "x.h5", "w") as file:
        dataset = file.create_dataset("x", data=WALK, chunks=(500,), **NEAR)
        file.flush()
        file.copy(dataset, "y")
    with h5py.File(tmp_path / "x.h5") as file:
        assert np.array_equal(file["y"][:], file["x"][:])


def test_a_copy_learns_its_own_chunks(file):
    first = file.create_dataset("x", data=WALK, chunks=(1000,), fillvalue=5, **NEAR)
    words = first.id.get_create_plist().get_filter(0)[2]
    options = {"compression": Piecewise.filter_id, "compression_opts": words}
    copy = file.create_dataset("y", data=WALK.astype("f4"), chunks=(700,), **options)
    found = parameters.unpack(copy.id.get_create_plist().get_filter(0)[2])
    assert found == {"max_error": 0.5, "mode": "fast", "dtype": "<f4", "shape": (700,)}


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"dtype": "c8"}, "complex"),
        ({"dtype": "S4"}, "S4"),
        ({"dtype": h5py.enum_dtype({"off": 0, "on": 9}, "u1")}, "lossless=True"),
        ({"dtype": "f4", "shuffle": True}, "leave out shuffle"),
        ({"dtype": "f4", "scaleoffset": 2}, "scaleoffset"),
        ({"dtype": "f4", **Piecewise(axis=1)}, "axis 1"),
        ({"dtype": "f4", "compression_opts": (9,)}, "newer pcodec"),
    ],
)
def test_an_unsuitable_dataset_is_refused_as_it_is_made(file, options, reason):
    with pytest.warns(pcodec.PcodecWarning, match=reason), pytest.raises(ValueError, match="create dataset"):
        file.create_dataset("x", (100,), **{**NEAR, **options})


def test_a_damaged_chunk_is_an_error_and_the_others_are_read(file):
    dataset = file.create_dataset("x", data=WALK[:200], chunks=(100,), **NEAR)
    good, blob = dataset[100:], dataset.id.read_direct_chunk((0,))[1]
    flipped = [blob[:at] + bytes([blob[at] ^ 4]) + blob[at + 1 :] for at in range(len(blob))]
    others = [pcodec.encode(x, mode="fast") for x in (WALK[:99], WALK[:101], WALK[:100].astype("f4"))]
    for damaged in (*flipped, blob[:1], blob[:-1], *others):
        dataset.id.write_direct_chunk((0,), damaged)
        with (
            pytest.warns(pcodec.PcodecWarning, match="filter failed"),
            pytest.raises(OSError, match="filter"),
        ):
            dataset[:]
    assert np.array_equal(dataset[100:], good)


def test_a_chunk_that_cannot_be_compressed_is_stored_with_a_warning(file, monkeypatch):
    dataset = file.create_dataset("x", WALK.shape, "f8", chunks=WALK.shape, **NEAR)
    monkeypatch.setattr(hdf5_filter, "encode_chunk", lambda *_, **__: int("no room"))
    with pytest.warns(pcodec.PcodecWarning, match="no room.*stored as it is"):
        dataset[:] = WALK
    assert np.array_equal(dataset[:], WALK)


def test_control_c_is_not_swallowed(file, monkeypatch):
    dataset = file.create_dataset("x", WALK.shape, "f8", chunks=WALK.shape, **NEAR)
    monkeypatch.setattr(hdf5_filter, "encode_chunk", lambda *_, **__: signal.default_int_handler(2, None))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            dataset[:] = WALK
            for _ in range(1000):
                time.sleep(0.01)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert np.array_equal(dataset[:], WALK)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    "encoding", [{}, {"_FillValue": -555.0}, {"dtype": "int16", "scale_factor": 0.01, "_FillValue": 42}]
)
def test_xarray_has_the_same_samples_missing(tmp_path, encoding):
    x = np.where(np.arange(2500) % 17 < 3, np.nan, WALK.round(1)).reshape(50, 50)
    encodings = {"x": {**NEAR, **encoding, "chunksizes": (30, 50)}}
    xarray.Dataset({"x": (("a", "b"), x)}).to_netcdf(tmp_path / "x.nc", engine="h5netcdf", encoding=encodings)
    back = xarray.load_dataset(tmp_path / "x.nc", engine="h5netcdf").x.values
    assert np.array_equal(np.isnan(back), np.isnan(x))
    assert np.nanmax(np.abs(back - x)) <= 0.5
    with h5py.File(tmp_path / "x.nc") as file:
        assert file["x"].id.read_direct_chunk((0, 0))[1].startswith(b"\xb7W")
