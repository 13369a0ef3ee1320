"""Files whose samples decode, but whose metadata must be refused, each for one reason."""

import zlib
from dataclasses import replace

import numpy as np

from tools.freeze.bodies import (
    CONSTANT,
    COUNTED,
    SAMPLED,
    STAMPED,
    blob,
    doubles,
    envelope,
    integers,
    medium,
    patches,
    raw,
    runs,
    style,
    summary,
    table,
    text,
)
from tools.freeze.parts import num, sized
from tools.freeze.sources import PLAIN_ROWS
from tools.freeze.valid import Files

LONGEST = 1 << 24


def audio() -> Files:
    stream = zlib.compress(b"title", wbits=-15)
    for name, metadata in {
        "no-metadata": b"",
        "left-over": b"\x08\0",
        "rate-code": b"\x0e",
        "rate-0": num(0, 0),
        "rate-high": num(0, 1 << 31),
        "law": b"\x38",
        "speakers-too-large": num(0x48, 1 << 32),
        "tags-too-many": b"\x88" + blob(b"a\0" * 9 + b"a"),
        "tags-not-utf-8": b"\x88" + blob(b"\xed\xa0\x80"),
        "blob-method": b"\x88" + sized(b"\2a"),
        "blob-empty": b"\x88" + blob(b""),
        "blob-too-long": b"\x88" + blob(b"a" * (LONGEST + 1), deflated=True),
        "blob-invalid": b"\x88" + sized(b"\1\xff\xff"),
        "blob-cut": b"\x88" + sized(b"\1" + stream[:-2]),
        "blob-bytes-after": b"\x88" + sized(b"\1" + stream + b"\0"),
    }.items():
        yield f"audio-{name}", medium("audio", "int16", [2], metadata)
    yield "audio-axes", medium("audio", "int16", [2, 1, 1], b"\x08")
    yield "audio-no-channels", medium("audio", "int16", [2, 0], b"\x08")
    yield "audio-channels", medium("audio", "int16", [0, 1025], b"\x08")
    yield "audio-dtype", medium("audio", "uint8", [2], b"\x08")
    yield "audio-depth", medium("audio", "int16", [2], b"\x08", depth=12)
    yield "audio-law-dtype", medium("audio", "int32", [2], b"\x18")


def images() -> Files:
    palette, top, key, model = (1 << bit for bit in (5, 6, 8, 9))
    yield "image-axes", medium("image", "uint8", [4], b"")
    for name, dtype, channels, metadata in (
        ("unknown-field", "uint8", 1, num(1 << 11)),
        ("left-over", "uint8", 1, num(0, 0)),
        ("density", "uint8", 1, num(1, 1, 0)),
        ("gamma", "uint8", 1, num(2, 0)),
        ("intent", "uint8", 1, num(4, 4)),
        ("orientation", "uint8", 1, num(16, 1)),
        ("model", "uint8", 1, num(model, 0)),
        ("channels", "uint8", 5, b""),
        ("model-channels", "uint8", 3, num(model, 1)),
        ("bool-channels", "bool", 3, b""),
        ("bool-model", "bool", 1, num(model, 3)),
        ("top-with-model", "uint8", 1, num(top | model, 15, 3)),
        ("top-high", "uint8", 1, num(top, 255)),
        ("top-low", "uint16", 1, num(top, 255)),
        ("top-dtype", "int16", 1, num(top, 1023)),
        ("palette-dtype", "uint16", 1, num(palette) + blob(b"\0\1")),
        ("palette-entry", "uint8", 3, num(palette) + blob(bytes(4))),
        ("palette-long", "uint8", 1, num(palette) + blob(bytes(257))),
        ("key-dtype", "int16", 2, num(key, 0, 0, 0)),
        ("key-channels", "uint8", 3, num(key, 0, 0, 0)),
        ("key-high", "uint8", 4, num(key, 0, 256, 0)),
        ("key-coloured", "uint8", 2, num(key, 0, 1, 0)),
    ):
        yield f"image-{name}", medium("image", dtype, [2, 2, channels], metadata)


