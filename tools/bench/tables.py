"""Measure tables: bytes beside xz -9 and Parquet with zstd, and time beside pyarrow.

Name CSV files to measure their sizes. `--rows N` makes a log of N rows, and measures time, memory and the
reading of one day on that. It needs free space of three times the log's size in the temporary folder.
"""

import argparse
import io
import lzma
import tempfile
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

import pcodec
from tools.bench.scale import command, noisy_steps
from tools.bench.timing import timed

START, YEAR = datetime(2031, 1, 1), timedelta(days=365)
CHUNK = 1 << 18
TARGETS = {"exact": {}, "--max-error 0.5": {"max_error": 0.5}, "--snr 30": {"snr": 30}}


def as_parquet(table: pa.Table) -> int:
    pyarrow.parquet.write_table(table, output := io.BytesIO(), compression="zstd")
    return output.tell()


def encoded_size(path: Path, **options: object) -> int:
    return pcodec.encode_file(path, io.BytesIO(), **options).bytes_out


def sizes(path: Path) -> str:
    """Parquet gets the typed columns that pcodec found, since pyarrow cannot read every dialect."""
    pcodec.encode_file(path, exact := io.BytesIO())
    parquet = as_parquet(pcodec.decode_table(exact.getvalue()))
    figures = path.stat().st_size, len(lzma.compress(path.read_bytes(), preset=9)), parquet
    figures += len(exact.getvalue()), encoded_size(path, snr=30)
    return f"| {path.name} | " + " | ".join(f"{figure:,}" for figure in figures) + " |"


def make_log(path: Path, rows: int) -> None:
    """A year of a meter: a time, three readings, a register and a status."""
    random, seconds, energy = np.random.default_rng(0), max(YEAR.total_seconds() // rows, 1), 0.0
    with path.open("wb") as file:
        file.write(b"time,watts,volts,celsius,kwh,status\n")
        for start in range(0, rows, CHUNK):
            at = np.arange(start, min(start + CHUNK, rows))
            watts = np.abs(400 * noisy_steps(random, len(at))).round(1)
            register = energy + np.cumsum(watts) * seconds / 3.6e6
            columns = {
                "time": np.datetime64(START, "s") + (at * seconds).astype("m8[s]"),
                "watts": watts,
                "volts": (230 + 2 * noisy_steps(random, len(at))).round(1),
                "celsius": (12 + 9 * np.sin(at * seconds / 13_751) + random.normal(0, 0.05, len(at))).round(
                    2
                ),
                "kwh": register.round(3),
                "status": np.where(at // 5000 % 7, "ok", "idle"),
            }
            options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
            pyarrow.csv.write_csv(pa.table(columns), file, options)
            energy = register[-1]


def seconds_of(work: Callable[[], object]) -> float:
    """On the clock, since both sides use threads."""
    return timed(work, 1.0, time.perf_counter)[1]


def against_pyarrow(path: Path) -> str:
    read = pyarrow.csv.read_csv if path.suffix == ".csv" else pyarrow.parquet.read_table
    peer = seconds_of(lambda: as_parquet(read(path)))
    ours = [seconds_of(partial(encoded_size, path, effort=1, **target)) for target in TARGETS.values()]
    ratios = (
        f"{name} {each:.2f} s ({each / peer:.1f} times)" for name, each in zip(TARGETS, ours, strict=True)
    )
    return f"{path.suffix[1:]} at effort 1: pyarrow {peer:.2f} s, " + ", ".join(ratios)


def measure_log(folder: Path, rows: int, with_pyarrow: bool) -> None:
    log, tenth, encoded = folder / "log.csv", folder / "tenth.csv", folder / "log.pwc"
    make_log(log, rows)
    make_log(tenth, rows // 10)
    options = "--max-error", 0.5, "--effort", 1, "--force", "-o", encoded
    shorter, cost = command("encode", tenth, *options), command("encode", log, *options)
    print(f"{rows:,} rows, {log.stat().st_size:,} bytes of CSV, {encoded.stat().st_size:,} encoded")
    growth = cost.seconds / shorter.seconds
    print(f"encode: {cost.seconds:.1f} s, {growth:.1f} times a tenth of the rows, {cost.megabytes:.0f} MB")
    cost = command("decode", encoded, "-o", folder / "back.csv")
    print(f"decode: {cost.seconds:.1f} s, {cost.megabytes:.0f} MB")
    day = START + timedelta(days=100), START + timedelta(days=101)
    whole, part = (seconds_of(partial(pcodec.decode_table, encoded, between=each)) for each in (None, day))
    print(f"typed columns: {whole:.2f} s, and one day in {part / whole:.1%} of that")
    if with_pyarrow:
        pyarrow.parquet.write_table(pyarrow.csv.read_csv(log), folder / "log.parquet", compression="zstd")
        print(against_pyarrow(log), against_pyarrow(folder / "log.parquet"), sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--rows", type=int, help="23,000,000 make 1 GB")
    parser.add_argument(
        "--alone", action="store_true", help="leave out pyarrow, which holds the log in memory"
    )
    options = parser.parse_args()
    if options.files:
        print(
            "| table | text | xz -9 | Parquet, zstd | pcodec, exact | pcodec, `--snr 30` |",
            "| --- " + "| ---: " * 5 + "|",
            sep="\n",
        )
        print(*map(sizes, options.files), sep="\n")
    if options.rows:
        with tempfile.TemporaryDirectory() as folder:
            measure_log(Path(folder), options.rows, not options.alone)


if __name__ == "__main__":
    main()
