import io
import tracemalloc
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from pcodec import _media
from pcodec._core.dtypes import check_dtype
from pcodec._core.errors import PcodecError, PcodecWarning
from pcodec._media import npy, streams, transpose
from pcodec._media.medium import ReadOptions

DTYPES = arrays.boolean_dtypes() | arrays.integer_dtypes() | arrays.unsigned_integer_dtypes()


def saved(array, version=None):
    np.lib.format.write_array(file := io.BytesIO(), array, version)
    return file.getvalue()


@given(
    arrays.arrays(DTYPES | arrays.floating_dtypes(), arrays.array_shapes(min_dims=0, min_side=0)),
    st.sampled_from("CF"),
    st.sampled_from([(1, 0), (2, 0), (3, 0)]),
)
def test_round_trip(load, save, array, order, version):
    signal, samples = load(saved(np.asarray(array, order=order), version))
    back = np.load(io.BytesIO(save(".npy", signal.description, samples)))
    assert (back.shape, back.dtype, back.tobytes()) == (array.shape, array.dtype, array.tobytes())


@pytest.mark.parametrize("shape", [(97, 31), (500, 2), (2, 500), (7, 1, 9, 11), (2,) * 9])
def test_fortran_order_over_many_tiles(load, monkeypatch, shape):
    monkeypatch.setattr(transpose, "TILE_BYTES", 100)
    array = np.arange(np.prod(shape), dtype=">i2").reshape(shape)
    assert np.array_equal(load(saved(np.asfortranarray(array)))[1], array)


@pytest.mark.parametrize("order", "CF")
def test_a_file_is_never_whole_in_memory(tmp_path, monkeypatch, order):
    monkeypatch.setattr(transpose, "TILE_BYTES", 1 << 18)
    monkeypatch.setattr(streams, "SCRATCH_IN_MEMORY", 1 << 18)
    array = np.arange(1e6).reshape(1000, 1000)
    np.save(tmp_path / "x.npy", np.asarray(array, order=order))
    tracemalloc.start()
    with open(tmp_path / "x.npy", "rb") as file, _media.read(file, ReadOptions()) as signal:
        piece = signal.read(500_000, 503_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(piece, array.ravel()[500_000:503_000])
    assert peak < array.nbytes / 4


@pytest.mark.parametrize(
    ("dtype", "reason"),
    [
        ("c8", "complex"),
        ("O", "objects"),
        ("U3", "text"),
        ("S3", "text"),
        ("M8[s]", "dates"),
        ("i4,f4", "records"),
    ],
)
def test_unusable_dtypes(load, dtype, reason):
    with pytest.raises(TypeError, match=reason):
        check_dtype(np.dtype(dtype))
    with pytest.raises(PcodecError, match=reason):
        load(saved(np.zeros(2, dtype)))


@pytest.mark.skipif(np.dtype(np.longdouble).itemsize == 8, reason="long double is float64 here")
def test_long_double():
    with pytest.raises(TypeError, match="long double"):
        check_dtype(np.dtype(np.longdouble))


def test_objects_are_not_unpickled(load, tmp_path):
    class Marker:
        def __reduce__(self):
            return (tmp_path / "unpickled").touch, ()

    with pytest.raises(PcodecError, match="objects"):
        load(saved(np.array([Marker()])))
    assert not (tmp_path / "unpickled").exists()


def test_every_cut_is_refused(load):
    content = saved(np.arange(4))
    for size in range(6, len(content)):
        with pytest.raises(PcodecError, match=r"header cannot be read|cut short"):
            load(content[:size])


@pytest.mark.parametrize("shape", [b"(-4,)", b"((4,)", b"(4.0,)"])
def test_bad_header(load, shape):
    with pytest.raises(PcodecError, match="header cannot be read"):
        load(saved(np.arange(4)).replace(b"(4,), }  ", (shape + b", }").ljust(9)))


def test_a_second_array_is_not_dropped_silently(load):
    with pytest.warns(PcodecWarning, match="left out"):
        assert load(saved(np.arange(3)) + saved(np.arange(5)))[1].tolist() == [0, 1, 2]


def test_axis_and_crop(load):
    description = load(saved(np.zeros((9, 2))), axis=-1)[0].description
    assert description.axis == 1
    assert npy.crop(description, 2, 5).shape == (3, 2)
    with pytest.raises(ValueError, match="axis 2"):
        load(saved(np.zeros((9, 2))), axis=2)


@pytest.mark.parametrize("saving", [np.savez, np.savez_compressed])
@pytest.mark.parametrize("order", "CF")
def test_npz_with_one_array(load, saving, order):
    array = np.arange(600, dtype=">f4").reshape(20, 30).copy(order)
    saving(file := io.BytesIO(), volts=array)
    signal, samples = load(file.getvalue(), axis=0)
    assert (signal.description.dtype, signal.description.axis) == (array.dtype, 0)
    assert np.array_equal(samples, array)
    damaged = bytearray(file.getvalue())
    damaged[400] ^= 1
    for content in (damaged, file.getvalue()[:500]):
        with pytest.raises(PcodecError, match="zip archive cannot be read"):
            load(bytes(content))


def test_other_zip_archives_are_refused(load):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    with pytest.raises(PcodecError, match=r"\.xlsx"):
        load(file.getvalue())
