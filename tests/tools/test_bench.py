"""The benchmark's own logic, without the peers that need the `bench` extra."""

import csv
import math

import numpy as np
import pytest
import soundfile
from PIL import Image

import pcodec
from tools.bench import inputs, lossy, packers, peers, quantisers, search, timing, variants
from tools.bench.__main__ import main
from tools.bench.inputs import LOSSLESS, Case, Goal, Row

WALK = np.random.default_rng(0).normal(size=4900).cumsum()


def test_signals_are_grouped_by_what_they_hold(tmp_path, capsys):
    noise = np.random.default_rng(0).integers(0, 256, (70, 70), "u1")
    arrays = {"series": WALK, "field": WALK.reshape(70, 70), "labels": noise % 5}
    unfit = {"constant": WALK * 0, "short": WALK[:99], "gaps": np.r_[WALK[:50], np.nan, WALK]}
    for name, x in (arrays | unfit).items():
        np.save(tmp_path / name, x)
    Image.fromarray(noise).save(tmp_path / "noise.png")
    Image.fromarray(noise[:, ::10].repeat(10, axis=1)).convert("RGBA").save(tmp_path / "bars.png")
    soundfile.write(tmp_path / "sound.wav", WALK.astype("i4") << 8, 4000, "PCM_24")
    for name in ("junk", "junk.png", "junk.npy", "junk.wav"):
        (tmp_path / name).write_bytes(bytes(range(256)))
    rows = inputs.rows(inputs.cases([tmp_path], slice(10, 4010)), inputs.GROUPS)
    assert [(row.group, row.case.name, row.case.samples.shape) for row in rows] == [
        *[("snr", "series.npy", (4000,))] * 4,
        *[("max_error", "series.npy", (4000,))] * 3,
        ("lossless", "series.npy", (4000,)),
        *[("arrays", "field.npy", (70, 70))] * 2,
        ("arrays", "labels.npy", (70, 70)),
        *[("flat", "bars.png", (70, 70, 3))] * 2,
        *[("photos", "noise.png", (70, 70))] * 2,
        *[("audio", "sound.wav", (4000,))] * 3,
        ("audio_lossless", "sound.wav", (4000,)),
    ]
    np.testing.assert_array_equal(rows[-1].case.samples, WALK[10:4010].astype("i4"))
    assert capsys.readouterr().err.count("skipped") == 7


def knob_with(errors, tried, stride=0):
    """Setting k gives the error errors[k], and is its own encoded form."""

    def encode(setting):
        tried.append(setting)
        return setting

    return search.Knob(np.zeros(1), range(len(errors)), encode, lambda k, _: np.array([errors[k]]), stride)


def test_a_setting_is_found_in_few_encodes():
    knob = knob_with(range(200, 0, -1), tried := [])
    assert search.points_at(knob, Goal("max_error", 63, largest=63)) == [(137, 137, 1)]
    assert len(tried) <= 8
    assert search.points_at(knob, LOSSLESS) == []


def test_a_stride_finds_a_lucky_coarse_setting():
    knob = knob_with([9, 9, 1, 9, 9, 9, 9, 9, 1, 1], [], stride=2)
    assert search.points_at(knob, Goal("max_error", 1, largest=1)) == [(2, 2, 1)]


def test_sizes_between_two_settings_are_interpolated():
    points = search.points_at(knob_with([30, 10, 1, 0], []), Goal("snr", 0, mse=10))
    assert [point.setting for point in points] == [2, 1]
    assert search.interpolated(points, [400, 100]) == pytest.approx(200)
    assert search.interpolated(points, [400, 900]) == 400


def test_decoded_samples_are_rounded_to_the_dtype():
    assert search.errors_of(np.array([0, 255], "u1"), np.array([1.6, 300])).tolist() == [-2, 0]


@pytest.mark.parametrize("stage", [quantisers.uniform, quantisers.downsampled, quantisers.deadband])
@pytest.mark.parametrize("dtype", ["f4", "i2"])
def test_the_quantisers_use_up_their_goals(stage, dtype):
    x = (WALK * 50).astype(dtype)
    for goal in (inputs.snr(x, 20), inputs.within(x, 5)):
        knob, (point, *_) = peers.best_setting(stage, Row("", Case("", "series", x), goal))
        errors = search.errors_of(x, knob.decode(point.encoded, point.setting))
        assert goal.allows(errors)
        assert not goal.allows(errors * 1.1)


def test_a_deadband_holds_its_level():
    assert quantisers.held(np.array([0.2, 0.7, -0.8, 0.9, 0.3, 3]), 0.8).tolist() == [0, 0, 0, 1, 1, 3]


@pytest.mark.parametrize("levels", [[-128, 127, 0], [-30_000, 30_000, 5]])
def test_narrowing_keeps_the_levels_apart(levels):
    x = np.array(levels, np.min_scalar_type(min(levels)))
    assert packers.narrowed(x).tolist() == [level - min(levels) for level in levels]


def test_opus_is_measured_in_step_at_a_rate_that_it_does_not_take():
    x = (8000 * np.sin(np.arange(4000) / 9) * np.hanning(4000)).astype("i2")
    (knob,) = lossy.ogg("OPUS", Case("tone", "audio", x, 22_050), goal := inputs.snr(x, 20))
    assert search.points_at(knob, goal)


@pytest.mark.parametrize("goal", [inputs.snr(WALK, 30), inputs.within(WALK, 1), LOSSLESS])
def test_a_missed_target_stops_the_run(goal):
    with pytest.raises(SystemExit, match="walk: fast misses"):
        variants.check(
            Row("", Case("walk", "series", WALK), goal), "fast", pcodec.encode(WALK, snr=9, mode="fast")
        )


def test_a_whole_run_and_a_second_from_the_cache(tmp_path, monkeypatch, capsys):
    def absent(encoded):
        raise ImportError("not here")

    monkeypatch.setattr(timing, "sz3_times", lambda row: timing.Times(1e-3, 1e-3))
    monkeypatch.setattr(timing, "MOST_RUNS", 1)
    xz = peers.PEERS["series"]["xz"]
    monkeypatch.setitem(peers.PEERS, "series", {"xz": xz, "rare": xz._replace(pack=absent)})
    monkeypatch.chdir(tmp_path)
    np.save("=walk.npy", x := WALK.astype("i2"))
    command = [
        ".",
        "--variants",
        "fast",
        "--groups",
        "snr",
        "lossless",
        "--cache",
        "kept",
        "--csv",
        "rows.csv",
    ]
    main([*command, "--plot", "plot.svg"])
    out = capsys.readouterr().out
    ours, theirs = (
        len(pcodec.encode(x, lossless=True, mode="fast")),
        min(map(packers.xz, packers.as_bytes(x))),
    )
    assert f"| lossless | fast | {ours / theirs:.3f} |" in out
    assert "Not installed: rare." in out
    assert all(f"<!-- {name} -->" in (tmp_path / "plot.svg").read_text() for name in ("fast", "xz"))
    rows = list(csv.DictReader((tmp_path / "rows.csv").read_text().splitlines()))
    sizes = [float(row["size"]) for row in rows if (row["group"], row["codec"]) == ("snr", "fast")]
    assert f"| snr | fast | {math.prod(sizes) ** (1 / 4):.3f} |" in out
    assert {row["signal"] for row in rows} == {"'=walk.npy"}

    monkeypatch.setitem(peers.PEERS, "series", {"xz": xz._replace(pack=None)})
    main(command)
    assert f"| lossless | fast | {ours / theirs:.3f} |" in capsys.readouterr().out
