"""Time pcodec beside its peers in one process. Needs the `bench` extra.

Speeds are in millions of samples a second, each the best of several runs that take turns with the others.
The peers, and pcodec.segment, use one thread.
"""

import argparse
import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import pcodec
from tools.bench.peers import sz3_config

SNR = 20
SZ3_BOUND = 0.173  # standard deviations: errors spread evenly within it give 20 dB
COUNTED_SAMPLES, COUNTED_SEGMENTS = 20_000, 100
COLUMNS = ("peer", "pcodec", "1 thread", "copy")

Calls = dict[str, Callable[[], object]]


class Race(NamedTuple):
    row: str
    samples: NDArray
    calls: Calls
    note: str
    """What each side achieved, so that the times can be seen to compare like with like."""


def codec_races(mode: str, x: NDArray, length: int) -> Iterator[Race]:
    from pysz import sz

    x = np.resize(x, length).astype(np.float32)
    bound = SZ3_BOUND * float(x.std(dtype=float))
    encode = partial(pcodec.encode, x, snr=SNR, mode=mode)
    ours, theirs = encode(), sz.compress(x, sz3_config(bound))[0]
    for work, peer, call in [
        ("encode", lambda: sz.compress(x, sz3_config(bound)), encode),
        ("decode", partial(sz.decompress, theirs, x.dtype, x.shape), partial(pcodec.decode, ours)),
    ]:
        calls = {"peer": peer, "pcodec": call, "1 thread": partial(call, threads=1)}
        yield Race(f"{mode} {work} / SZ3", x, calls, f"{len(ours)} bytes against {theirs.size}")


def penalty_races(x: NDArray, length: int) -> Iterator[Race]:
    from skchange.detectors import FPOP

    x = x.astype(float)
    detector, ours = FPOP(penalty=x.var()).fit(x[:, None]), partial(pcodec.segment, x, penalty=x.var())
    theirs = partial(detector.predict, x[:, None])
    note = f"{len(ours().ends)} segments against {len(theirs()) + 1}"  # this also warms Numba up
    yield Race("segment(penalty) / skchange", x, {"peer": theirs, "pcodec": ours}, note)


ROWS = {
    "fast": partial(codec_races, "fast"),
    "optimal": partial(codec_races, "optimal"),
    "penalty": penalty_races,
}


def best_times(
    calls: Calls, repeats: int, clock: Callable[[], float] = time.perf_counter
) -> dict[str, float]:
    times = dict.fromkeys(calls, math.inf)
    for _ in range(repeats):
        for name, call in calls.items():
            start = clock()
            call()
            times[name] = min(times[name], clock() - start)
    return times


def timed(race: Race, repeats: int) -> dict[str, float]:
    copy = partial(np.copyto, np.empty_like(race.samples), race.samples)
    return best_times(race.calls | {"copy": copy}, repeats)


def counted_race(x: NDArray, repeats: int) -> tuple[Race, dict[str, float]]:
    """ruptures takes tens of seconds, so it runs once."""
    from ruptures import KernelCPD

    x, ends = x[:COUNTED_SAMPLES].astype(float), []
    ours = partial(pcodec.segment, x, segments=COUNTED_SEGMENTS)
    detector = KernelCPD("linear", min_size=1)
    once = best_times({"peer": lambda: ends.extend(detector.fit_predict(x, n_bkps=COUNTED_SEGMENTS - 1))}, 1)
    mse = sum(part.var() * len(part) for part in np.split(x, ends[:-1])) / len(x)
    race = Race(
        "segment(segments) / ruptures", x, {"pcodec": ours}, f"MSE {ours().mse:.6g} against {mse:.6g}"
    )
    return race, once | timed(race, repeats)


class Report:
    def __init__(self) -> None:
        self._ratios: dict[str, list[list[float]]] = defaultdict(list)
        print(
            f"{'work / peer':<29}{'series':<22}", *(f"{name:>9}" for name in (*COLUMNS, "ratio", "1 thread"))
        )

    def add(self, name: str, race: Race, times: dict[str, float]) -> None:
        times = {"1 thread": times["pcodec"]} | times
        ratios = [times["peer"] / times[column] for column in ("pcodec", "1 thread")]
        speeds = [len(race.samples) / times[column] / 1e6 for column in COLUMNS]
        self._ratios[race.row].append(ratios)
        print(
            f"{race.row:<29}{name:<22}", *(f"{n:>9.4g}" for n in speeds + ratios), "", race.note, flush=True
        )

    def finish(self) -> None:
        print(f"\n{'pcodec speed over the peer, geometric mean':<44} {'default':>9} {'1 thread':>9}")
        for row, ratios in self._ratios.items():
            print(f"{row:<44}", *(f"{geometric_mean(column):>9.3g}" for column in zip(*ratios, strict=True)))


def series(path: Path) -> NDArray:
    x = np.load(path)
    if x.ndim != 1 or not x.size or not np.isfinite(x).all():
        raise SystemExit(f"{path}: expected a finite 1-D series")
    return x


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("files", type=Path, nargs="*", help="1-D .npy series")
    add("--rows", nargs="+", choices=list(ROWS), default=list(ROWS), help="default: all")
    add("--ruptures", type=Path, metavar="FILE", help="also cut this series' start into 100 segments (slow)")
    add("--samples", type=int, default=2_000_000, help="repeat series to this length to encode them")
    add("--repeats", type=int, default=5, help="default: 5")
    options = parser.parse_args()
    if not (options.files or options.ruptures) or min(options.samples, options.repeats) < 1:
        parser.error("give at least one series, and --samples and --repeats above zero")
    report = Report()
    for row in options.rows:
        for path in options.files:
            for race in ROWS[row](series(path), options.samples):
                report.add(path.stem, race, timed(race, options.repeats))
    if options.ruptures:
        report.add(options.ruptures.stem, *counted_race(series(options.ruptures), options.repeats))
    report.finish()


if __name__ == "__main__":
    try:
        main()
    except ModuleNotFoundError as error:
        raise SystemExit(f"{error}: install piecewise-codec[bench]") from None
