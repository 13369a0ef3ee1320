"""Race parts of pcodec against a rival on whole series, in processor time on one thread. Needs the `bench`
extra."""

import argparse
import io
import sys
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

import pcodec
from tools.bench import inputs, timing, variants
from tools.bench.inputs import Case, Row
from tools.bench.report import figure, markdown
from tools.bench.timing import timed

SNR = 20
LONG = 300_000
WRITER_BLOCK, WRITER_SAMPLES = 5000, 100_000
COUNTED_SAMPLES, COUNTED_SEGMENTS = 20_000, 100


class Race(NamedTuple):
    work: str
    rival: str
    samples: int
    ours: float
    theirs: float
    note: str = ""
    """What each side achieved, so that the times can be seen to compare like with like."""


def row_of(case: Case) -> Row:
    return Row("snr", case, inputs.snr(case.samples, SNR))


def long_series(case: Case) -> Iterator[Race]:
    if (length := len(case.samples)) > LONG:
        ours, theirs = variants.round_trip(row_of(case), "fast")[1], timing.sz3_times(row_of(case))
        yield Race(f"`fast` encode, over {LONG:,} samples", "SZ3", length, ours.encode, theirs.encode)
        yield Race("decode of those files", "SZ3", length, ours.decode, theirs.decode)


def writer(case: Case) -> Iterator[Race]:
    x = case.samples[:WRITER_SAMPLES]

    def write() -> bytes:
        file = io.BytesIO()
        with pcodec.Writer(file, x.dtype, snr=SNR, block_length=WRITER_BLOCK, threads=1) as out:
            for start in range(0, len(x), WRITER_BLOCK):
                out.write(x[start : start + WRITER_BLOCK])
        return file.getvalue()

    if len(x) >= 2 * WRITER_BLOCK:
        (blocks, ours), (whole, theirs) = timed(write), timed(partial(pcodec.encode, x, snr=SNR, threads=1))
        for name, blob in (("Writer", blocks), ("encode", whole)):
            variants.check(row_of(Case(case.name, case.kind, x)), name, blob)
        note = f"{len(blocks)} bytes against {len(whole)}"
        yield Race(f"`Writer`, blocks of {WRITER_BLOCK:,}", "`encode`", len(x), ours, theirs, note)


def by_penalty(case: Case) -> Iterator[Race]:
    from skchange.detectors import FPOP

    x = case.samples.astype(float)
    predict = partial(FPOP(penalty=x.var()).fit(x[:, None]).predict, x[:, None])
    changes = predict()  # Numba compiles on the first call
    fit, ours = timed(partial(pcodec.segment, x, penalty=x.var()))
    note = f"{len(fit.ends)} segments against {len(changes) + 1}"
    yield Race("`segment(penalty=variance)`", "skchange's FPOP", len(x), ours, timed(predict)[1], note)


def by_count(case: Case) -> Iterator[Race]:
    from ruptures import KernelCPD

    x = case.samples[:COUNTED_SAMPLES].astype(float)
    fit, ours = timed(partial(pcodec.segment, x, segments=COUNTED_SEGMENTS))
    ends, theirs = timed(lambda: KernelCPD("linear", min_size=1).fit_predict(x, n_bkps=COUNTED_SEGMENTS - 1))
    mse = sum(part.var() * len(part) for part in np.split(x, ends[:-1])) / len(x)
    note = f"MSE {fit.mse:.6g} against {mse:.6g}"
    yield Race(f"`segment(segments={COUNTED_SEGMENTS})`", "ruptures' `KernelCPD`", len(x), ours, theirs, note)


RACES = {"long": long_series, "writer": writer, "penalty": by_penalty, "count": by_count}


def table(races: list[Race]) -> str:
    alike, lines = defaultdict(list), []
    for race in races:
        alike[race.work, race.rival].append(race)
    for names, runs in alike.items():
        speed = geometric_mean(race.samples / race.ours / 1e6 for race in runs)
        ratios = [race.ours / race.theirs for race in runs]
        lines.append([*names, *map(figure, (len(runs), speed, geometric_mean(ratios), max(ratios)))])
    head = ["work", "rival", "series", "million samples a second", "time over the rival's", "at worst"]
    return markdown(head, lines, 2)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m tools.bench.speed", description=__doc__)
    parser.add_argument("paths", type=Path, nargs="+", help="1-D .npy files, or folders of them")
    parser.add_argument(
        "--races",
        nargs="+",
        choices=RACES,
        default=["long", "writer", "penalty"],
        help="default: all but count, in which ruptures takes tens of seconds for each series",
    )
    options = parser.parse_args(arguments)
    series, races = [case for case in inputs.cases(options.paths) if case.kind == "series"], []
    for name in options.races:
        try:
            for case in series:
                for race in RACES[name](case):
                    races.append(race)
                    ratio = figure(race.ours / race.theirs)
                    print(f"{case.name}: {race.work}: {ratio}", race.note, file=sys.stderr)
        except ImportError as error:
            print(f"skipped the race {name}: {error}", file=sys.stderr)
    if not races:
        raise SystemExit("no race could be run on these signals")
    print(table(races))


if __name__ == "__main__":
    main()
