"""What only a real process shows: signals, a full disk, pipes and a terminal."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import pcodec

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals, limits and terminals")


def start(command, before="", **streams):
    script = f"{before}\nimport runpy; runpy.run_module('pcodec', run_name='__main__')"
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-c", script, *command.split()], **pipes | streams)


def contents():
    return {path: path.read_bytes() for path in Path().iterdir()}


# Says when the work is under way, and then holds it there until the test acts.
PAUSE = """
import signal, sys
from pcodec._encoder import job
signal.signal(signal.SIGINT, signal.default_int_handler)
encode = job.encode_signal
def paused(*arguments, **options):
    summary = encode(*arguments, **options)
    print(flush=True)
    sys.stdin.readline()
    return summary
job.encode_signal = paused
"""


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_leaves_the_folder_as_it_was(name):
    Path("walk.npy.pwc").write_bytes(b"precious")
    before, number = contents(), getattr(signal, name)
    with start("encode walk.npy --force --mode fast", PAUSE) as process:
        process.stdout.readline()
        assert len(os.listdir()) == len(before) + 1
        process.send_signal(number)
        assert (process.stderr.read(), process.wait()) == (b"", 128 + number)
    assert contents() == before


@pytest.mark.parametrize(
    "command",
    [
        "encode walk.npy --lossless -fo old.npy",
        "decode blocks.pwc -fo old.npy",
        "curve walk.npy --modes fast --csv a",
    ],
)
def test_a_full_disk_leaves_the_folder_as_it_was(blocks, command):
    Path("old.npy").write_bytes(b"precious")
    before = contents()
    limit = (
        "import resource as r, sys; sys.dont_write_bytecode = True; r.setrlimit(r.RLIMIT_FSIZE, (300, 300))"
    )
    with start(command, limit) as process:
        assert (process.communicate()[1], process.returncode) == (b"pcodec: error: file too large\n", 1)
    assert contents() == before


@pytest.mark.parametrize("command", ["info blocks.pwc", "decode blocks.pwc -o -", "encode walk.npy -o -"])
def test_a_closed_pipe_is_quiet(blocks, command):
    reader, writer = os.pipe()
    os.close(reader)
    with start(command, stdout=writer) as process:
        os.close(writer)
        assert (process.communicate()[1], process.returncode) == (b"", 141)


def test_real_pipes():
    with start("encode - --mode fast") as process:
        blob, summary = process.communicate(Path("walk.npy").read_bytes())
    pcodec.encode_file("walk.npy", mode="fast")
    assert blob == Path("walk.npy.pwc").read_bytes()
    assert summary.count(b"\n") == 1 and b"\r" not in summary


def test_the_bar_shows_on_a_terminal_and_never_goes_back():
    import termios

    script = """
import sys
from pcodec._cli.progress import working
from pcodec._core.work import report
with working("encoding"):
    for shares in ((0.6, 0.2), (0.9, 0.1)):
        for share in shares:
            report(share)
        sys.stdin.readline()
"""
    master, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        seen = []
        for _ in range(2):
            known = set(seen)
            while set(seen) == known:
                seen += re.findall(rb"encoding +(\d+)%", os.read(master, 4096))
            process.stdin.write(b"\n")
            process.stdin.flush()
    os.close(master)
    assert list(dict.fromkeys(seen)) == [b"60", b"90"]


def test_a_signal_stops_several_files_and_leaves_no_part():
    endless = """
import os, signal, time
from pcodec._core.work import checkpoint
from pcodec._encoder import job
signal.signal(signal.SIGINT, signal.default_int_handler)
def endless(*arguments, **options):
    os.write(1, b"\\n")
    for _ in range(3000):
        checkpoint()
        time.sleep(0.01)
    os._exit(9)
job.encode_signal = endless
"""
    Path("copy.npy").write_bytes(Path("walk.npy").read_bytes())
    before = contents()
    with start("encode walk.npy copy.npy talk.wav --threads 2", endless) as process:
        assert process.stdout.read(2) == b"\n\n"
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == (b"", 130)
    assert contents() == before
