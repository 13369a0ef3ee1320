"""The other compressors, each a lossy stage and perhaps a lossless one, and their results on a row."""

import hashlib
import json
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from tools.bench import lossy, packers, quantisers
from tools.bench.inputs import Case, Goal, Row
from tools.bench.search import Knob, Point, interpolated, points_at
from tools.bench.timing import timed

Knobs = Callable[[Case, Goal], Iterator[Knob]]
Setting = tuple[Knob, list[Point]]
ENOUGH = 0.01  # seconds of repeated runs; peers are many, and only their means are shown


class Peer(NamedTuple):
    knobs: Knobs
    pack: Callable[[Any], int] = len
    forms: Callable[[Any], list[Any]] = lambda encoded: [encoded]
    """The ways to hand the lossy stage's result to `pack`. The smallest counts."""


class Result(NamedTuple):
    size: float
    encode: float
    """The time over SZ3's."""
    decode: float | None = None


def after(knobs: Knobs, prefix: str, *names: str) -> dict[str, Peer]:
    return {prefix + name: Peer(knobs, *PACKERS[name]) for name in names}


PACKERS = {
    "Pco": (packers.pco, packers.as_array),
    "zstd": (packers.zstd, packers.as_bytes),
    "xz": (packers.xz, packers.as_bytes),
    "PPMd": (packers.ppmd, packers.as_bytes),
    "bzip3": (packers.bzip3, packers.as_bytes),
    "zpaq": (packers.zpaq, packers.as_likelier_bytes),
    "PNG": (packers.png, packers.as_array),
    "JPEG-XL": (packers.jpeg_xl, packers.as_array),
    "JPEG-LS": (packers.jpeg_ls, packers.as_plane),
    "crackle": (packers.crackle, packers.as_volume),
    "compresso": (packers.compresso, packers.as_volume),
    "FLAC": (packers.flac, packers.as_sound),
}
SCIENTIFIC = {"SZ3": Peer(lossy.sz3), "zfp": Peer(lossy.zfp)}
PEERS = {
    "series": SCIENTIFIC
    | after(quantisers.uniform, "", "Pco", "zstd", "xz", "PPMd", "bzip3", "zpaq")
    | after(quantisers.downsampled, "downsample+", "Pco", "zstd", "xz")
    | after(quantisers.deadband, "deadband+", "PPMd", "bzip3", "zpaq"),
    "array": SCIENTIFIC
    | {"SPERR": Peer(lossy.sperr), "LERC": Peer(lossy.lerc)}
    | {"JPEG-XL": Peer(quantisers.uniform, packers.jpeg_xl, packers.as_plane)}
    | after(quantisers.uniform, "", "Pco", "xz", "PPMd", "bzip3", "JPEG-LS", "crackle", "compresso", "FLAC"),
    "picture": after(quantisers.uniform, "", "PNG", "JPEG-XL")
    | after(quantisers.exact, "lossless-", "JPEG-XL")
    | {
        "JPEG": Peer(partial(lossy.pillow, "JPEG", {"optimize": True})),
        "JPEG-2000": Peer(lossy.jpeg2000),
        "WebP": Peer(partial(lossy.pillow, "WEBP", {"method": 6})),
        "AVIF": Peer(partial(lossy.pillow, "AVIF", {"max_threads": 1})),
    },
    "audio": SCIENTIFIC
    | after(quantisers.uniform, "", "Pco", "xz", "bzip3", "FLAC")
    | {"Vorbis": Peer(partial(lossy.ogg, "VORBIS")), "Opus": Peer(partial(lossy.ogg, "OPUS"))},
}
NAMES = sorted({name for kind in PEERS.values() for name in kind})


def best_setting(knobs: Knobs, row: Row) -> Setting | None:
    found = [(knob, points) for knob in knobs(row.case, row.goal) if (points := points_at(knob, row.goal))]
    if len(found) < 2:
        return found[0] if found else None
    sizes = [interpolated(points, [packers.rough_size(p.encoded) for p in points]) for _, points in found]
    return found[sizes.index(min(sizes))]


def measure(peer: Peer, knob: Knob, points: list[Point], unit: float) -> Result | None:
    """The time is that of one encode at the setting found, in `unit` seconds. The search is free."""
    forms = [peer.forms(point.encoded) for point in points]
    if not all(forms):
        return None
    size, packing = min(timed(partial(peer.pack, form), ENOUGH) for form in forms[0])
    sizes = [size, *(min(map(peer.pack, other)) for other in forms[1:])]
    seconds = packing + timed(partial(knob.encode, points[0].setting), ENOUGH)[1]
    return Result(interpolated(points, sizes), seconds / unit)


class Peers:
    """Runs the peers, but for those in `without`. Results are kept in the file `kept`, if there is one."""

    def __init__(self, kept: Path | None, without: Iterable[str]) -> None:
        self.kept, self.without = kept, set(without)
        self.missing: set[str] = set()
        self.known = json.loads(kept.read_text("utf-8")) if kept and kept.exists() else {}

    def results(self, row: Row, unit: float) -> dict[str, Result]:
        """Of the peers that can meet the row's goal."""
        x = row.case.samples
        key = f"{row.case.kind} {x.dtype} {x.shape} {hashlib.sha256(x.tobytes()).hexdigest()[:16]} {row.goal}"
        known = self.known.setdefault(key, {})
        setting_of = cache(partial(best_setting, row=row))  # peers with the same lossy stage share its search
        chosen = {name: peer for name, peer in PEERS[row.case.kind].items() if name not in self.without}
        for name, peer in chosen.items():
            if name in known or name in self.missing:
                continue
            try:
                setting = setting_of(peer.knobs)
                known[name] = setting and measure(peer, *setting, unit)
            except ImportError as error:
                print(f"skipped the peer {name}: {error}", file=sys.stderr)
                self.missing.add(name)
        if self.kept:
            draft = self.kept.with_name(self.kept.name + ".part")
            draft.write_text(json.dumps(self.known), "utf-8")
            draft.replace(self.kept)
        return {name: Result(*known[name]) for name in chosen if known.get(name)}
