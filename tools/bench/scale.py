"""Measure pcodec on a large .npy file: memory, growth of time with size, random access and start-up.

It runs the real commands, on Linux or macOS, and needs free space of twice the size in the temporary folder.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import pcodec
from tools.bench.timing import timed

MODES = ("fast", "optimal", "best")
CHUNK = 1 << 20
SLICE = 500

# A child's peak memory starts at that of its parent, so a bare interpreter does the launching.
LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.executable, [sys.executable, *sys.argv[1:]], os.environ), 0)
print(time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """Peak resident memory."""


def python(*arguments: object) -> Cost:
    command = [sys.executable, "-S", "-c", LAUNCHER, *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        raise SystemExit(f"python {' '.join(command[4:])} failed: {result.stderr.strip()}")
    seconds, size = map(float, result.stdout.split()[-2:])
    return Cost(seconds, size / 1e6)


def command(*arguments: object) -> Cost:
    return python("-m", "pcodec", *arguments)


def noisy_steps(random: np.random.Generator, length: int) -> NDArray:
    levels = random.normal(size=length + 1)
    return levels[np.cumsum(random.random(length) < 0.005)] + random.normal(0, 0.05, length)


def make_signal(path: Path, length: int) -> None:
    """float32, written a piece at a time: noisy steps that never repeat."""
    random = np.random.default_rng(0)
    with open(path, "wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f4", "fortran_order": False, "shape": (length,)}
        )
        for start in range(0, length, CHUNK):
            file.write(noisy_steps(random, min(CHUNK, length - start)).astype("<f4").tobytes())


def measure_mode(mode: str, sources: list[Path], snr: float) -> Path:
    """Takes the small file and the large one, and gives the large one's .pwc file."""
    costs: dict[str, list[Cost]] = {"encode": [], "decode": []}
    for source in sources:
        packed, back = source.with_suffix(f".{mode}.pwc"), source.with_stem("back")
        costs["encode"].append(command("encode", source, "-o", packed, "--mode", mode, "--snr", snr))
        costs["decode"].append(command("decode", packed, "-o", back))
        back.unlink()
    for work, (small, large) in costs.items():
        print(
            f"{mode} {work}: {large.megabytes:.0f} MB resident, {large.seconds:.2f} s, "
            f"{large.seconds / small.seconds:.1f} times the {small.seconds:.2f} s for a tenth of the samples",
            flush=True,
        )
    return packed


def measure_access(mode: str, packed: Path) -> None:
    def read_slice() -> None:
        with pcodec.open(packed) as file:
            file[len(file) // 2 : len(file) // 2 + SLICE]

    part = timed(read_slice, 1, time.perf_counter)[1]
    whole = timed(lambda: pcodec.decode(packed.read_bytes()).size, 5, time.perf_counter)[1]
    print(
        f"{mode} open and read {SLICE} samples: {part * 1000:.1f} ms, "
        f"{part / whole:.2%} of the {whole * 1000:.0f} ms to decode it whole"
    )


def measure_start(packed: Path) -> None:
    calls = partial(command, "info", packed), partial(python, "-c", "import numpy, construct")
    info, imports = np.min([[call().seconds for call in calls] for _ in range(9)], axis=0)
    print(f"info: {info:.3f} s, {info / imports:.2f} times the {imports:.3f} s to import numpy and construct")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--megabytes", type=float, default=1000, help="the size of the large file (default: 1000)")
    add("--modes", nargs="+", choices=MODES, default=MODES)
    add("--snr", type=float, default=20, help="default: 20")
    options = parser.parse_args()
    if (tenth := round(options.megabytes * 1e6 / 40)) < 1:
        parser.error("--megabytes must be above zero")
    with tempfile.TemporaryDirectory() as folder:
        sources = [Path(folder, "small.npy"), Path(folder, "large.npy")]
        for source, length in zip(sources, (tenth, 10 * tenth), strict=True):
            make_signal(source, length)
        print(f"{10 * tenth:,} float32 samples, snr={options.snr:g}")
        for mode in options.modes:
            packed = measure_mode(mode, sources, options.snr)
            measure_access(mode, packed)
        measure_start(packed)


if __name__ == "__main__":
    main()
