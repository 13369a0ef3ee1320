"""Rate control: finds the tolerance at which passes just meet their goal."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from pcodec._encoder.control import Passes
from pcodec._encoder.outcome import Outcome
from pcodec._encoder.setting import Setting

ROUGHLY = 0.15  # octaves of load within which the step need not follow the tolerance
CLOSE = 0.06  # and those under the goal, 0.18 dB or 4%, that are worth more passes than usual to get within
REPRICING = 3.0  # octaves of tolerance beyond which the same grid will not do
NARROW = 0.2  # octaves between two tolerances within which blending them costs next to nothing

Point = tuple[float, float]


def _secant(load: Callable[[float], float], aim: float, slope: float, far: float, limit: float) -> Iterator[Point]:
    """Moves and their loads, closing in on `aim`. `slope` is the usual one; `far` stretches the first move."""
    points: list[Point] = []
    move = 0.0
    while True:
        points.append((move, max((found := load(move)) - aim, -4)))
        yield move, found
        move = max(-limit, min(_next_move(points, slope, far), limit))
        if abs(move) == limit and move in dict(points):
            return


def _next_move(points: list[Point], usual: float, far: float) -> float:
    x, y = points[-1]
    opposite = [point for point in points if (point[1] > 0) != (y > 0)]
    if opposite:
        x0, y0 = min(opposite, key=lambda point: abs(point[0] - x))
        return x + (x0 - x) * min(max(y / (y - y0), 0.1), 0.9)
    if len(points) == 1:
        return x - math.copysign(min(abs(y / usual * far), 8), y / usual)
    x0, y0 = points[-2]
    slope = usual * min(max((y - y0) / ((x - x0) * usual or 1), 0.1), 3)
    return x - math.copysign(min(abs(y / slope), max(4 * abs(x - x0), 0.01), 64), y / slope)


def approach(passes: Passes, setting: Setting, within: float, rounds: int) -> Setting:
    """Scale the setting until its load is near zero. Failing that, return the nearest that is too fine, from which
    a higher tolerance alone can always reach the goal."""
    slope, points = passes.goal.slopes[1], []
    for move, load in islice(_secant(lambda move: passes.run(setting.scaled(move)), 0, slope, 1, 4000), rounds):
        if abs(load) <= within:
            return setting.scaled(move)
        points.append((load * slope > 0, abs(load), move))
        if any(coarse != points[-1][0] and abs(other - move) < 0.1 for coarse, _, other in points):
            break
    return setting.scaled(min(points)[2])


def reprice(passes: Passes, setting: Setting, mode: str) -> Iterator[float]:
    """Move the tolerance alone towards the goal, and give the load of each pass."""
    goal, at = passes.goal, partial(setting.repriced, keep_cuts=mode != "fast")
    far = 1.5 if passes.count > 2 else 1  # so that the pass crosses the goal, and stops, part of the way through
    aim, seen = -goal.slack / 2, []
    for move, load in _secant(lambda move: passes.run(at(move)), aim, goal.slopes[0], far, REPRICING):
        yield load
        across = [(abs(other - move), other, its) for other, its in seen if (its > aim) != (load > aim)]
        seen.append((move, load))
        if across and min(across)[0] < NARROW and not setting.plane:
            yield from _blend(passes, at(move), min(across)[1] - move, [(1, load), (0, min(across)[2])], aim)
            return


def _blend(passes: Passes, setting: Setting, shift: float, ends: list[Point], aim: float) -> Iterator[float]:
    """Between two near tolerances the load may jump, so use each on a share of the samples."""
    while abs(ends[0][0] - ends[1][0]) > 1e-3:
        (x0, y0), (x1, y1) = ends
        share = x0 + (x1 - x0) * min(max((2**aim - 2**y0) / (2**y1 - 2**y0), 0.1), 0.9)
        load = passes.run(replace(setting, blend=(share, shift)))
        yield load
        ends[(load > aim) != (y0 > aim)] = share, load


def settle(passes: Passes, setting: Setting, mode: str, spare: float = 0) -> list[Outcome] | None:
    """Come as near to the goal as a few passes allow, or more of them within some `spare` effort."""
    passes.pace, stop = 0.6, passes.effort + spare
    for attempt in range(3):
        start = approach(passes, setting, ROUGHLY / (1 + 2 * attempt), 10)
        for done, load in enumerate(islice(reprice(passes, start, mode), 16), 1):
            if -passes.goal.slack <= load <= 0:
                return passes.best
            if passes.effort > stop and (passes.nearest >= -min(done * passes.goal.slack, CLOSE) or done >= 8):
                break
        if passes.nearest >= -CLOSE:
            break
        setting = start.scaled(-0.1).repriced(0.2, keep_cuts=True)
    return passes.best
