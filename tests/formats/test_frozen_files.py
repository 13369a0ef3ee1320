import ast
import hashlib
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import decoder
import numpy as np
import pytest

import pcodec
from pcodec._container.reading import open_container
from pcodec._container.terms import MEASURES
from tools.freeze import __main__ as freeze

FORMATS = Path(__file__).parents[2] / "formats"
VALID, INVALID = FORMATS / "must-decode", FORMATS / "must-fail"
DECODED, REFUSED = (json.loads((folder / "manifest.json").read_text()) for folder in (VALID, INVALID))

pytestmark = pytest.mark.filterwarnings("ignore:the file ends in")

HASH_ALL = """
import hashlib, json, pathlib, sys, pcodec
from pcodec._container.reading import open_container
from pcodec._api.decoding import decoder_for
found = {}
for path in sorted(pathlib.Path(sys.argv[1]).glob("must-*/*.pwc")):
    try:
        x = decoder_for(open_container(path.read_bytes(), None), 1).whole()
        samples = x.astype(x.dtype.newbyteorder("<")).tobytes()
        found[path.parent.name + path.name] = hashlib.sha256(samples).hexdigest()
    except pcodec.FormatError:
        pass
print(json.dumps(found))
"""


def sha256(data):
    return hashlib.sha256(data).hexdigest()


def restored(path):
    output = io.BytesIO()
    pcodec.decode_file(path, output)
    return output.getvalue()


def test_the_manifests_list_every_file():
    assert set(DECODED) == {path.name for path in VALID.glob("*.pwc")} != set()
    assert set(REFUSED) == {path.name for path in INVALID.glob("*.pwc")} != set()


@pytest.mark.parametrize("name", DECODED)
def test_both_decoders_read(name):
    expected, data = DECODED[name], (VALID / name).read_bytes()
    signal = decoder.decode(data)
    text = decoder.describe(signal).text
    found = signal.header.facts() | {"samples": sha256(signal.samples or b""), "text": text and sha256(text)}
    assert {key: found[key] for key in expected} == expected

    x, dtype = pcodec.decode(data), np.dtype(expected["dtype"])
    if "masked" in expected:
        given, x = x, np.load(io.BytesIO(restored(VALID / name)))
        assert given.dtype == expected["masked"]
        assert given.mask.any()
        assert (given == x).all()
    assert list(x.shape) == expected["shape"]
    assert x.dtype == dtype.newbyteorder("<>"[expected["big_endian"]])
    if signal.samples is not None:
        assert sha256(x.astype(dtype.newbyteorder("<")).tobytes()) == expected["samples"]
    if "text" in expected:
        assert sha256(restored(VALID / name)) == expected["text"]
    elif expected["kind"] == "table":
        assert restored(VALID / name).startswith(b"PAR1")
    elif expected["kind"] == "array":
        assert np.load(io.BytesIO(restored(VALID / name))).tobytes() == x.tobytes()
    else:
        assert restored(VALID / name).startswith((b"RIFF", b"\x89PNG", b"II", b"MM"))


@pytest.mark.parametrize("name", [name for name in DECODED if "records" in DECODED[name]])
def test_both_decoders_read_the_same_target(name):
    record = open_container((VALID / name).read_bytes(), None).parts[-1].terms.record
    expected = DECODED[name]["records"][-1]
    assert record.faithful == expected["faithful"]
    assert record.keywords == {key: expected[key] for key in expected.keys() & {*MEASURES, "max_error"}}


@pytest.mark.parametrize(("version", "digest"), [(1, "acf81cf7b6942a2d"), (2, "d2abe65c7a4ebdb6")])
def test_the_files_of_a_released_version_are_as_released(version, digest):
    paths = sorted(FORMATS.glob(f"must-*/v{version}-*.pwc"), key=Path.as_posix)
    assert sha256(b"".join(path.read_bytes() for path in paths))[:16] == digest


@pytest.mark.parametrize("name", REFUSED)
def test_both_decoders_refuse(name):
    expected, data = REFUSED[name], (INVALID / name).read_bytes()
    with pytest.raises(decoder.Refused) as refusal:
        decoder.describe(decoder.decode(data))
    assert str(refusal.value) == expected["reason"]
    with pytest.raises(pcodec.FormatError):
        restored(INVALID / name)
    if expected["part"] == "samples":
        with pytest.raises(pcodec.FormatError):
            pcodec.decode(data)
    else:
        assert pcodec.decode(data).tobytes() == decoder.decode(data).samples


def test_the_kernels_without_avx2_agree():
    command = [sys.executable, "-c", HASH_ALL, FORMATS]
    found = json.loads(subprocess.check_output(command, env=os.environ | {"PCODEC_NO_AVX2": "1"}))
    for name, entry in DECODED.items():
        digest = found.pop(VALID.name + name)
        assert digest == entry.get("samples", digest)
    assert set(found) == {
        INVALID.name + name for name, entry in REFUSED.items() if entry["part"] == "metadata"
    }


def test_every_refusal_has_a_file():
    reasons = {
        node.args[-1].value
        for path in (FORMATS / "decoder").glob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("require", "Refused")
        if isinstance(node.args[-1], ast.Constant)
    }
    assert reasons - {entry["reason"] for entry in REFUSED.values()} == {
        "a body is too long",  # these are in test_plain_decoder.py
        "the samples exceed this decoder's limit",
        "the cells exceed this decoder's limit",
    }


def test_freezing_adds_files_and_replaces_none(tmp_path):
    old, new = (VALID / "v2-encoded-steps.pwc").read_bytes(), pcodec.encode(np.arange(5), lossless=True)
    (tmp_path / "v2-old.pwc").write_bytes(old)
    (tmp_path / "manifest.json").write_text(json.dumps({"v2-old.pwc": DECODED["v2-encoded-steps.pwc"]}))
    written = freeze.gather(tmp_path, [("old", new), ("new", new)], freeze.decoded)
    manifest = json.loads(written.pop("manifest.json"))
    assert written == {"v2-new.pwc": new}
    assert manifest["v2-old.pwc"] == DECODED["v2-encoded-steps.pwc"]
    assert manifest["v2-new.pwc"]["samples"] == sha256(np.arange(5, dtype="<i8").tobytes())

    for name in ("old", "new"):
        with pytest.raises(SystemExit, match="made twice"):
            freeze.gather(tmp_path, [(name, old), (name, new)], freeze.decoded)

    (tmp_path / "v2-old.pwc").write_bytes(new)
    with pytest.raises(SystemExit, match="no longer gives"):
        freeze.gather(tmp_path, [], freeze.decoded)
