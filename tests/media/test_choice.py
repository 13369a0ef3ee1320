"""Which medium takes an input or an output, and signals written as another kind."""

import gzip
import io
import subprocess
import sys

import numpy as np
import pytest
import soundfile
import tifffile
from PIL import Image

from pcodec import _media
from pcodec._core.errors import FormatError, PcodecError, PcodecWarning
from pcodec._core.signal import Description

SOUND = Description((4,), np.dtype("int16"), 0, kind="audio", metadata=b"\x08")
PICTURE = Description((2, 2), np.dtype("uint8"), 1, kind="image")


def described(array):
    return Description(array.shape, array.dtype), array


def npz():
    np.savez(file := io.BytesIO(), x=np.arange(3), times=np.arange(3))
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "empty"),
        (b"\xb7\x57\x01", r"already a \.pwc"),
        (npz(), r"\.npz file holds 2 arrays \('x', 'times'\)"),
        (gzip.compress(bytes(range(256)), mtime=0), "gzip and holds no text table"),
        (bytes(range(256)) * 4, "not a .npy array, audio, an image or a table"),
    ],
    ids=range(5),
)
def test_unusable_input_is_refused_with_the_reason(load, content, reason):
    with pytest.raises(PcodecError, match=reason):
        load(content)


@pytest.mark.parametrize(
    "first", ["BMI", "P1", "P5 ", "ID3", "RIFF", "OggS", "fLaC", "caffeine", "II", "GIF"]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_table_is_not_mistaken_for_audio_or_an_image(first, encoding):
    text = f"{first},weight\n" + "21.5,70\n" * 500
    for kind in ("array", "image", "audio"):
        assert not _media.medium(kind).recognises(io.BytesIO(text.encode(encoding)))


def test_suffix_picks_the_format_in_any_case(save):
    assert save(".WAV", SOUND, np.zeros(4, np.int16)).startswith(b"RIFF")
    assert save(".Npy", SOUND, np.zeros(4, np.int16)).startswith(b"\x93NUMPY")
    with pytest.raises(ValueError, match=r"cannot write \.xyz files: choose from \.wav, .*\.npy, .*\.png"):
        save(".xyz", SOUND, np.zeros(4, np.int16))


@pytest.mark.parametrize(
    ("description", "wanted", "expected"),
    [
        (SOUND, "", ".wav"),
        (SOUND, ".FLAC", ".FLAC"),
        (SOUND, ".mp3", ".wav"),
        (SOUND, ".png", ".wav"),
        (Description((4,), np.dtype("float32"), 0, kind="audio", metadata=b"\x08"), ".flac", ".wav"),
        (PICTURE, ".jpg", ".png"),
        (PICTURE, ".gif", ".png"),
        (PICTURE, ".pgm", ".pgm"),
        (PICTURE, ".ppm", ".png"),
        (Description((2, 2), np.dtype("uint8"), 1, kind="image", metadata=b"\x10\x06"), ".bmp", ".png"),
        (Description((2, 2), np.dtype("float32"), 1, kind="image"), ".png", ".tif"),
        (Description((2, 2), np.dtype("uint8")), ".png", ".npy"),
    ],
)
def test_default_suffix_keeps_the_guarantee(description, wanted, expected):
    assert _media.default_suffix(description, wanted) == expected


def test_unknown_kind():
    with pytest.raises(FormatError, match="unknown kind"):
        _media.medium("os")


def test_describing_imports_no_media_library():
    code = """if True:
        import sys, numpy
        from pcodec import _media
        from pcodec._core.signal import Description
        for kind, metadata in (("audio", b"\\x08"), ("image", b"")):
            description = Description((2, 2), numpy.dtype("int16"), 0, None, kind, metadata)
            _media.medium(kind).facts(description), _media.default_suffix(description, "")
        print({"PIL", "png", "soundfile", "tifffile"} & set(sys.modules))
    """
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("values", "dtype", "subtype"),
    [([0, 255], "uint8", "PCM_16"), ([-(2**31), 7], "int64", "PCM_32"), ([0.5, 300], ">f2", "FLOAT")],
)
def test_array_to_wav(load, save, values, dtype, subtype):
    with pytest.warns(PcodecWarning, match="44100 Hz"):
        content = save(".wav", *described(np.array([values] * 5, dtype)))
    assert soundfile.info(io.BytesIO(content)).subtype == subtype
    assert load(content)[1].tolist() == [values] * 5


def test_array_to_image(save):
    whole = np.array([[0, 300], [7, 65535]])
    assert np.array_equal(Image.open(io.BytesIO(save(".png", *described(whole)))), whole)
    bands = np.linspace(-1, 1, 42).reshape(2, 3, 7)
    assert np.array_equal(tifffile.imread(io.BytesIO(save(".tif", *described(bands)))), bands)


@pytest.mark.parametrize(
    ("suffix", "array", "reason"),
    [
        (".wav", np.array([2**31]), "at most 32 bits"),
        (".wav", np.array([2**64 - 1], np.uint64), "at most 32 bits"),
        (".wav", np.zeros((2, 5000)), "shape"),
        (".wav", np.zeros(()), "shape"),
        (".flac", np.zeros(3), "cannot hold 64-bit float"),
        (".png", np.array([[0.5]]), "cannot hold float64"),
        (".png", np.array([[np.nan]]), "cannot hold float64"),
        (".png", np.array([[-1]], np.int8), "cannot hold int8"),
        (".png", np.zeros((2, 2, 5), np.uint8), "cannot hold multi-band"),
        (".png", np.zeros(5, np.uint8), "shape"),
        (".png", np.zeros((0, 5), np.uint8), "from 1 to"),
    ],
)
def test_output_that_would_change_the_samples_is_refused(save, suffix, array, reason):
    with pytest.raises(PcodecError, match=reason):
        save(suffix, *described(array))


@pytest.mark.parametrize("suffix", [".npy", ".wav", ".flac", ".png", ".tif"])
@pytest.mark.parametrize("error", [OSError(28, "No space left on device"), KeyboardInterrupt()], ids=repr)
def test_output_errors_surface(save, suffix, error):
    samples = np.random.default_rng(0).integers(0, 100, (300, 2)).astype(np.int16)
    kind, metadata = ("audio", b"\x08") if suffix in (".wav", ".flac") else ("array", b"")
    with pytest.raises(type(error)):
        save(
            suffix,
            Description(samples.shape, samples.dtype, 0, None, kind, metadata),
            samples,
            room=150,
            error=error,
        )
