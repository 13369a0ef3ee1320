"""`curve` and `plot`."""

import base64
import csv
import io
import json
import shutil
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
import soundfile
import tifffile
from PIL import Image

import pcodec


class Page(HTMLParser):
    def __init__(self, name):
        super().__init__()
        self.tags, self.sources, self.words = set(), {}, []
        self.feed(Path(name).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        for name, value in attributes:
            if name in ("src", "href"):
                assert value.startswith("data:")
                self.sources.setdefault(tag, []).append(io.BytesIO(base64.b64decode(value.split(",")[1])))

    def handle_data(self, data):
        self.words.append(data)


@pytest.mark.parametrize("modes", ["--modes best fast", "--modes best,fast", "--modes best --modes fast"])
def test_modes_take_several_values(run, one_point, modes):
    assert [p["mode"] for p in json.loads(run(f"curve {modes} walk.npy --json").out)] == ["best", "fast"]


def test_the_table_json_and_csv_agree(run):
    shutil.copy("walk.npy", "=1+1.npy")
    table = [line.split() for line in run("curve =1+1.npy --modes fast --csv c.csv").text.splitlines()]
    points = json.loads(run("curve walk.npy --modes fast --json").out)
    rows = list(csv.DictReader(Path("c.csv").read_text().splitlines()))
    assert len(points) >= 5
    assert [(int(row["bytes"]), float(row["mse"])) for row in rows] == [
        (p["bytes"], p["mse"]) for p in points
    ]
    assert {row["input"] for row in rows} == {"'=1+1.npy"}
    for (mode, flag, value, size, *_), point in zip(table[1:], points, strict=True):
        assert len(run(f"encode walk.npy -o - --mode {mode} {flag} {value}").out) == point["bytes"]
        assert size == f"{point['bytes']:,}"


def test_json_is_strict_and_a_plain_signal_can_be_drawn(run):
    np.save("flat.npy", np.ones(50))
    result = run("curve flat.npy --modes fast --json --plot flat.png")
    assert [(p["mse"], p["snr"]) for p in json.loads(result.out)] == [(0, None)]
    assert "only 1 point" in result.lines[0]
    assert Image.open("flat.png").format == "PNG"


def test_the_page_of_an_image_holds_both_pictures(run, one_point):
    assert run("curve view.png --modes fast --html p.html").status == 0
    run("encode view.png --mode fast --snr 20")
    _, original, decoded, _ = (np.asarray(Image.open(each))[..., 0] for each in Page("p.html").sources["img"])
    np.testing.assert_array_equal(original, Image.open("view.png"))
    np.testing.assert_array_equal(decoded, pcodec.decode(Path("view.png.pwc").read_bytes()))


def test_the_page_of_a_recording_plays_both(run, one_point):
    assert run("curve talk.wav --modes fast --html p.html").status == 0
    run("encode talk.wav --mode fast --snr 20")
    original, decoded = (soundfile.read(each, dtype="int16") for each in Page("p.html").sources["audio"])
    assert original[1] == decoded[1] == 8000
    np.testing.assert_allclose(original[0], soundfile.read("talk.wav", dtype="int16")[0], atol=1)
    np.testing.assert_allclose(decoded[0], pcodec.decode(Path("talk.wav.pwc").read_bytes()), atol=1)


def test_names_stay_text_in_the_page_and_in_plots(run, one_point):
    name, column = "<i>$a^$.csv", r"<script>$\nothing{$"
    Path(name).write_text(Path("log.csv").read_text().replace("level", column))
    assert run("curve --modes fast --html p.html --plot c.svg", name).status == 0
    page = Page("p.html")
    assert not {"i", "script", "link"} & page.tags
    assert name in page.words and any(column in words for words in page.words)
    assert "&lt;i&gt;$a^$.csv" in Path("c.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "flags", "present", "absent"),
    [
        ("talk.wav", "--range 10:50", ["channel 1", "channel 2", "seconds"], "the marked stretch"),
        ("log.csv", "--channel flow", ["flow", "error"], "level"),
        ("view.png", "", ["original", "decoded", "where segments start"], "sample"),
        ("view.png", "--row 3", ["view.png, row 3", "sample"], "where segments start"),
    ],
)
def test_plot(run, name, flags, present, absent):
    run(f"encode {name} --mode fast")
    assert run(f"plot {name} {name}.pwc -o p.svg {flags}") == (0, b"", [])
    drawn = Path("p.svg").read_text("utf-8")
    assert [text for text in [*present, absent] if f"<!-- {text} -->" in drawn] == present


@pytest.mark.parametrize(
    "samples",
    [np.float32(3), np.full(3000, np.nan), [1.7e308, -1.7e308, np.inf, 0], np.eye(32, dtype=bool)],
    ids=["0-d", "NaN", "huge", "bool"],
)
def test_awkward_samples_are_drawn_without_complaint(run, samples):
    np.save("a.npy", samples)
    run("encode a.npy --mode fast")
    assert run("plot a.npy a.npy.pwc -o p.png") == (0, b"", [])
    assert Image.open("p.png").format == "PNG"


def test_reports_show_the_first_page_of_a_stack(run, one_point):
    stack = np.random.default_rng(0).integers(0, 256, (2, 5, 6, 7), np.uint8)
    tifffile.imwrite("stack.tif", stack, photometric="minisblack")
    run("encode stack.tif --mode fast")
    for row in ("", "--row 5"):
        assert "first page" in run(f"plot stack.tif stack.tif.pwc -o p.png --force {row}").lines[-1]
    run("curve stack.tif --modes fast --html c.html")
    shown = [np.array(Image.open(source).convert("L")) for source in Page("c.html").sources["img"]]
    assert any(np.array_equal(picture, stack[0, 0]) for picture in shown)
