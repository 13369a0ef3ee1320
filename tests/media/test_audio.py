import io
import signal as signals
import struct
import threading
import wave

import numpy as np
import pytest
import soundfile

from pcodec import _media
from pcodec._core.errors import PcodecError, PcodecWarning
from pcodec._media import audio
from pcodec._media.audio import g711, library, wav
from pcodec._media.medium import ReadOptions

pytestmark = pytest.mark.filterwarnings("error")

# libsndfile cannot write these, or cannot read them from one file's content.
UNWRITABLE = {"MPEG_LAYER_I", "MPEG_LAYER_II", "DWVW_12"}
VARIANTS = [
    (name, subtype)
    for name in sorted(set(soundfile.available_formats()) - {"RAW", "SD2"})
    for subtype in soundfile.available_subtypes(name)
    if subtype not in UNWRITABLE and (name, subtype) != ("WAV", "MPEG_LAYER_III")
]
PLAIN = ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW"]


def recording(name="WAV", subtype=None, frames=3001, channels=1, rate=8000, tags=(), **options):
    noise = np.random.default_rng(0).uniform(-0.3, 0.3, (frames, channels))
    file = io.BytesIO()
    with soundfile.SoundFile(file, "w", rate, channels, subtype, format=name, **options) as sound:
        for tag in tags:
            setattr(sound, tag, tags[tag])
        sound.write(noise + 0.6 * np.sin(np.arange(frames) / 9)[:, None])
    return file.getvalue()


def heard(content):
    """The rate and samples. Only a read in one piece without a seek is exact in every codec."""
    with soundfile.SoundFile(io.BytesIO(content)) as sound:
        object.__setattr__(sound, "seekable", lambda: False)
        return sound.samplerate, sound.read(sound.frames).tolist()


def with_length(content, size):
    at = content.index(b"data") + 4
    order = ">" if content.startswith(b"RIFX") else "<"
    riff = struct.pack(f"{order}I", min(size + at - 4, 2**32 - 1) if size else 0)
    return content[:4] + riff + content[8:at] + struct.pack(f"{order}I", size) + content[at + 4 :]


@pytest.mark.parametrize(("name", "subtype"), VARIANTS)
def test_all_that_soundfile_reads_comes_back_exactly(load, save, name, subtype):
    content = recording(name, subtype, frames=3000)
    signal, samples = load(content)
    assert heard(save(".wav", signal.description, samples)) == heard(content)


@pytest.mark.parametrize("subtype", PLAIN)
@pytest.mark.parametrize("suffix", [".wav", ".aiff", ".au", ".caf", ".w64", ".flac"])
@pytest.mark.parametrize("channels", [1, 3])
def test_depth_is_kept_in_each_format(load, save, subtype, suffix, channels):
    content = recording("WAV", subtype, channels=channels, rate=12345)
    signal, samples = load(content)
    suffix = _media.default_suffix(signal.description, suffix)
    back = save(suffix, signal.description, samples)
    assert heard(back) == heard(content)
    expected = "PCM_16" if suffix == ".flac" and "LAW" in subtype else subtype
    assert soundfile.info(io.BytesIO(back)).subtype.replace("S8", "U8") == expected


