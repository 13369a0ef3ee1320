"""A file that grows keeps all that was flushed, whatever happens to the writer."""

import io
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import pcodec
from pcodec._container import growing
from pcodec._container.reading import open_container

FROZEN = Path(__file__).parents[2] / "formats/must-decode"
EXACT = {"lossless": True, "mode": "fast"}
unfinished = pytest.mark.filterwarnings("ignore:the file ends in")


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log.pwc"


def add(path, x, **options):
    with pcodec.Writer(path, x.dtype, append=True, **(options or EXACT)) as writer:
        writer.write(x)


def add_file(path, x, **options):
    np.save(source := io.BytesIO(), x)
    source.seek(0)
    return pcodec.encode_file(source, path, append=True, **(options or EXACT))


def read(path):
    return pcodec.decode(path.read_bytes())


@pytest.mark.parametrize("way", [add, add_file])
@pytest.mark.parametrize("entry", [(), (3,), (2, 2)], ids=str)
def test_each_addition_meets_its_own_target(check, steps, log, way, entry):
    goals = [{"snr": 30}, {"max_error": 5}, {"segments": 4}, {"max_bytes": 300}, {"lossless": True}]
    before, earlier = b"", np.empty((0, *entry))
    for k, goal in enumerate(goals):
        way(log, x := steps(90 + k, *entry, seed=k), mode="fast", **goal)
        check(x, read(log)[len(earlier) :], size=log.stat().st_size - len(before), axis=0, **goal)
        np.testing.assert_array_equal(read(log)[: len(earlier)], earlier)
        assert log.read_bytes().startswith(before)
        before, earlier = log.read_bytes(), read(log)
    assert [part.terms.record.keywords for part in open_container(before, None).parts] == goals
    with pcodec.open(log) as file:
        np.testing.assert_array_equal(file[85:400:7], earlier[85:400:7])
        np.testing.assert_allclose(file.sum(50, 300), earlier[50:300].sum(0))


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("way", [add, add_file])
@pytest.mark.parametrize(
    ("shape", "axis"),
    [((9,), 0), ((700,), 0), ((2, 300), 0), ((5, 90), 1), ((2, 600), 1), ((2, 3, 50), 2)],
    ids=str,
)
def test_a_file_from_encode_takes_more(steps, log, way, shape, axis):
    x = steps(*shape)
    log.write_bytes(pcodec.encode(x, axis=axis, **EXACT))
    way(log, x[:1] + 1, block_length=2, **EXACT) if way is add else way(log, x[:1] + 1)
    way(log, x, block_length=2, **EXACT) if way is add and x.ndim > 1 else way(log, x)
    np.testing.assert_array_equal(read(log), np.concatenate([x, x[:1] + 1, x]))


@pytest.mark.parametrize(
    "name",
    ["encoded-steps", "indexed-rows", "indexed-channels", "streamed", "streamed-empty", "empty", "depth-24"],
)
def test_version_1_is_converted_without_coding_again(log, name):
    old = shutil.copy(FROZEN / f"v1-{name}.pwc", log).read_bytes()
    x, container = pcodec.decode(old), open_container(old, None)
    add(log, more := np.ones((2, *x.shape[1:]), x.dtype))
    np.testing.assert_array_equal(read(log), np.concatenate([x, more]), strict=True)
    assert all(container.body(k) in log.read_bytes() for k in range(container.tiling.count))


@unfinished
def test_a_crash_at_every_byte(log):
    x, sizes = np.arange(36, dtype="i2") ** 2, []
    with pcodec.Writer(log, "i2", append=True, **EXACT) as writer:
        for sample in x[:33]:
            writer.write(sample)
            writer.flush()
            sizes.append(log.stat().st_size)
    data = log.read_bytes()
    for size in [*range(sizes[0], sizes[1]), *range(sizes[30], sizes[32] + 1)]:  # the 32nd index gathers
        log.write_bytes(data[:size])
        flushed = x[: np.searchsorted(sizes, size, "right")]
        np.testing.assert_array_equal(read(log), flushed)
        add(log, x[33:])
        np.testing.assert_array_equal(read(log), np.r_[flushed, x[33:]])


def test_an_unfinished_addition_is_named_and_can_be_salvaged(log):
    for start in 0, 5:
        add(log, np.arange(start, start + 5))
    log.write_bytes(log.read_bytes()[:-1])
    with pytest.warns(pcodec.PcodecWarning, match="not finished"):
        assert read(log).tolist() == [0, 1, 2, 3, 4]
    pcodec.decode_file(log, log.with_suffix(".npy"), salvage=True)
    assert np.load(log.with_suffix(".npy")).tolist() == list(range(10))


