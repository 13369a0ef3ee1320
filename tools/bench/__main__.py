"""Measure pcodec's size and time beside other compressors', at equal error. Needs the `bench` extra.

Tables go to the standard output, and a line for each signal and target to the standard error.
"""

import argparse
import sys
from pathlib import Path

from tools.bench import inputs, report, timing, variants
from tools.bench.peers import NAMES, Peers, Result


def measure(row: inputs.Row, names: list[str], peers: Peers) -> report.Outcome:
    unit, ours = timing.sz3_times(row), {}
    for name in names:
        size, times = variants.round_trip(row, name)
        ours[name] = Result(size, times.encode / unit.encode, times.decode / unit.decode)
    outcome = report.Outcome(row, ours, peers.results(row, unit.encode))
    if not outcome.theirs:
        raise SystemExit(f"{row.case.name}: no peer meets {row.goal}")
    smallest = f"{outcome.winner} {outcome.theirs[outcome.winner].size:.0f} B"
    sizes = (f"{name} {outcome.relative(name).size:.2f}" for name in ours)
    print(f"{row.case.name} {row.goal}: {smallest}", *sizes, sep=", ", file=sys.stderr)
    return outcome


def parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m tools.bench", description=__doc__)
    add = parser.add_argument
    add("paths", type=Path, nargs="+", help="files, or folders of .npy, .png, .wav and .flac files")
    add("--groups", nargs="+", choices=inputs.GROUPS, default=inputs.GROUPS, help="default: all")
    add(
        "--variants",
        nargs="*",
        choices=variants.VARIANTS,
        default=list(variants.FAITHFUL),
        help="default: the faithful ones; give none to run only the peers",
    )
    add("--without", nargs="+", choices=NAMES, default=[], metavar="PEER", help=f"any of {', '.join(NAMES)}")
    add("--samples", type=int, default=100_000, help="cut series and audio to this length (default: 100000)")
    add("--whole", action="store_true", help="do not cut them")
    add("--offset", type=int, default=0, help="skip this many of their samples first")
    add("--cache", type=Path, metavar="FILE", help="keep the peers' results here, and use those it has")
    add("--plot", type=Path, metavar="FILE", help="draw size against time for the first group")
    add("--csv", type=Path, metavar="FILE", help="save the figures of every signal and target")
    options = parser.parse_args(arguments)
    if options.samples < 1 or options.offset < 0:
        parser.error("--samples must be above zero, and --offset not below it")
    for path in filter(None, (options.cache, options.plot, options.csv)):
        if not path.parent.is_dir():
            parser.error(f"there is no folder {path.parent}")
    if options.plot and options.plot.suffix not in (".png", ".svg", ".pdf"):
        parser.error("--plot must end in .png, .svg or .pdf")
    return options


def main(arguments: list[str] | None = None) -> None:
    options = parse(arguments)
    part = slice(options.offset, None if options.whole else options.offset + options.samples)
    try:
        peers = Peers(options.cache, options.without)
    except ValueError as error:
        raise SystemExit(f"{options.cache} is not a cache of this tool: {error}") from None
    groups: dict[str, list[report.Outcome]] = {}
    for row in inputs.rows(inputs.cases(options.paths, part), options.groups):
        groups.setdefault(row.group, []).append(measure(row, options.variants, peers))
    if not groups:
        raise SystemExit("found no signal for these groups")
    print(report.tables(groups))
    if peers.missing:
        print(f"\nNot installed: {', '.join(sorted(peers.missing))}.")
    if options.csv:
        report.write_rows(groups, options.csv)
    if options.plot:
        from tools.bench.plot import draw

        draw(next(iter(groups.values())), options.plot)


if __name__ == "__main__":
    try:
        main()
    except ModuleNotFoundError as error:
        raise SystemExit(f"{error}: install piecewise-codec[bench]") from None
