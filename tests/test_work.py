import os
import threading

import pytest

from pcodec._work import checkpoint, listening, ordered_map, report, stage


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
    caller = threading.get_ident()

    def work(_):
        meeting.wait()
        if threading.get_ident() == caller:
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
def test_a_forked_child_starts_helpers_of_its_own():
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
