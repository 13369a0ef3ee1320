"""`encode_file` and `decode_file` on each kind of input."""

import io
import os
import shutil

import numpy as np
import pytest
import soundfile
from PIL import Image

import pcodec

NAMES = ["steps.npy", "sound.wav", "picture.png", "meter.csv"]
LOADERS = {
    ".npy": np.load,
    ".wav": lambda path: soundfile.read(path, dtype="int16")[0],
    ".png": lambda path: np.array(Image.open(path)),
    ".csv": lambda path: np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2, 3), ndmin=2),
}
PEAKS = {".wav": 65535, ".png": 255}


def load(path):
    return LOADERS[path.suffix](path)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(params=NAMES)
def source(request, samples, tmp_path):
    """A copy of a sample, alone in a folder."""
    return tmp_path / shutil.copy(samples / request.param, tmp_path)


@pytest.fixture
def excerpt(source):
    """The same, cut to a length that every mode codes quickly."""
    if source.suffix == ".npy":
        np.save(source, load(source)[:1500])
    elif source.suffix == ".wav":
        soundfile.write(source, load(source)[2000:4000].reshape(2, -1).T, 16_000)
    elif source.suffix == ".png":
        Image.fromarray(load(source)[::8, ::8]).save(source)
    else:
        source.write_text("".join(source.read_text().splitlines(keepends=True)[:200]))
    return source


def test_every_target(check, excerpt, mode, target):
    packed, back = excerpt.with_name("x.pwc"), excerpt.with_stem("back")
    summary = pcodec.encode_file(excerpt, packed, mode=mode, **target)
    pcodec.decode_file(packed, back)
    x, y = load(excerpt), load(back)
    assert (summary.bytes_in, summary.bytes_out) == (excerpt.stat().st_size, packed.stat().st_size)
    for a, b in zip(x.T, y.T, strict=True) if excerpt.suffix == ".csv" else [(x, y)]:
        axis = int(excerpt.suffix == ".png")
        check(a, b, size=summary.bytes_out, axis=axis, peak=PEAKS.get(excerpt.suffix), **target)
    assert summary.mse == pytest.approx(np.mean((x.astype(float) - y) ** 2), rel=1e-6)
    assert summary.max_error == pytest.approx(np.abs(x.astype(float) - y).max(), rel=1e-6)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("shape", [(700,), (400, 3), (30, 31)], ids=str)
def test_the_summary_counts_the_segments_that_are_read_back(tmp_path, steps, target, shape):
    np.save(tmp_path / "x.npy", steps(*shape))
    summary = pcodec.encode_file(tmp_path / "x.npy", mode="fast", **target)
    with pcodec.open(tmp_path / "x.npy.pwc") as file:
        lanes = file.segments() if len(shape) > 1 else [file.segments()]
    assert summary.segments == sum(len(lane.ends) for lane in lanes)


def test_default_names_and_lossless(source):
    x, text = load(source), source.read_bytes()
    pcodec.encode_file(str(source), lossless=True, mode="fast")
    source.unlink()
    assert pcodec.decode_file(f"{source}.pwc").path == source
    np.testing.assert_array_equal(load(source), x, strict=True)
    assert source.suffix == ".png" or source.read_bytes() == text


def test_a_name_without_an_extension_gets_one(source):
    pcodec.encode_file(source, source.with_name("plain.pwc"), mode="fast")
    assert pcodec.decode_file(source.with_name("plain.pwc")).path == source.with_stem("plain")


def test_a_lossy_source_comes_back_in_an_exact_format(tmp_path, samples):
    Image.open(samples / "picture.png").save(tmp_path / "photo.jpg")
    pcodec.encode_file(tmp_path / "photo.jpg", lossless=True, mode="fast")
    assert pcodec.decode_file(tmp_path / "photo.jpg.pwc").path == tmp_path / "photo.png"
    np.testing.assert_array_equal(load(tmp_path / "photo.png"), np.array(Image.open(tmp_path / "photo.jpg")))


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize(("start", "stop"), [(3, 17), (None, 2), (-5, None), (1, 10**9), (0, None), (9, -3)])
def test_ranges(excerpt, start, stop):
    pcodec.encode_file(excerpt, mode="fast", lossless=True)
    pcodec.decode_file(f"{excerpt}.pwc", excerpt.with_stem("part"), start=start, stop=stop)
    np.testing.assert_array_equal(load(excerpt.with_stem("part")), load(excerpt)[start:stop], strict=True)


def test_a_range_of_a_table_keeps_its_header_and_times(tmp_path, samples):
    pcodec.encode_file(samples / "meter.csv", tmp_path / "x.pwc", lossless=True, mode="fast")
    pcodec.decode_file(tmp_path / "x.pwc", tmp_path / "x.csv", start=700, stop=703)
    header, *rows = (samples / "meter.csv").read_text().splitlines()
    assert (tmp_path / "x.csv").read_text().splitlines() == [header, *rows[700:703]]


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("axis", [0, 1, 2])
@pytest.mark.parametrize("order", "CF")
def test_a_range_of_an_array_runs_along_its_axis(tmp_path, steps, axis, order):
    np.save(tmp_path / "x.npy", x := steps(8, 50, 9).astype(">i2", order=order))
    pcodec.encode_file(tmp_path / "x.npy", lossless=True, mode="fast", axis=axis)
    pcodec.decode_file(tmp_path / "x.npy.pwc", start=2, stop=7)
    np.testing.assert_array_equal(np.load(tmp_path / "x.npy"), x.take(range(2, 7), axis), strict=True)


