"""The size benchmark's own logic, without the peers that need the `bench` extra."""

import csv
import lzma
import re
from functools import partial
from importlib import import_module

import numpy as np
import pytest
import soundfile
from PIL import Image

import pcodec

WALK = np.random.default_rng(0).normal(size=900).cumsum()


def test_sizes_are_read_off_the_best_points():
    curves = import_module("tools.bench.curves")
    points = [curves.Point(*p) for p in [(100, 100, 30), (400, 1, 3), (300, 200, 20), (900, 0, 0)]]
    assert [point.size for point in curves.frontier(points)] == [100, 400, 900]
    for goal, size in [
        (curves.Goal("snr", 0, mse=10), 200),
        (curves.Goal("snr", 0, mse=1000), 100),
        (curves.Goal("snr", 0, mse=0.5), 900),
        (curves.Goal("max_error", 25, largest=25), 300),
        (curves.Goal("lossless", True, 0, 0), 900),
    ]:
        assert curves.size_at(points, goal) == pytest.approx(size)
    assert curves.size_at(points[:3], curves.Goal("lossless", True, 0, 0)) is None


def test_decoded_samples_are_rounded_to_the_dtype():
    assert import_module("tools.bench.curves").measure(np.array([0, 255], "u1"), 7, np.array([1.6, 300])) == (
        7,
        2,
        2,
    )


def test_resampling_there_and_back_loses_nothing():
    resampled, x = import_module("tools.bench.peers").resampled, WALK[:147]
    np.testing.assert_allclose(resampled(resampled(x, 160), 147), x, atol=1e-9)


def test_opus_is_measured_in_step_at_a_rate_that_it_does_not_take():
    x = (8000 * np.sin(np.arange(4000) / 9) * np.hanning(4000)).astype("i2")
    case = import_module("tools.bench.inputs").Case("tone", "audio", x, 22_050, 32_768)
    assert (
        min(point.mse for point in import_module("tools.bench.peers").PEERS["audio"]["opus"](case, [], 40))
        < x.var() / 100
    )


def test_a_folder_of_every_kind(tmp_path, capsys):
    np.save(tmp_path / "a.npy", np.r_[WALK[:15], np.nan, WALK])
    np.save(tmp_path / "constant.npy", np.zeros(99))
    soundfile.write(tmp_path / "b.wav", (WALK * 9).astype("i2"), 8000)
    Image.fromarray(np.abs(WALK).astype("u1").reshape(30, 30)).save(tmp_path / "c.png")
    (tmp_path / "d.csv").write_text("time,v\n" + "".join(f"{k},{v:.2f}\n" for k, v in enumerate(WALK)))
    (tmp_path / "junk").write_bytes(bytes(range(256)))
    cases = list(import_module("tools.bench.inputs").cases([tmp_path], slice(10, 30)))
    assert [(case.name, case.kind, case.samples.shape) for case in cases] == [
        ("a.npy", "series", (19,)),
        ("b.wav", "audio", (20,)),
        ("c.png", "image", (30, 30)),
        ("d.csv:v", "series", (20,)),
    ]
    assert (cases[1].rate, cases[1].full_scale) == (8000, 32_768)
    np.testing.assert_array_equal(cases[3].samples, WALK[10:30].round(2))
    assert capsys.readouterr().err.count("skipped") == 2


def test_a_whole_run(tmp_path, monkeypatch, capsys):
    peers = import_module("tools.bench.peers")
    xz = partial(peers.quantised, lambda levels: len(lzma.compress(levels.tobytes())))
    monkeypatch.setitem(peers.PEERS, "series", {"xz": xz})
    monkeypatch.chdir(tmp_path)
    np.save("walk.npy", WALK)
    outputs = ["--plot", "p.png", "--csv", "p.csv"]
    import_module("tools.bench.sizes").main(["walk.npy", "--modes", "fast", "--offset", "100", *outputs])
    ours = len(pcodec.encode(WALK[100:], lossless=True, mode="fast"))
    ratio = re.search(r"series lossless +fast +([\d.]+)", capsys.readouterr().out)[1]
    assert ratio == f"{ours / len(lzma.compress(WALK[100:].tobytes())):.3f}"
    assert ["walk.npy", "fast", str(ours), "0.0", "0.0"] in csv.reader(
        (tmp_path / "p.csv").read_text().splitlines()
    )
    assert np.array(Image.open("p.png")).std() > 0