@pytest.mark.parametrize(
    ("bits", "dtype", "depth"), [(8, "i1", None), (16, "i2", None), (24, "i4", 24), (32, "i4", None)]
)
def test_samples_are_in_their_own_steps(load, save, bits, dtype, depth):
    values = [-(2 ** (bits - 1)), -1, 1, 2 ** (bits - 1) - 1]
    stored = [value + 128 for value in values] if bits == 8 else values
    with wave.open(file := io.BytesIO(), "wb") as sound:
        sound.setparams((2, bits // 8, 44100, 0, "NONE", ""))
        sound.writeframes(b"".join(v.to_bytes(bits // 8, "little", signed=bits > 8) for v in stored))
    signal, samples = load(file.getvalue())
    found = signal.description
    assert samples.tolist() == [values[:2], values[2:]]
    assert (found.dtype, found.depth, found.axis, found.metadata) == (dtype, depth, 0, b"\x08")
    assert signal.peak == 2**bits - 1
    assert save(".wav", found, samples) == file.getvalue()


def test_floats_are_neither_clipped_nor_scaled(load, save):
    values = np.array([np.nan, -np.inf, 37.5, -0.0, 1e-42], np.float32)
    soundfile.write(file := io.BytesIO(), values, 8000, "FLOAT", format="WAV")
    signal, samples = load(file.getvalue())
    assert signal.peak == 2
    for suffix in (".wav", ".caf", ".aiff"):
        assert load(save(suffix, signal.description, samples))[1].tobytes() == values.tobytes()


@pytest.mark.parametrize(("law", "subtype"), [("mu-law", "ULAW"), ("A-law", "ALAW")])
def test_companding_is_used_only_where_it_is_exact(load, save, law, subtype):
    raw = {"samplerate": 8000, "channels": 1, "format": "RAW", "subtype": subtype}
    levels = soundfile.read(io.BytesIO(bytes(range(256))), dtype="int16", **raw)[0]
    assert np.array_equal(levels[g711.compand(levels, law)], levels)
    assert (g711.compand(np.arange(-32768, 32768, dtype=np.int16), law) >= 0).sum() == len(set(levels))
    signal, samples = load(recording("WAV", subtype))
    samples[-1] = 3
    back = save(".wav", signal.description, samples)
    assert soundfile.info(io.BytesIO(back)).subtype == "PCM_16"
    assert np.array_equal(load(back)[1], samples)


@pytest.mark.parametrize("name", ["MP3", "OGG", "FLAC", "WAV"])
def test_reads_agree_in_any_order(name):
    content = recording(name, frames=80_000, channels=2)
    with _media.read(io.BytesIO(content), ReadOptions()) as signal:
        late, whole = signal.read(140_002, 150_000), signal.read(0, 160_000)
    assert np.array_equal(late, whole[140_002:150_000])
    assert (whole / (1 if whole.dtype.kind == "f" else 32768)).reshape(-1, 2).tolist() == heard(content)[1]


@pytest.mark.parametrize("size", [0, 0xFFFFFFFF, 0x7FFFFFFF, 0x7FFFF000, 0x7FFFEFFC, 0x80000000])
@pytest.mark.parametrize("endian", ["LITTLE", "BIG"])
def test_piped_wav_is_read_to_its_end(load, size, endian):
    content = recording("WAV", "PCM_24", channels=2, endian=endian, tags={"title": "piped"})
    (signal, samples), (expected, values) = load(with_length(content, size)), load(content)
    assert signal.description == expected.description
    assert np.array_equal(samples, values)


def test_piped_rf64_is_read_to_its_end(load):
    content = recording("RF64")
    assert np.array_equal(load(content[:20] + bytes(24) + content[44:])[1], load(content)[1])


def test_long_wav_becomes_rf64(load, save, monkeypatch):
    monkeypatch.setattr(wav, "MAX_RIFF_BYTES", 1000)
    content = recording("WAV", "PCM_24", frames=3000)
    signal, samples = load(with_length(content, 0))
    back = save(".wav", signal.description, samples)
    assert back[:4] == b"RF64"
    assert struct.unpack("<3Q", back[20:44]) == (len(back) - 8, 9000, 3000)
    assert heard(back) == heard(content)


def test_chunks_after_no_samples_are_not_samples(load, save):
    signal, samples = load(recording(frames=0, channels=2) + b"cue \4\0\0\0\0\0\0\0")
    assert samples.shape == (0, 2)
    assert signal.notes == ("WAV chunks not kept: cue",)
    assert heard(save(_media.default_suffix(signal.description, ".flac"), signal.description, samples)) == (
        8000,
        [],
    )


def test_samples_beyond_the_declared_length_are_not_dropped_silently(load):
    with pytest.warns(PcodecWarning, match="5,002 bytes follow"):
        assert len(load(with_length(recording(), 1000))[1]) == 500


@pytest.mark.parametrize(
    "name", ["WAV", "RF64", "W64", "AIFF", "AU", "CAF", "FLAC", "OGG", "MP3", "NIST", "VOC", "SVX", "MAT4"]
)
def test_cut_file_is_read_with_a_warning(load, name):
    content = recording(name, frames=60_000)
    with pytest.warns(PcodecWarning, match="cut short"):
        samples = load(content[: len(content) * 3 // 4])[1]
    assert 25_000 < len(samples) < 50_000
    assert np.array_equal(samples, load(content)[1][: len(samples)])


@pytest.mark.parametrize("name", ["OGG", "MP3"])
def test_joined_streams_are_not_dropped_silently(load, name):
    with pytest.warns(PcodecWarning, match="left out|cut short"):
        load(recording(name, frames=30_000) + recording(name, frames=40_000))


def test_mp3_without_a_frame_count_is_read_to_its_end(load):
    loud_then_silent = np.r_[np.random.default_rng(0).uniform(-0.5, 0.5, 9000), np.zeros(90_000)]
    soundfile.write(file := io.BytesIO(), loud_then_silent, 44100, format="MP3")
    content = file.getvalue()
    uncounted = content[content.index(b"\xff\xfb", 150) :]
    whole = load(uncounted)[1]
    assert 99_000 <= len(whole) < 102_000
    with pytest.warns(PcodecWarning, match="cut short"):
        part = load(uncounted[:-50])[1]
    assert np.array_equal(part, whole[:-1152])


def test_caf_of_unknown_length(load):
    content = recording("CAF")
    at = content.index(b"data") + 4
    assert np.array_equal(load(content[:at] + b"\xff" * 8 + content[at + 8 :])[1], load(content)[1])


def test_flac_of_unknown_length(load):
    content = recording("FLAC", frames=9000)
    assert np.array_equal(load(content[:22] + bytes(4) + content[26:])[1], load(content)[1])


@pytest.mark.parametrize("name", ["FLAC", "OGG"])
def test_damage_in_the_middle_is_not_passed_over(load, name):
    content = bytearray(recording(name, frames=200_000))
    content[len(content) // 3] ^= 0xFF
    with pytest.raises((PcodecError, PcodecWarning), match=r"cannot be read|damaged"):
        load(bytes(content))


@pytest.mark.parametrize(
    ("size", "reason"), [(30, "cannot be read: .*chunk"), (44, "before its first sample")]
)
def test_unreadable_file_is_refused(load, size, reason):
    with pytest.raises(PcodecError, match=reason):
        load(recording()[:size])


@pytest.mark.parametrize("suffix", [".wav", ".flac"])
def test_tags_are_kept(load, save, suffix):
    tags = {"title": "Étude", "artist": "Ø", "comment": "la " * 100, "tracknumber": "7"}
    signal, samples = load(recording("FLAC", tags=tags))
    assert len(signal.description.metadata) < 40
    assert audio.facts(signal.description).items() >= tags.items()
    with soundfile.SoundFile(io.BytesIO(save(suffix, signal.description, samples))) as sound:
        assert sound.copy_metadata() == tags


def test_tags_that_a_format_lacks_are_named(load, save):
    signal, samples = load(recording("FLAC", tags={"title": "x", "license": "CC0"}))
    for suffix, names in ((".wav", "license"), (".au", "title, license")):
        with pytest.warns(PcodecWarning, match=f"no place for these tags: {names}$"):
            save(suffix, signal.description, samples)


@pytest.mark.parametrize("subtype", ["PCM_24", "FLOAT"])
def test_speaker_positions_are_kept(load, save, subtype):
    content = recording("WAVEX", subtype, channels=6)
    signal, samples = load(content)
    back = save(".wav", signal.description, samples)
    assert back[12:60] == content[12:60]
    assert heard(back) == heard(content)


@pytest.mark.parametrize("suffix", [".mp3", ".ogg", ".opus"])
def test_lossy_output_warns(load, save, suffix):
    content = recording("WAV", "PCM_24", rate=16000)
    signal, samples = load(content)
    with pytest.warns(PcodecWarning, match="guarantee no longer holds"):
        back = save(suffix, signal.description, samples)
    assert np.std(heard(back)[1]) == pytest.approx(np.std(heard(content)[1]), rel=0.1)
    signal, samples = load(recording(rate=500))
    with pytest.raises(PcodecError, match="500 Hz"):
        save(suffix, signal.description, samples)


class Failing(io.BytesIO):
    """Calls `fail` on any read or write beyond the first 2,000 bytes."""

    def __init__(self, content, fail):
        super().__init__(content)
        self.fail = fail

    def read(self, size=-1):
        if self.tell() + size > 2000 and size > 8:
            self.fail()
        return super().read(size)

    def write(self, data):
        if self.tell() + len(data) > 2000:
            self.fail()
        return super().write(data)


def disk_error():
    raise OSError(5, "Input/output error")


def control_c():
    signals.pthread_kill(threading.main_thread().ident, signals.SIGINT)


@pytest.mark.parametrize("name", ["WAV", "FLAC"])
def test_errors_cross_libsndfile(name):
    file = Failing(recording(name), disk_error)
    with pytest.raises(OSError, match="Input/output"), _media.read(file, ReadOptions()) as signal:
        signal.read(0, 3001)
    view, layout = library.View(Failing(b"", disk_error)), {"samplerate": 8000, "channels": 1, "format": name}
    with pytest.raises(OSError, match="Input/output"), library.opened(view, "w", **layout) as session:
        session.call(session.sound.write, np.random.default_rng(0).uniform(-1, 1, 3000))


@pytest.mark.skipif(not hasattr(signals, "pthread_kill"), reason="needs POSIX signals")
def test_control_c_crosses_libsndfile():
    file = Failing(recording(frames=1500), control_c)
    previous = signals.signal(signals.SIGINT, signals.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), _media.read(file, ReadOptions()) as signal:
            signal.read(0, 1500)
    finally:
        signals.signal(signals.SIGINT, previous)
