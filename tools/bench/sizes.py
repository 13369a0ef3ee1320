"""Compare pcodec's sizes with other compressors' at equal error, on any signals. Needs the `bench` extra.

Each peer is swept over its quality setting, and its size at a target is read off its own best points.
A ratio is pcodec's bytes over the smallest peer's. No header is counted for zstd_xz and downsample.
"""

import argparse
import csv
import math
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

from tools.bench import peers
from tools.bench.curves import Goal, Point, frontier, goals, size_at
from tools.bench.inputs import Case, cases

MODES = ("optimal", "best", "fast")


@dataclass(frozen=True)
class Result:
    case: Case
    goals: list[Goal]
    ours: dict[str, list[Point]]
    """For each mode, a point for each goal."""
    theirs: dict[str, list[Point]]

    def best_peer(self, goal: Goal) -> tuple[float, str] | None:
        sizes = ((size_at(points, goal), name) for name, points in self.theirs.items())
        return min((pair for pair in sizes if pair[0] is not None), default=None)


def run(case: Case, options: argparse.Namespace) -> Result:
    wanted = goals(case.samples, options.snr, options.max_error)
    bounds, top = [goal.value for goal in wanted if goal.name == "max_error"], max(options.snr)
    sweeps = {name: sweep for name, sweep in peers.PEERS[case.kind].items() if name not in options.without}
    return Result(
        case,
        wanted,
        {mode: [case.pcodec_point(mode, goal) for goal in wanted] for mode in options.modes},
        {name: points for name, sweep in sweeps.items() if (points := list(sweep(case, bounds, top)))},
    )


def print_result(result: Result) -> None:
    print(f"\n{result.case.name}: {result.case.samples.dtype} {result.case.samples.shape}")
    print(
        f"{'bytes at':<20}{'MSE':>10}", *(f"{name:>10}" for name in [*result.theirs, *result.ours]), " ratios"
    )
    for k, goal in enumerate(result.goals):
        ours, best = [points[k] for points in result.ours.values()], result.best_peer(goal)
        sizes = [size_at(points, goal) for points in result.theirs.values()] + [point.size for point in ours]
        label = goal.name if goal.name == "lossless" else f"{goal.name}={goal.value:g}"
        ratios = " ".join(f"{point.size / best[0]:.2f}" for point in ours) + f" x {best[1]}" if best else "-"
        cells = (f"{'-' if size is None else round(size):>10}" for size in sizes)
        print(f"{label:<20}{ours[0].mse:>10.4g}", *cells, f" {ratios}", flush=True)


def print_summary(results: list[Result]) -> None:
    groups = defaultdict(list)
    for result in results:
        for k, goal in enumerate(result.goals):
            for mode, points in result.ours.items():
                if best := result.best_peer(goal):
                    groups[result.case.kind, goal.name, mode].append(points[k].size / best[0])
    print("\npcodec's bytes over the best peer's, as geometric means")
    for (kind, name, mode), ratios in groups.items():
        wins = sum(ratio < 1 for ratio in ratios)
        print(f"{kind:<7}{name:<10}{mode:<8}{geometric_mean(ratios):.3f}, smaller in {wins} of {len(ratios)}")


def write_points(results: list[Result], path: Path) -> None:
    with open(path, "w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["signal", "codec", "bytes", "mse", "max_error"])
        for result in results:
            for name, points in (result.ours | result.theirs).items():
                table.writerows([result.case.name, name, *point] for point in points)


def plot(results: list[Result], path: Path) -> None:
    """A panel for each signal, over the errors that the snr targets span."""
    from matplotlib import colormaps
    from matplotlib.figure import Figure

    columns = min(len(results), 3)
    rows = math.ceil(len(results) / columns)
    figure = Figure(figsize=(5.5 * columns, 4.2 * rows), layout="constrained")
    for number, result in enumerate(results, 1):
        axes = figure.add_subplot(rows, columns, number, xlabel="bytes", ylabel="MSE")
        errors = [goal.mse for goal in result.goals if goal.name == "snr"]
        low, high = min(errors) / 4, max(errors) * 4
        ours = {mode: points[: len(errors)] for mode, points in result.ours.items()}
        for name, points in (ours | result.theirs).items():
            shown = [point[:2] for point in frontier(points) if low <= point.mse <= high]
            if not shown:
                continue
            if name in MODES:
                style = {"color": "black", "marker": "o", "linestyle": ("-", "--", ":")[MODES.index(name)]}
                axes.loglog(
                    *zip(*shown, strict=True), label=f"pcodec {name}", markersize=4, zorder=3, **style
                )
            else:
                colour = colormaps["tab10"](list(peers.PEERS[result.case.kind]).index(name))
                axes.loglog(*zip(*shown, strict=True), ".-", label=name, color=colour, linewidth=1)
        axes.set_title(result.case.name, parse_math=False)
        axes.tick_params(which="minor", labelbottom=False, labelleft=False)
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small", loc="lower left")
    figure.savefig(path, dpi=110)


def main(arguments: list[str] | None = None) -> None:
    names = sorted({name for group in peers.PEERS.values() for name in group})
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("paths", type=Path, nargs="+", help="files, or folders of .npy arrays, audio, images and tables")
    add("--modes", nargs="+", choices=MODES, default=["optimal"])
    add("--snr", type=float, nargs="+", default=[10, 20, 30, 40], metavar="DB", help="default: 10 20 30 40")
    add(
        "--max-error",
        type=float,
        nargs="*",
        default=[5, 1, 0.2],
        metavar="PERCENT",
        help="bounds, in percent of each signal's range (default: 5 1 0.2)",
    )
    add("--samples", type=int, default=100_000, help="cut series and audio to this length (default: 100000)")
    add("--offset", type=int, default=0, help="skip this many samples first")
    add("--without", nargs="+", choices=names, default=[], metavar="PEER", help=f"any of {', '.join(names)}")
    add("--plot", type=Path, metavar="FILE", help="draw MSE against bytes")
    add("--csv", type=Path, metavar="FILE", help="save every measured point")
    options = parser.parse_args(arguments)
    if options.samples < 1 or options.offset < 0 or min(options.snr + options.max_error) <= 0:
        parser.error("--samples, --snr and --max-error must be above zero, and --offset not below it")
    results = []
    for case in cases(options.paths, slice(options.offset, options.offset + options.samples)):
        results.append(run(case, options))
        print_result(results[-1])
    if not results:
        raise SystemExit("found no signal to compare on")
    print_summary(results)
    if options.csv:
        write_points(results, options.csv)
    if options.plot:
        plot(results, options.plot)


if __name__ == "__main__":
    try:
        main()
    except ModuleNotFoundError as error:
        raise SystemExit(f"{error}: install piecewise-codec[bench]") from None
