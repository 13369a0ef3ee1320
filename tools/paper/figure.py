"""Draw the paper's Figure 2 with pcodec's three modes, and so with the true optimum added."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import pcodec
from tools.paper import signals

COUNTS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 60, 70, 80, 90, 100)
SHOWN = 10  # the segments in the bottom row
STYLES = {
    "fast": {"label": "Dar-Bruckstein (fast)", "color": "#d55e00", "linewidth": 1.5},
    "best": {"label": "particle swarm (best)", "color": "#56b4e9", "linewidth": 3},
    "optimal": {"label": "true optimum (optimal)", "color": "black", "linewidth": 1, "linestyle": "--"},
}


def fits(signal: signals.Signal, mode: str, options: argparse.Namespace) -> dict[int, pcodec.Segmentation]:
    """As in the paper, the swarm is shown by its best run."""
    if mode == "best":
        return {count: min(signal.swarm_fits(count, options), key=lambda fit: fit.mse) for count in COUNTS}
    return {count: signal.fit(mode, count) for count in COUNTS}


def draw(column: list[Axes], signal: signals.Signal, options: argparse.Namespace) -> None:
    original, errors, approximations = column
    width = 1 if signal.name == "chirp" else len(signal.samples)
    edges = np.linspace(0, width, len(signal.samples) + 1)
    for axes in (original, approximations):
        axes.stairs(signal.samples, edges, baseline=None, color="0.6", label="signal")
        axes.set(xlabel="x", ylabel="f(x)")
    for mode, style in STYLES.items():
        found = fits(signal, mode, options)
        errors.semilogy(COUNTS, [fit.mse for fit in found.values()], **style)
        ends = np.append(0, found[SHOWN].ends)
        approximations.stairs(found[SHOWN].means, ends / ends[-1] * width, baseline=None, **style)
    original.set_title(signal.name)
    errors.set(xlabel="segments", ylabel="MSE")
    approximations.set_title(f"{SHOWN} segments")


def main() -> None:
    parser = signals.parser(__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("paper.png"), help="default: %(default)s")
    options = parser.parse_args()
    found = signals.signals(options.image)
    figure = Figure(figsize=(max(4.4 * len(found), 7), 9), layout="constrained")
    if options.output.suffix[1:].lower() not in figure.canvas.get_supported_filetypes():
        parser.error(f"{options.output} does not end in a picture format, such as .png or .pdf")
    if not options.output.parent.is_dir():
        parser.error(f"there is no folder {options.output.parent}")
    grid = figure.subplots(3, len(found), squeeze=False)
    for column, signal in zip(grid.T, found, strict=True):
        draw(list(column), signal, options)
    figure.legend(
        *grid[2, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2 * min(len(found), 2)
    )
    figure.savefig(options.output, dpi=90)


if __name__ == "__main__":
    main()
