"""Print what a .pwc file holds: python formats/decoder FILE.pwc"""

import argparse
import hashlib
import sys
from pathlib import Path

sys.path[0] = str(Path(__file__).resolve().parent.parent)

from decoder import MAX_SAMPLES, Refused, decode, describe  # noqa: E402


def main() -> None:
    parser = argparse.ArgumentParser(description="Print what a .pwc file holds, and a hash of its samples.")
    parser.add_argument("file", type=Path)
    parser.add_argument("--max-samples", type=int, default=MAX_SAMPLES, help="default: %(default)s")
    options = parser.parse_args()
    try:
        signal = decode(options.file.read_bytes(), options.max_samples)
        source = describe(signal)
    except (Refused, OSError) as error:
        sys.exit(f"{options.file}: {error}")
    for name, value in (signal.header.facts() | source.facts).items():
        print(f"{name}: {value}")
    if signal.samples is not None:
        print(f"samples: {hashlib.sha256(signal.samples).hexdigest()}")
    if source.text is not None:
        print(f"text: {hashlib.sha256(source.text).hexdigest()}")


main()