@pytest.mark.parametrize("shape", [(), (0,), (3, 0), (1,)], ids=str)
def test_tiny_arrays(tmp_path, shape, target):
    np.save(tmp_path / "x.npy", x := np.ones(shape, "f4"))
    pcodec.encode_file(tmp_path / "x.npy", **target)
    pcodec.decode_file(tmp_path / "x.npy.pwc", tmp_path / "y.npy")
    np.testing.assert_array_equal(np.load(tmp_path / "y.npy"), x, strict=True)


def test_file_objects_give_what_paths_give(source):
    pcodec.encode_file(source, mode="fast")
    pcodec.encode_file(io.BytesIO(source.read_bytes()), packed := io.BytesIO(), mode="fast")
    pcodec.decode_file(f"{source}.pwc")
    assert pcodec.decode_file(io.BytesIO(packed.getvalue()), back := io.BytesIO()).path is None
    assert contents(source.parent) == {source.name: back.getvalue(), f"{source.name}.pwc": packed.getvalue()}


def test_any_kind_decodes_as_an_array(source):
    pcodec.encode_file(source, packed := source.with_name("x.pwc"), mode="fast")
    pcodec.decode_file(packed, source.with_name("x.dat"), format="npy")
    np.testing.assert_array_equal(np.load(source.with_name("x.dat")), pcodec.decode(packed.read_bytes()))


def test_a_failure_changes_nothing(source):
    packed, damaged, junk = (source.with_name(name) for name in ("x.pwc", "damaged.pwc", "junk"))
    pcodec.encode_file(source, packed, mode="fast")
    damaged.write_bytes(packed.read_bytes()[:-1])
    junk.write_bytes(bytes(range(256)))
    before = contents(source.parent)
    for error, call in [
        (FileExistsError, lambda: pcodec.encode_file(source, packed, overwrite=False)),
        (FileExistsError, lambda: pcodec.decode_file(packed, source, overwrite=False)),
        (ValueError, lambda: pcodec.encode_file(source, source)),
        (ValueError, lambda: pcodec.decode_file(packed, packed, format="npy")),
        (ValueError, lambda: pcodec.encode_file(source, packed, max_bytes=3)),
        (ValueError, lambda: pcodec.decode_file(packed, source, start=5, stop=5)),
        (ValueError, lambda: pcodec.decode_file(packed, source.with_name("x.unknown"))),
        (ValueError, lambda: pcodec.encode_file(io.BytesIO(source.read_bytes()))),
        (pcodec.PcodecError, lambda: pcodec.encode_file(junk, packed)),
        (pcodec.PcodecError, lambda: pcodec.encode_file(packed)),
        (pcodec.FormatError, lambda: pcodec.decode_file(damaged, source)),
        (
            pcodec.FormatError,
            lambda: pcodec.decode_file(packed, source, limits=pcodec.Limits(decoded_bytes=9)),
        ),
        (FileNotFoundError, lambda: pcodec.encode_file(source.with_name("missing"), packed)),
        (FileNotFoundError, lambda: pcodec.encode_file(source, source.parent / "missing" / "x.pwc")),
        (IsADirectoryError, lambda: pcodec.encode_file(source, source.parent)),
    ]:
        with pytest.raises(error):
            call()
        assert contents(source.parent) == before


def test_a_column_may_have_its_own_bound(check, tmp_path, samples):
    options = {"exact_columns": ["power_w"], "column_errors": {"voltage_v": 0.25}}
    pcodec.encode_file(samples / "meter.csv", tmp_path / "x.csv.pwc", snr=10, mode="fast", **options)
    x, y = load(samples / "meter.csv"), load(pcodec.decode_file(tmp_path / "x.csv.pwc").path)
    for k, goal in enumerate([{"lossless": True}, {"max_error": 0.25}, {"snr": 10}]):
        check(x[:, k], y[:, k], **goal)
    assert np.any(x != y, axis=0).tolist() == [False, True, True]


def test_an_option_for_another_kind_is_refused(samples):
    with pytest.raises(ValueError, match="axis"):
        pcodec.encode_file(samples / "sound.wav", io.BytesIO(), axis=0)


def test_a_pipe_that_claims_to_seek_is_read_as_a_pipe():
    class AsOnWindows(io.FileIO):
        def seekable(self):
            return True

        def seek(self, *where):
            return 0

        tell = seek

    source, sink = os.pipe()
    os.write(sink, pcodec.encode(np.arange(9), lossless=True))
    os.close(sink)
    with AsOnWindows(source) as pipe:
        pcodec.decode_file(pipe, output := io.BytesIO())
    assert np.load(io.BytesIO(output.getvalue())).tolist() == list(range(9))