@pytest.mark.parametrize("start", ["growing", "closed", "none"])
def test_a_disk_that_is_full_at_every_byte(log, monkeypatch, start):
    x, room = np.arange(6.0), 0
    kept = x[:0] if start == "none" else x

    def write_all(file, data):
        nonlocal left
        file.write(data[:left])
        if (left := left - len(data)) < 0:
            raise OSError("no space left")

    if start == "growing":
        add(log, x)
    elif start == "closed":
        log.write_bytes(pcodec.encode(x, **EXACT))
    monkeypatch.setattr(growing, "write_all", write_all)
    while True:
        left = room = room + 1
        try:
            add(log, x + 1)
            break
        except OSError:
            np.testing.assert_array_equal(read(log), kept)
    assert room > 30
    np.testing.assert_array_equal(read(log), np.r_[kept, x + 1])
    assert list(log.parent.iterdir()) == [log]


def test_an_index_follows_its_frames_onto_the_disk(log, monkeypatch):
    add(log, np.arange(3))
    events, write = [], growing.write_all
    monkeypatch.setattr(os, "fsync", lambda _: events.append("sync"))
    monkeypatch.setattr(
        growing, "write_all", lambda file, data: events.append(data[1:2]) or write(file, data)
    )
    add(log, np.arange(3))
    assert events == [b"B", "sync", b"I", "sync"]


def test_many_flushes_keep_indexes_short_and_few(monkeypatch):
    monkeypatch.setattr("pcodec._container.writing.GATHERINGS", (16, 4))
    with pcodec.Writer(file := io.BytesIO(), "u1", **EXACT) as writer:
        sizes = []
        for k in range(200):
            writer.write(k)
            writer.flush()
            sizes.append(file.tell())
    assert pcodec.decode(file.getvalue()).tolist() == list(range(200))
    assert np.diff(sizes).max() < 60 + 3 * 16
    assert len(open_container(file.getvalue(), None).chain) == 1 + 200 // 16 + 200 % 16 // 4


def test_flush_gives_the_file_its_name_and_an_exception_keeps_the_rest(log):
    with pytest.raises(KeyboardInterrupt), pcodec.Writer(log, "i2", **EXACT) as writer:
        writer.write([1, 2])
        writer.flush()
        assert read(log).tolist() == [1, 2]
        writer.write([3])
        raise KeyboardInterrupt
    assert read(log).tolist() == [1, 2, 3]


@pytest.mark.parametrize("append", [False, True])
def test_ctrl_c_while_a_block_is_coded_loses_no_finished_block(log, monkeypatch, append):
    writer = pcodec.Writer(log, "i2", block_length=4, append=append, **EXACT)
    writer.write(range(6))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(pcodec.Writer, "_encode", interrupt)
        writer.write(range(6, 20))
    writer.close()
    assert read(log).tolist() == list(range(8))


def interrupt(*arguments):
    raise KeyboardInterrupt


def test_ctrl_c_while_a_block_is_written_makes_close_raise(log, monkeypatch):
    writer = pcodec.Writer(log, "i2", block_length=4, append=True, **EXACT)
    writer.write([1])
    writer.flush()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(growing, "write_all", interrupt)
        writer.write(range(4))
    with pytest.raises(pcodec.PcodecError, match="keeps what was flushed"):
        writer.close()
    assert read(log).tolist() == [1]


def test_one_writer_at_a_time(log):
    with pcodec.Writer(log, "i8", append=True, **EXACT) as writer:
        for _ in range(2):  # before and after the first flush, which replaces the empty file
            for way in add, add_file:
                with pytest.raises(pcodec.PcodecError, match="another writer"):
                    way(log, np.array([9]))
            writer.write([1])
            writer.flush()
    add(log, np.array([2]))
    assert read(log).tolist() == [1, 1, 2]


@pytest.mark.skipif(os.name == "nt", reason="an open file cannot be deleted")
def test_a_flush_into_a_deleted_file_is_an_error(log):
    with pytest.raises(pcodec.PcodecError, match="deleted"), pcodec.Writer(log, "i2", append=True) as writer:
        writer.write([1])
        writer.flush()
        log.unlink()
        writer.write([2])


@pytest.mark.parametrize("way", [add, add_file])
@pytest.mark.parametrize(
    ("name", "x", "cause"),
    [
        ("v2-growing", np.zeros(3, "i1"), "uint8 samples, so int8"),
        ("v2-growing", np.zeros((3, 2), "u1"), r"entries of shape \(\)"),
        ("v1-encoded-table", np.zeros(3), "holds table"),
        ("v1-no-axes", np.zeros(3), "single number"),
        ("../../README.md", np.zeros(3), "not a .pwc"),
    ],
)
def test_what_does_not_fit_is_refused(log, way, name, x, cause):
    before = shutil.copy(FROZEN / (name if "." in name else f"{name}.pwc"), log).read_bytes()
    with pytest.raises((ValueError, pcodec.PcodecError), match=cause):
        way(log, x)
    assert log.read_bytes() == before


def test_only_arrays_tables_and_paths(log, samples):
    with pytest.raises(pcodec.PcodecError, match="only arrays"):
        pcodec.encode_file(samples / "sound.wav", log, append=True)
    with pytest.raises(ValueError, match="path"):
        pcodec.Writer(io.BytesIO(), float, append=True)
    assert not log.exists()
