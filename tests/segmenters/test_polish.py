import numpy as np
import pytest

from pcodec._segmenters.polish import exchange, resize, settle

PULSE = np.repeat([0.0, 5, 0], [500, 2, 498])
STAIRS = np.repeat([0.0, 1, 0, 50, 58], 10)


def polished(move, x, ends, *arguments):
    return move(np.diff(x, prepend=x[0]), np.array(ends, np.int64), *arguments).tolist()


def test_cuts_move_to_the_jumps():
    assert polished(settle, STAIRS, [27, 44, 50]) == [30, 40, 50]


@pytest.mark.parametrize("start", [[1000], [100, 200, 300, 1000], [500, 502, 1000]])
@pytest.mark.parametrize(("penalty", "ends"), [(20, [500, 502, 1000]), (30, [1000])])
def test_a_pulse_stays_only_if_it_pays_for_both_cuts(start, penalty, ends):
    assert polished(settle, PULSE, start, penalty) == ends


def test_resize_keeps_the_cuts_that_save_most():
    assert polished(resize, STAIRS, range(1, 51), 3) == [30, 40, 50]
    assert polished(resize, STAIRS, [50], 3) == [30, 40, 50]
    assert polished(resize, STAIRS, [50], 9) == [10, 20, 30, 40, 50]


def test_exchange_carries_cuts_past_others():
    x = np.repeat([0.0, 1, 0, 100, 200, 300, 305, 300], 10)
    start = [10, 20, 30, 40, 50, 80]
    assert polished(settle, x, start) == start
    assert polished(exchange, x, start, 6) == [30, 40, 50, 60, 70, 80]
