"""The bytes of the audio and image metadata: fixed for good, and safe whatever they are."""

import json
import warnings
import zlib
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pcodec import _media
from pcodec._core.errors import FormatError, PcodecError
from pcodec._core.signal import Description
from pcodec._media import audio, image
from pcodec._media.audio.metadata import PCM_16, Sound
from pcodec._media.fields import MAX_BLOB_BYTES, Number
from pcodec._media.image.metadata import Extras, Picture


def describe(kind, metadata, shape=(3, 2), dtype=None, depth=None):
    dtype = np.dtype(dtype or {"audio": "int16", "image": "uint8"}[kind])
    return Description(shape, dtype, 0, depth, kind, bytes.fromhex(metadata))


@pytest.mark.parametrize(
    ("metadata", "fields"),
    [
        ("08", {"rate": 44100}),
        ("11", {"rate": 8000, "law": "mu-law"}),
        (
            "e0 d209 0c 05 0041000042",
            {"rate": 1234, "law": "A-law", "speakers": 12, "tags": {"title": b"A", "album": b"B"}},
        ),
    ],
)
def test_audio_bytes(metadata, fields):
    sound = Sound(3, 2, PCM_16, **fields)
    assert audio.metadata.pack(sound) == bytes.fromhex(metadata)
    assert audio.metadata.unpack(describe("audio", metadata)) == sound


@pytest.mark.parametrize(
    ("metadata", "fields"),
    [
        ("", {}),
        ("07 9316 9416 8fe302 00", {"density": (2835, 2836), "gamma": 45455, "intent": 0}),
        (
            "38 03007879 06 09 0005060708ff000001",
            {"profile": b"xy", "orientation": 6, "palette": bytes([5, 6, 7, 8, 4, 6, 7, 9])},
        ),
        (
            "c003 0f 0102030405060708 112233",
            {"top": 15, "chromaticities": tuple(range(1, 9)), "key": (17, 34, 51)},
        ),
        ("800c 01 010d0001", {"model": 1, "coding_points": b"\1\r\0\1"}),
    ],
)
def test_image_bytes(metadata, fields):
    picture = Picture((3, 2, 4), np.dtype("uint8"), Extras(**fields))
    assert image.metadata.pack(picture) == bytes.fromhex(metadata)
    assert image.metadata.unpack(describe("image", metadata, picture.shape)) == picture


def inflating_to(size):
    packed = b"\1" + zlib.compress(bytes(size), wbits=-15)
    return (Number.build(len(packed)) + packed).hex()


@pytest.mark.parametrize(
    "description",
    [
        *(describe("audio", m) for m in ("", "0e", "00 00", "00 8080808008", "38", "08 00", "88 0100")),
        replace(describe("audio", "88 0200ff"), version=1),
        describe("audio", "88 0b 00" + "00" * 9 + "41"),
        describe("audio", "00" + "ff" * 100_000),
        describe("audio", "18", dtype="int8"),
        describe("audio", "08", dtype="uint8"),
        describe("audio", "08", depth=12),
        *(describe("audio", "08", shape) for shape in ((), (3, 0), (3, 1025), (3, 1, 1))),
        *(
            describe("image", m)
            for m in ("8010", "01 0001", "02 00", "04 04", "10 01", "10 09", "40 00", "10 06 00")
        ),
        *(
            describe("image", m)
            for m in ("40 ff01", "8002 000000", "8004 00", "8004 01", "8004 05", "08 020241")
        ),
        describe("image", "08 ffffffff0f 00"),
        describe("image", "08 0401ffffff"),
        describe("image", "08" + inflating_to(MAX_BLOB_BYTES + 1)),
        describe("image", "20" + inflating_to(257)),
        describe("image", "20 03000102", (3, 2, 3)),
        describe("image", "20 020001", dtype="uint16"),
        describe("image", "40 0f", dtype="uint16"),
        describe("image", "8002 000100", (3, 2, 2)),
        describe("image", "", (3, 2, 3), "bool"),
        *(describe("image", "", shape) for shape in ((), (3,), (3, 2, 0), (3, 2, 5), (3, 2, 1, 1))),
    ],
)
def test_invalid_metadata(save, description):
    with pytest.raises(FormatError):
        _media.medium(description.kind).facts(description)
    with pytest.raises(FormatError):
        _media.default_suffix(description, "")
    with pytest.raises(FormatError):
        save(_media.medium(description.kind).SUFFIXES[0], description, np.zeros(6))


def test_huge_image_is_refused_before_allocating(save):
    with pytest.raises(PcodecError, match="pixels"):
        save(".png", describe("image", "", (10**6, 10**6)), np.zeros(6))


NUMBERS = st.sampled_from([1, 2, 3, 15, 255, 256, 8000, 65535, 2**31 - 1, 2**32 - 1])
BLOBS = st.binary(min_size=1, max_size=24)
EXTRAS = {
    "density": st.tuples(NUMBERS, NUMBERS),
    "gamma": NUMBERS,
    "profile": BLOBS,
    "orientation": st.integers(2, 8),
    "palette": st.sampled_from([bytes(12), bytes(range(12)), bytes(range(252))]),
    "top": NUMBERS,
    "key": st.sampled_from([(0, 0, 0), (1, 1, 1), (255, 255, 255), (300, 2, 1)]),
    "model": st.integers(1, 4),
}


@st.composite
def odd_descriptions(draw):
    """Metadata that parses, with values and combinations that no reader gives."""
    shape = (2, 3, *draw(st.sampled_from([(), (1,), (2,), (3,), (4,)])))
    if draw(st.booleans()):
        names = draw(st.sets(st.sampled_from(list(EXTRAS)), max_size=3))
        extras = Extras(**{name: draw(EXTRAS[name]) for name in sorted(names)})
        dtype = np.dtype(draw(st.sampled_from(["u1", "u1", "u1", ">u2", "?", "f4"])))
        return Description(shape, dtype, 1, None, "image", image.metadata.pack(Picture(shape, dtype, extras)))
    tags = draw(
        st.dictionaries(st.sampled_from(["title", "genre", "tracknumber"]), st.text("a1/é\n").map(str.encode))
    )
    sound = Sound(0, 0, PCM_16, draw(NUMBERS), None, draw(st.just(0) | NUMBERS), tags)
    dtype = np.dtype(draw(st.sampled_from(["i1", ">i2", "i4", "f8"])))
    return Description(shape[1:], dtype, 0, None, "audio", audio.metadata.pack(sound))


@settings(max_examples=120)
@given(odd_descriptions())
def test_odd_metadata_gives_a_file_or_a_refusal(save, description):
    medium, samples = _media.medium(description.kind), np.zeros(description.shape, description.dtype)
    try:
        json.dumps(medium.facts(description))
    except FormatError:
        return
    with warnings.catch_warnings(action="ignore"):
        assert save(_media.default_suffix(description, ""), description, samples)
        for suffix in medium.SUFFIXES:
            with suppress(PcodecError):
                assert save(suffix, description, samples)


@settings(max_examples=300)
@given(st.sampled_from(["audio", "image"]), st.binary(max_size=12))
def test_any_bytes_parse_or_are_a_format_error(kind, metadata):
    with suppress(FormatError):
        assert _media.default_suffix(describe(kind, metadata.hex()), "../x") in (".wav", ".png", ".tif")
