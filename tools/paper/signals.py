"""The test signals and settings of Bergerhoff, Weickert and Dar, "Algorithms for Piecewise Constant Signal
Approximations" (arXiv 1903.01320), with the options that the tools for its table and figure share."""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

import pcodec

IMAGE_ROW = 50  # the paper's line 51
NOISE = 20
RUNS = 50
ITERATIONS = 1000  # a tenth of the paper's, since the swarm has come to rest by then
SWARM = {
    "particles": 1000,
    "neighbours": 20,
    "patience": 15,
    "rounds": 1,
    "warm_start": False,
    "polish": False,
}


@dataclass(frozen=True)
class Signal:
    name: str
    samples: NDArray[np.float64]
    fine: NDArray[np.float64]
    """The samples for Dar-Bruckstein, whose cuts on a continuous signal are sensitive to the grid."""

    def fit(self, mode: str, count: int) -> pcodec.Segmentation:
        return pcodec.segment(self.fine if mode == "fast" else self.samples, segments=count, mode=mode)

    def swarm_fits(self, count: int, options: argparse.Namespace) -> list[pcodec.Segmentation]:
        """One result for each run that the options ask for."""
        chosen = {"window": count, "iterations": options.iterations, "on_grid": not options.continuous}
        settings = SWARM | chosen if options.paper_settings else {}
        runs = options.runs or (RUNS if options.paper_settings else 1)
        return [
            pcodec.segment(self.samples, segments=count, mode="best", seed=seed, **settings)
            for seed in range(runs)
        ]


def chirp(size: int) -> NDArray[np.float64]:
    t = (np.arange(size) + 0.5) / size
    return 255 * np.cos(2 * np.pi * t * (1 + 5 * t))


def signals(row: NDArray[np.float64] | None) -> list[Signal]:
    """The chirp and, if given, the image row with and without noise. The paper's noise is unpublished."""
    found = [Signal("chirp", chirp(10_000), chirp(1_000_000))]
    if row is not None:
        noisy = row + np.random.default_rng(0).normal(0, NOISE, len(row))
        found += [Signal("image", row, row), Signal("noisy image", noisy, noisy)]
    return found


def image_row(path: str) -> NDArray[np.float64]:
    try:
        with Image.open(Path(path)) as image:
            pixels = np.asarray(image.convert("L"), np.float64)
    except OSError as error:
        raise argparse.ArgumentTypeError(f"cannot read {path}: {error}") from None
    if len(pixels) <= IMAGE_ROW:
        raise argparse.ArgumentTypeError(f"{path} has {len(pixels)} rows, and row {IMAGE_ROW} is needed")
    return pixels[IMAGE_ROW]


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least 1")
    return int(text)


def parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--image",
        type=image_row,
        metavar="PATH",
        help="the 256 x 256 test image trui; without it only the chirp is used",
    )
    parser.add_argument(
        "--paper-settings",
        action="store_true",
        help=f"run the swarm as the paper does: {SWARM['particles']} particles, the whole signal at once, "
        f"random starts, no polish and {RUNS} runs (each takes up to a few seconds)",
    )
    parser.add_argument(
        "--iterations",
        type=positive,
        default=ITERATIONS,
        help="with --paper-settings (default: %(default)s; the paper has 10000)",
    )
    parser.add_argument(
        "--continuous",
        action="store_true",
        help="with --paper-settings, round the cuts to whole samples only after the search",
    )
    parser.add_argument("--runs", type=positive, help=f"swarm runs for each count (default: 1, or {RUNS})")
    return parser
