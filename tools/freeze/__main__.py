"""Add the frozen files of version 2 that formats/must-decode and formats/must-fail lack, with their manifest
entries. A file that is there is only read, since both versions are released.

What a manifest expects comes from the plain decoder. Nothing is written unless every file decodes or fails as
it should. The exit status is also 1 if the files leave a line of that decoder unreached.
"""

import argparse
import hashlib
import inspect
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from types import CodeType, FrameType
from typing import Any

from tools.freeze import blocks, encoded, groups, invalid, media, valid
from tools.freeze.parts import FORMATS, Parts, decoder, read_fully

DECODER = Path(decoder.__file__).parent
PREFIX = "v2-"
Entry = dict[str, object]


def decoded(data: bytes) -> Entry:
    signal, source = read_fully(data)
    entry = {name: signal.header.facts()[name] for name in ("kind", "dtype", "big_endian", "shape")}
    entry |= {name: fact for name in ("masked", "records", "fills") if (fact := signal.header.facts()[name])}
    if signal.samples is not None:
        entry["samples"] = hashlib.sha256(signal.samples).hexdigest()
    if source.text is not None:
        entry["text"] = hashlib.sha256(source.text).hexdigest()
    return entry


def refused(data: bytes) -> Entry:
    part = "samples"
    try:
        signal = decoder.decode(data)
        part = "metadata"
        decoder.describe(signal)
    except decoder.Refused as error:
        return {"part": part, "reason": str(error)}
    raise ValueError("the file is not refused")


def gather(folder: Path, files: valid.Files, judge: Callable[[bytes], Entry]) -> dict[str, bytes]:
    """The files to write into a folder: the new ones, and its manifest."""
    entries, contents = json.loads((folder / "manifest.json").read_text()), {}
    for name, entry in entries.items():
        if json.dumps(judge((folder / name).read_bytes())) != json.dumps(entry):  # as text, where NaN is NaN
            sys.exit(f"{name} no longer gives what its manifest says")
    seen = set()
    for feature, made in files:
        if (name := f"{PREFIX}{feature}.pwc") in seen:
            sys.exit(f"{name} is made twice")
        seen.add(name)
        if name in entries:
            continue
        contents[name] = made.build() if isinstance(made, Parts) else made
        try:
            entries[name] = judge(contents[name])
        except (decoder.Refused, ValueError) as error:
            sys.exit(f"{name}: {error}")
    lines = sorted(f'"{name}": {json.dumps(entry)}' for name, entry in entries.items())
    return contents | {"manifest.json": ("{\n" + ",\n".join(lines) + "\n}\n").encode()}


def function_lines(code: CodeType) -> set[tuple[str, int]]:
    own = {(code.co_filename, line) for _, _, line in code.co_lines() if line and line != code.co_firstlineno}
    inner = [function_lines(each) for each in code.co_consts if isinstance(each, CodeType)]
    return set().union(own if code.co_flags & inspect.CO_OPTIMIZED else (), *inner)


@contextmanager
def unreached_lines() -> Iterator[set[tuple[str, int]]]:
    """The lines of the decoder's functions. Each leaves the set when it runs."""
    paths = [path for path in DECODER.glob("*.py") if path.stem != "__main__"]
    missing = set().union(*(function_lines(compile(path.read_bytes(), path, "exec")) for path in paths))

    def trace(frame: FrameType, event: str, _: object) -> Any:
        missing.discard((frame.f_code.co_filename, frame.f_lineno))
        return trace if frame.f_code.co_filename.startswith(str(DECODER)) else None

    sys.settrace(trace)
    decoder.plane_bits.chances()  # these two have run on import, unseen
    decoder.series_mixer.trained_tables((1, 1))
    yield missing
    sys.settrace(None)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.parse_args()
    whole = list(chain(valid.files(), blocks.valid(), media.valid(), encoded.files(), groups.valid()))
    faulty = [*invalid.files(), *blocks.invalid(), *media.invalid(), *groups.invalid()]
    with unreached_lines() as missing:
        folders = {
            "must-decode": gather(FORMATS / "must-decode", whole, decoded),
            "must-fail": gather(FORMATS / "must-fail", faulty, refused),
        }
    for folder, contents in folders.items():
        for name, data in contents.items():
            (FORMATS / folder / name).write_bytes(data)
        print(f"{folder}: {len(contents) - 1} files added")
    if missing:
        sys.exit(
            "no file reaches " + ", ".join(f"{Path(path).name}:{line}" for path, line in sorted(missing))
        )


if __name__ == "__main__":
    main()
