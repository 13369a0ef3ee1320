"""`pcodec curve`."""

import os
from typing import Any

import click

from pcodec._cli import options
from pcodec._cli.failures import about
from pcodec._cli.outputs import reserving, title_of
from pcodec._cli.progress import working
from pcodec._cli.terminal import STANDARD, say, show, source_of
from pcodec._core.work import stage
from pcodec._media.medium import ReadOptions
from pcodec._report.curve import methods_of, trace
from pcodec._report.curve_plot import curve_plot
from pcodec._report.drawing import format_of, require_matplotlib
from pcodec._report.page import page
from pcodec._report.subject import open_subject
from pcodec._report.tables import HEADINGS, TEXT_COLUMNS, as_csv, cells
from pcodec._report.wording import aligned, json_lines
from pcodec._segmenters import MODES


class _WithModes(click.Command):
    """Click gives an option one value, so `--modes fast best` is turned into `--modes fast,best`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        joined: list[str] = []
        for argument in args:
            if argument in MODES and joined[-2:-1] == ["--modes"]:
                joined[-1] += "," + argument
            else:
                joined.append(argument)
        return super().parse_args(ctx, joined)


@click.command(cls=_WithModes)
@click.argument("source", metavar="IN")
@click.option("--modes", multiple=True, metavar="M ...", help=f"Any of {', '.join(MODES)}. Default: all.")
@options.row
@options.as_json
@click.option("--csv", metavar="F", help="Write the points as CSV.")
@click.option("--plot", metavar="F.png", help="Draw the curves, as .png, .svg or .pdf.")
@click.option(
    "--html", metavar="F.html", help="Write one page with the curves and what is lost at each size."
)
@options.faithful
@options.effort
@options.seed
@options.threads
@options.force
@options.reading
def curve(
    source: str, as_json: bool, csv: str | None, plot: str | None, html: str | None, **given: Any
) -> None:
    """Measure error against size for each mode.

    Every point is a real encode and decode. --plot and --html need Matplotlib, from the plot extra.
    """
    modes = [mode for group in given["modes"] for mode in group.split(",")] or None
    methods, format = (
        methods_of(modes, given["seed"], given["threads"], given["effort"]),
        format_of(plot or ""),
    )
    names = [name for name in (csv, plot, html) if name is not None]
    if len({*map(os.path.realpath, names + [STANDARD] * as_json)}) < len(names) + as_json:
        raise ValueError("two of --json, --csv, --plot and --html would write to the same place")
    if plot or html:
        require_matplotlib()
    title, how = title_of(source, given["row"]), ReadOptions(**options.taken(given, ReadOptions))
    with (
        about(source),
        working("measuring"),
        reserving({name: name == csv for name in names}, [source], given["force"]) as write,
        open_subject(source_of(source), how, given["row"]) as subject,
    ):
        with stage(0, 0.85 if html else 1):
            trials = trace(subject, methods, given["faithful"])
        points = [trial.point for trial in trials]
        if html:
            with stage(0.85, 1):
                write(html, page(title, subject, trials))
        if plot:
            write(plot, curve_plot([title], points, format, by_snr=subject.is_table))
        if csv:
            write(csv, as_csv(title, points))
    say(*subject.signal.notes)
    if as_json:
        show(json_lines([vars(point) for point in points]))
    elif STANDARD not in names:
        show(aligned([HEADINGS, *map(cells, points)], left=TEXT_COLUMNS))
