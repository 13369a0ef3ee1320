import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from pcodec._core.work import checkpoint, listening, ordered_map, report, stage


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_results_come_in_order_and_items_are_drawn_only_a_little_ahead(threads):
    drawn = []
    items = (drawn.append(k) or k for k in range(100))
    for k, result in enumerate(ordered_map(lambda k: k * k, items, threads)):
        assert result == k * k
        assert len(drawn) <= k + 1 + 2 * threads
    assert k == 99


def test_as_many_threads_work_as_were_asked_for():
    meeting = threading.Barrier(3, timeout=60)
    assert len(set(ordered_map(lambda _: (meeting.wait(), threading.get_ident())[1], range(6), 3))) == 3


def test_an_error_stops_the_other_tasks_before_it_is_raised():
    meeting, stopped = threading.Barrier(2, timeout=60), []

    def work(number):
        meeting.wait()
        if number == 0:
            raise KeyboardInterrupt
        try:
            while True:
                checkpoint()
        finally:
            stopped.append(True)

    with pytest.raises(KeyboardInterrupt):
        list(ordered_map(work, range(2), 2))
    assert stopped == [True]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_starts_threads_of_its_own():
    def meet():
        meeting = threading.Barrier(2, timeout=20)
        return sorted(ordered_map(lambda _: meeting.wait(), range(2), 2))

    meet()
    if not (child := os.fork()):
        try:
            os._exit(meet() != [0, 1])
        finally:
            os._exit(2)
    assert os.waitpid(child, 0)[1] == 0


def test_stages_nest():
    seen = []
    with listening(seen.append), stage(0.5, 1), stage(0, 0.5):
        report(0.5)
    assert seen == [0.625, 0.75, 1]


LATE = """
import atexit, io, sys, threading

def encode():
    import numpy as np, pcodec
    packed = io.BytesIO()
    pcodec.encode_file(sys.argv[1], packed, mode="fast", threads=2)
    blob = pcodec.encode(np.arange(1_200_000) // 1000, mode="fast", lossless=True, threads=2)
    print(pcodec.decode(packed.getvalue()).ndim, pcodec.decode(blob, threads=2)[-1])

def outlive():
    threading.main_thread().join()
    encode()
"""


@pytest.mark.parametrize("start", ["atexit.register(encode)", "threading.Thread(target=outlive).start()"])
@pytest.mark.parametrize("before", ["", "encode()"])
def test_work_runs_while_the_interpreter_shuts_down(start, before):
    sound = Path(__file__).parents[2] / "samples/sound.wav"
    command = [sys.executable, "-c", f"{LATE}\n{before}\n{start}", sound]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.stderr, result.stdout) == ("", "1 1199\n" * (2 if before else 1))
