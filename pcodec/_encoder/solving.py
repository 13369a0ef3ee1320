"""Rate control: finds the tolerance at which passes just meet their goal."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from operator import itemgetter

from pcodec._encoder.control import Passes
from pcodec._encoder.outcome import Outcome
from pcodec._encoder.setting import Setting
from pcodec._segmenters import MODES

REPRICING = 3.0  # octaves of tolerance beyond which the same grid will not do
NARROW = 0.25  # octaves between two tolerances within which blending them costs next to nothing
PATIENCE = 8_000_000  # effort on each block after which any result that meets the goal will do
EVERYWHERE = 4000  # octaves that span all doubles

Point = tuple[float, float]


def _secant(
    load: Callable[[float], float], aim: float, slope: float, far: float, limit: float
) -> Iterator[Point]:
    """Moves and their loads, closing in on `aim`. `slope` is the usual one; `far` stretches the first
    move."""
    points: list[Point] = []
    move = 0.0
    while move not in dict(points):
        found = load(move)
        points.append((move, max(found - aim, -2)))
        yield move, found
        move = max(-limit, min(_next_move(points, slope, far), limit))


def _next_move(points: list[Point], usual: float, far: float) -> float:
    x, y = points[-1]
    if len(points) == 1:
        return x - math.copysign(min(abs(y / usual * far), 8), y / usual)
    x1, y1 = points[-2]
    stalled = (y > 0) == (y1 > 0) and abs(y) > abs(y1) / 2
    if opposite := [point for point in points if (point[1] > 0) != (y > 0)]:
        x0, y0 = min(opposite, key=lambda point: abs(point[0] - x))
        return x + (x0 - x) * (0.5 if stalled else min(max(y / (y - y0), 0.1), 0.9))
    slope = usual * min(max((y - y1) / (x - x1) / usual, 0.02), 3)
    stride = min(max(abs(y / slope), abs(x - x1) * stalled), 4 * abs(x - x1))
    return x - math.copysign(stride, y / slope)


def approach(passes: Passes, setting: Setting, within: float, aim: float = 0) -> Setting:
    """Scale the setting until its load is near the aim. Failing that, return the nearest that is too fine,
    from which a higher tolerance alone can reach the goal."""
    slope, points = passes.goal.slopes[1], []
    for move, load in islice(
        _secant(lambda move: passes.run(setting.scaled(move)) - aim, 0, slope, 1, EVERYWHERE), 12
    ):
        if abs(load) <= within:
            return setting.scaled(move)
        points.append((load * slope > 0, abs(load), abs(move), move))
        if any(coarse != points[-1][0] and abs(other - move) < 0.1 for coarse, *_, other in points):
            break
    return setting.scaled(min(points)[-1])


def _rescale(passes: Passes, setting: Setting, fine: list[tuple[float, Setting]] | None) -> Iterator[float]:
    """Scale the setting towards the goal, and give the load of each pass. This goes on while it gains
    quickly, or until `fine` has a setting that is finer than need be, with its distance from the goal."""
    aim, slope, distance = -passes.goal.slack / 2, passes.goal.slopes[1], math.inf
    for move, load in _secant(
        lambda move: passes.run(setting.scaled(move)), aim, slope, passes.far, EVERYWHERE
    ):
        if fine is not None and (load - aim) * slope < 0:
            fine.append((abs(load - aim), setting.scaled(move)))
        yield load
        if abs(load - aim) > 0.6 * distance and min((near for near, _ in fine or ()), default=math.inf) < 1.5:
            return
        distance = min(distance, abs(load - aim))


def reprice(passes: Passes, setting: Setting, mode: str) -> Iterator[float]:
    """The same with the tolerance alone, which changes the result more smoothly."""
    goal, at = passes.goal, partial(setting.repriced, keep_cuts=MODES[mode].searches)
    aim = -goal.slack / 2
    seen: list[Point] = []
    for move, load in _secant(lambda move: passes.run(at(move)), aim, goal.slopes[0], passes.far, REPRICING):
        yield load
        across = [(abs(other - move), other, its) for other, its in seen if (its > aim) != (load > aim)]
        seen.append((move, load))
        if across and min(across)[0] < NARROW / 8 and setting.plane:  # whose search takes one price
            return
        if across and min(across)[0] < NARROW and not setting.plane:
            (fine, first), (coarse, second) = sorted([(move, load), min(across)[1:]])
            # A model that has learnt one regime clings to it, and leaves it only for a clearly higher price.
            jumps = abs(second - first) > max(4 * abs(goal.slopes[0]) * (coarse - fine), 0.15)
            yield from _blend(
                passes, at(fine), 2 * NARROW if jumps else coarse - fine, [(1, first), (0, second)], aim
            )
            return


def _blend(passes: Passes, setting: Setting, shift: float, ends: list[Point], aim: float) -> Iterator[float]:
    """Between two near tolerances the load may jump, so use each on a share of the samples."""
    while abs(ends[0][0] - ends[1][0]) > 0.005:
        (x0, y0), (x1, y1) = ends
        share = x0 + (x1 - x0) * min(max((2**aim - 2**y0) / (2**y1 - 2**y0), 0.15), 0.85)
        load = passes.run(replace(setting, blend=(share, shift)))
        yield load
        ends[(load > aim) != (y0 > aim)] = share, load


def settle(
    passes: Passes, setting: Setting, mode: str, spare: float = 0, scales: bool = True
) -> list[Outcome] | None:
    """Come as near to the goal as a few passes allow, or more of them within some `spare` effort.

    Without `scales`, the load is known to jump about as the step changes, so the tolerance alone is tried
    first.
    """
    passes.pace, stop = 0.6, passes.effort + spare
    if not scales:
        _close_in(passes, islice(reprice(passes, setting, mode), 6), stop)
    for _ in range(3):
        spent = passes.effort > stop + PATIENCE * passes.count and passes.nearest > -math.inf
        if (passes.nearest >= -passes.goal.close and not scales) or spent:
            break
        fine: list[tuple[float, Setting]] = []
        if not _close_in(passes, _rescale(passes, setting, fine), stop) and fine:
            setting = min(fine, key=itemgetter(0))[1]
            _close_in(passes, reprice(passes, setting, mode), stop)
        setting, scales = setting.repriced(0.4, keep_cuts=True).scaled(-0.3), False
    if passes.nearest == -math.inf:  # rather than fall back on an extreme, scale for as long as it takes
        _close_in(passes, _rescale(passes, setting, None), stop)
    tried: set[Setting] = set()
    while (lucky := passes.best_setting) and lucky not in tried:
        # A grid that happens to suit the signal may win with room to spare, which can then be used.
        room = -passes.run(lucky)
        if room <= passes.goal.close / 2 or (
            passes.effort > stop + spare and (room <= passes.goal.close or len(tried) > 2)
        ):
            break
        tried.add(lucky)
        _close_in(
            passes,
            reprice(passes, replace(lucky, blend=(1, 0)), mode),
            passes.effort + max(spare, 6 * passes.latest[0].effort),
        )
    return passes.best


def _close_in(passes: Passes, loads: Iterator[float], stop: float) -> bool:
    """Whether the passes came near enough. Once the effort has passed `stop`, less and less will do."""
    for done, load in enumerate(islice(loads, 16), 1):
        enough = -min(done * passes.goal.slack, passes.goal.close) if passes.effort > stop else math.inf
        if -passes.goal.slack <= load <= 0 or passes.nearest >= enough:
            return True
    return False
