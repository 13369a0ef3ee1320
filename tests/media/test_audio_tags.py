"""What a recording says beside its samples: tags, and which speaker each channel feeds."""

import io
import struct
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from pcodec._core.errors import PcodecWarning
from pcodec._media import audio
from pcodec._media.audio import chunks, metadata

pytestmark = pytest.mark.filterwarnings("error")

TONE = 0.5 * np.sin(np.arange(20_000) / 9)
TEXTS = ["Café für zwei".encode("cp1252"), "録音".encode("shift_jis"), b"x" * 2101, b"long " * 40_000]
ALARMING = "truncated; lacks an end-of-stream\nSSND : 9 (should be 1)"


def recording(name, samples=TONE, subtype=None, rate=8000, **tags):
    with soundfile.SoundFile(file := io.BytesIO(), "w", rate, samples[0].size, subtype, format=name) as sound:
        for tag, text in tags.items():
            setattr(sound, tag, text)
        sound.write(samples)
    return file.getvalue()


def with_chunks(content, added, *, last):
    order = "little" if content.startswith(b"RIFF") else "big"
    at = len(content) if last else content.index(b"data" if order == "little" else b"SSND")
    return (
        content[:4]
        + (len(content) + len(added) - 8).to_bytes(4, order)
        + content[8:at]
        + added
        + content[at:]
    )


def info(**texts):
    return chunks.build(
        b"LIST", b"INFO" + b"".join(chunks.build(k.encode(), v + b"\0") for k, v in texts.items())
    )


def sound_of(signal):
    return metadata.unpack(signal.description)


@pytest.mark.parametrize("last", [False, True])
@pytest.mark.parametrize("text", TEXTS, ids=range(4))
@pytest.mark.parametrize("name", ["WAV", "AIFF"])
def test_tags_keep_their_bytes(load, save, name, text, last):
    if name == "WAV":
        added = info(INAM=b"first", ICMT=text, IART=b"after")
    else:
        added = b"".join(
            chunks.build(*tag, "big") for tag in [(b"NAME", b"first"), (b"ANNO", text), (b"AUTH", b"after")]
        )
    signal, samples = load(with_chunks(recording(name), added, last=last))
    assert np.array_equal(samples, load(recording(name))[1])
    for suffix in (".wav", ".aiff"):
        back = save(suffix, signal.description, samples)
        assert text in back
        assert sound_of(load(back)[0]).tags == {"title": b"first", "comment": text, "artist": b"after"}


def test_a_format_that_needs_unicode_gets_it_with_a_warning(load, save):
    signal, samples = load(with_chunks(recording("WAV"), info(INAM=TEXTS[0]), last=True))
    assert audio.facts(signal.description)["title"] == "Café für zwei"
    with pytest.warns(PcodecWarning, match="changes them: title$"):
        back = save(".flac", signal.description, samples)
    assert soundfile.SoundFile(io.BytesIO(back)).title == "Café für zwei"


def test_a_long_tag_is_kept_or_named(load, save):
    signal, samples = load(with_chunks(recording("WAV"), info(INAM=b"a", ICMT=TEXTS[3]), last=True))
    assert sound_of(load(save(".flac", signal.description, samples))[0]).tags["comment"] == TEXTS[3]
    with pytest.warns(PcodecWarning, match="no place for these tags: comment$"):
        assert sound_of(load(save(".caf", signal.description, samples))[0]).tags == {"title": b"a"}


def test_other_tags_are_named(load):
    signal, _ = load(with_chunks(recording("WAV"), info(IKEY=b"owl", ISFT=b"editor"), last=True))
    assert signal.notes == ("tags not kept: IKEY",)


@pytest.mark.parametrize("name", ["WAV", "RF64", "AIFF", "CAF", "FLAC", "OGG", "MP3"])
def test_words_in_a_tag_are_not_damage(load, name):
    signal, samples = load(recording(name, title=ALARMING, comment=ALARMING))
    assert (len(samples), sound_of(signal).tags["title"]) == (len(TONE), ALARMING.encode())


