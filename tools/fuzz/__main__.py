"""Fuzz the container parser, the writers and the payloads' decoders, behind the checksums.

The kernels are built with AddressSanitizer and UBSan in a scratch copy, and the plain and AVX2 builds take
turns. A finding is a crash, a sanitizer's report, an exception other than PcodecError, a stray warning, or a
case that takes too much time or memory. `--first N --cases 1` repeats case N.
"""

import argparse
import faulthandler
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

from tools.fuzz import sanitizer

BATCH = 5000  # cases for one process; odd batches run the plain build
CASE_SECONDS = 20  # of processor time, so that a busy machine causes no findings
STUCK_SECONDS = 600  # by the clock, for a case that waits for ever
MOST_MEMORY = 1 << 30


def work(seed: int, numbers: range, seconds: float) -> None:
    """Print each case's verdict. If the process dies, the case after the last one printed has killed it."""
    from tools.fuzz.targets import run_case

    deadline = time.monotonic() + seconds
    faulthandler.enable()
    faulthandler.register(signal.SIGPROF, chain=True)
    for number in numbers:
        signal.setitimer(signal.ITIMER_PROF, CASE_SECONDS)
        faulthandler.dump_traceback_later(STUCK_SECONDS, exit=True)
        try:
            verdict = "decoded" if run_case(seed, number) else "refused"
        except Exception:
            verdict = "findings"
            print(f"case {number}:", traceback.format_exc(), file=sys.stderr)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        if peak > MOST_MEMORY:
            sys.exit(f"{peak:,} bytes of memory were in use")
        print(verdict, flush=True)
        if time.monotonic() > deadline:
            break


def fuzz(seed: int, first: int, cases: float, seconds: float, environment: dict[str, str]) -> Counter[str]:
    """Count the verdicts."""
    tally: Counter[str] = Counter()
    deadline = time.monotonic() + seconds
    while tally.total() < cases and (left := deadline - time.monotonic()) > 0:
        start = first + tally.total()
        batch = min(BATCH - start % BATCH, cases - tally.total())
        options = f"--worker --seed {seed} --first {start} --cases {batch} --seconds {left}".split()
        build = {"PCODEC_NO_AVX2": "1" * (start // BATCH % 2), "OMP_NUM_THREADS": "1"}
        worker = subprocess.run(
            [sys.executable, "-P", "-m", "tools.fuzz", *options],
            env=os.environ | {"PYTHONPATH": str(sanitizer.ROOT)} | environment | build,
            stdout=subprocess.PIPE,
            text=True,
        )
        tally.update(worker.stdout.split())
        if worker.returncode:
            print(f"case {first + tally.total()}: exit status {worker.returncode}", file=sys.stderr)
            tally["findings"] += 1
    return tally


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seconds", type=float, default=1200, help="stop after this long (default: 1200)")
    parser.add_argument("--cases", type=int, default=sys.maxsize, help="or after this many cases")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--first", type=int, default=0, help="the number of the first case")
    parser.add_argument(
        "--scratch", type=Path, help="keep the sanitized build in this folder, for the next run"
    )
    parser.add_argument("--no-sanitizer", action="store_true", help="use the installed package as it is")
    parser.add_argument("--worker", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.worker:
        return work(options.seed, range(options.first, options.first + options.cases), options.seconds)
    with tempfile.TemporaryDirectory() as temporary:
        environment = {}
        if not options.no_sanitizer:
            folder = (options.scratch or Path(temporary)).resolve()
            sanitizer.build(folder)
            environment = sanitizer.environment(folder)
        tally = fuzz(options.seed, options.first, options.cases, options.seconds, environment)
    print(
        f"{tally.total()} cases:",
        ", ".join(f"{tally[name]} {name}" for name in ("decoded", "refused", "findings")),
    )
    sys.exit(bool(tally["findings"]))


if __name__ == "__main__":
    main()