def summaries() -> Files:
    none = np.empty((0, 2))
    front, details = summary([CONSTANT]), text("") + text("é") + patches({}) + PLAIN_ROWS
    sound = envelope(front, details)
    yield "table-dtype", medium("table", "float32", [2, 0], sound)
    yield "table-axes", medium("table", "float64", [2], sound)
    yield "table-sampled-count", table([[1, 2]], sound)
    columns = text("") + (style() + text("") + patches({})) * 2 + PLAIN_ROWS
    pair = table(np.ones((2, 2)), envelope(summary([SAMPLED] * 2), columns))
    yield "table-split-row", replace(pair, axis=1, block=[1, 1, 1], bodies=[raw(1, "float64")] * 4)
    rows = (1 << 27) + 1
    endless = text("") + text("x") + patches({}) + integers([0]) + integers([rows]) + text("\n") + patches({})
    yield "table-cells", table(np.empty((0, rows)), envelope(front, endless))
    for name, metadata in {
        "method": b"\2" + sound[1:],
        "too-large": num(0, len(front), 1 << 28) + sound[3:],
        "stream-short": num(0, len(front), len(details) + 1) + sound[3:],
        "stream-long": num(0, len(front), len(details) - 1) + sound[3:],
        "stream-bytes-after": envelope(front, details, method=1) + b"\0",
        "stream-invalid": b"\1" + sound[1:3] + b"\x7f" * 9,
        "encoding": envelope(summary([CONSTANT], "utf-7"), details),
        "encoding-too-narrow": envelope(summary([CONSTANT], "ascii"), details),
        "mark": envelope(summary([CONSTANT], mark=2), details),
        "delimiter-quote": envelope(summary([CONSTANT], delimiter=b'"'), details),
        "delimiter-not-ascii": envelope(summary([CONSTANT], delimiter=b"\xa7"), details),
        "no-columns": envelope(summary([]), text("") + PLAIN_ROWS),
        "columns": envelope(
            summary([CONSTANT] * 16385), text("") + (text("") + patches({})) * 16385 + PLAIN_ROWS, method=1
        ),
        "kind": envelope(summary([4]), details),
        "summary-left-over": envelope(front + b"\0", details),
        "details-left-over": envelope(front, details + b"\0"),
        "details-cut": envelope(front, details[:-1]),
        "head-too-long": envelope(front, text("a" * (LONGEST + 1)) + details[1:], method=1),
    }.items():
        yield f"table-{name}", table(none, metadata)


def details() -> Files:
    none, cell, tail = patches({}), text("x"), text("\n") + patches({})
    part, ending = text("") + num(0, 4), num(0, 1) + text("") + runs(0, 0) + none
    for name, kind, column in (
        ("short-too-long", CONSTANT, text("x" * 65) + none),
        ("short-not-utf-8", CONSTANT, sized(b"\xc3") + none),
        ("no-planes", CONSTANT, cell + num(0, 0) + sized(b"")),
        ("too-many-planes", CONSTANT, cell + num(0, 9) + sized(b"")),
        ("too-many-integers", CONSTANT, cell + num((1 << 25) + 1, 1)),
        ("patches-unpaired", CONSTANT, cell + integers([0]) + sized(b"a\xffb\xff")),
        ("patch-unended", CONSTANT, cell + integers([0]) + sized(b"a\xffb")),
        ("patch-not-utf-8", CONSTANT, cell + integers([0]) + sized(b"\xc3\xff")),
        ("patch-too-long", CONSTANT, cell + patches({0: "a" * (LONGEST + 1)})),
        ("patches-order", CONSTANT, cell + patches({1: "a", 0: "b"})),
        ("patch-row", CONSTANT, cell + patches({2: "a"})),
        ("notation", SAMPLED, style(7) + cell + none),
        ("precision", SAMPLED, style(0, 65) + cell + none),
        ("point", SAMPLED, style(0, 0, 2) + cell + none),
        ("group", SAMPLED, style(0, 0, 0, 7) + cell + none),
        ("group-is-point", SAMPLED, style(0, 0, 1, 1) + cell + none),
        ("plus", SAMPLED, style(0, 0, 0, 0, 2) + cell + none),
        ("minus", SAMPLED, style(0, 0, 0, 0, 0, 2) + cell + none),
        ("width", SAMPLED, style(0, 0, 0, 0, 0, 0, 65) + cell + none),
        ("ticks", COUNTED, runs(1) + style() + doubles(1, 1, 0) + none),
        ("no-parts", STAMPED, runs(0, 0) + num(0) + ending),
        ("too-many-parts", STAMPED, runs(0, 0) + num(9) + part * 9 + ending),
        ("unit", STAMPED, runs(0, 0) + num(1) + text("") + num(8, 0) + ending),
        ("digits", STAMPED, runs(0, 0) + num(1) + text("") + num(0, 65) + ending),
        ("places", STAMPED, runs(0, 0) + num(1) + part + num(19) + ending[1:]),
        ("no-endings", STAMPED, runs(0, 0) + num(1) + part + num(0, 0) + runs(0, 0) + none),
    ):
        metadata = envelope(summary([kind]), text("") + column + PLAIN_ROWS, method=1)
        yield f"table-{name}", table(np.ones((int(kind == SAMPLED), 2)), metadata)
    for name, absent in {
        "runs-unequal": integers([0, 0]) + integers([2]),
        "run-of-nothing": integers([0, 0]) + integers([2, 0]),
        "absent-high": runs(0, 1),
        "absent-low": runs(-1, 0),
    }.items():
        yield (
            f"table-{name}",
            table(np.empty((0, 2)), envelope(summary([CONSTANT]), text("") + cell + none + absent + tail)),
        )


def files() -> Files:
    yield "array-metadata", medium("array", "uint8", [2], b"\0")
    for group in audio, images, summaries, details:
        yield from group()