@pytest.mark.parametrize("subtype", ["GSM610", "IMA_ADPCM", "MS_ADPCM"])
@pytest.mark.parametrize("frames", [1, 320, 961, 2000])
@pytest.mark.parametrize("name", ["WAV", "W64"])
def test_an_intact_file_of_blocks_is_not_called_damaged(load, name, subtype, frames):
    assert len(load(recording(name, TONE[:frames], subtype))[1]) >= frames


@pytest.mark.parametrize("name", ["AIFF", "OGG"])
def test_long_tags_do_not_hide_a_cut(load, name):
    content = recording(name, np.tile(TONE, 9), title="x" * 3000)
    with pytest.warns(PcodecWarning, match="cut short"):
        load(content[: len(content) * 9 // 10])


def surround(channels, mask):
    """A WAV file in which channel k has a tone of 50 + 10 k hertz, low enough for an LFE channel."""
    tones = 0.4 * np.sin(2 * np.pi * np.outer(np.arange(8000) / 16000, 50 + 10 * np.arange(channels)))
    content = recording("WAVEX", tones, rate=16000)
    return content[:40] + struct.pack("<I", mask) + content[44:]


def channels_heard(samples):
    return np.rint((np.abs(np.fft.rfft(samples[:8000], axis=0)).argmax(axis=0) * 2 - 50) / 10).tolist()


@pytest.mark.parametrize("suffix", [".ogg", ".opus"])
@pytest.mark.parametrize(
    ("mask", "order"),
    [
        (0x7, [0, 2, 1]),
        (0x33, [0, 1, 2, 3]),
        (0x37, [0, 2, 1, 3, 4]),
        (0x3F, [0, 2, 1, 4, 5, 3]),
        (0x70F, [0, 2, 1, 5, 6, 4, 3]),
        (0x63F, [0, 2, 1, 6, 7, 4, 5, 3]),
    ],
)
def test_channels_keep_their_speakers_in_ogg(load, save, suffix, mask, order):
    signal, samples = load(surround(len(order), mask))
    with pytest.warns(PcodecWarning, match="lossy format"):
        content = save(suffix, signal.description, samples)
    assert channels_heard(soundfile.read(io.BytesIO(content))[0]) == order
    signal, samples = load(content)
    assert (channels_heard(samples), sound_of(signal).speakers) == (sorted(order), mask)


def test_flac_has_the_usual_speakers_unless_it_says_otherwise(load, save):
    signal, samples = load(surround(6, 0x3F))
    assert sound_of(load(save(".flac", signal.description, samples))[0]).speakers == 0x3F
    stated = b"WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x060F"
    content = recording("FLAC", samples, title="x" * (len(stated) - 6), comment=stated.decode()[:-1])
    assert sound_of(load(content)[0]).speakers == 0x3F
    assert sound_of(load(content.replace(b"title=" + b"x" * 34, stated))[0]).speakers == 0x60F


@pytest.mark.parametrize("suffix", [".flac", ".aiff", ".caf", ".w64", ".au", ".ogg"])
def test_a_mask_that_cannot_be_kept_is_named(load, save, suffix):
    signal, samples = load(surround(4, 0x107))
    with pytest.warns(PcodecWarning) as caught:
        save(suffix, signal.description, samples)
    assert "speaker mask 0x107 (FL FR FC BC)" in str(caught[-1].message)
    unmasked = replace(signal.description, metadata=metadata.pack(replace(sound_of(signal), speakers=0)))
    if suffix != ".ogg":
        assert np.array_equal(load(save(suffix, unmasked, samples))[1], samples)


def test_a_file_of_version_1_keeps_the_order_that_it_had_from_ogg(load, save):
    signal, samples = load(surround(6, 0))
    for version, order in ((1, [0, 1, 2, 3, 4, 5]), (2, [0, 2, 1, 4, 5, 3])):
        with pytest.warns(PcodecWarning, match="lossy format"):
            content = save(".ogg", replace(signal.description, version=version), samples)
        assert channels_heard(soundfile.read(io.BytesIO(content))[0]) == order
