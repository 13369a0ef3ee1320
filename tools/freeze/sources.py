"""Files that must decode: each kind of metadata, built by hand, and what the encoder itself writes."""

import io
from math import inf, nan

import numpy as np

import pcodec
from tools.freeze.bodies import (
    CONSTANT,
    COUNTED,
    SAMPLED,
    STAMPED,
    blob,
    doubles,
    envelope,
    medium,
    patches,
    runs,
    style,
    summary,
    table,
    text,
)
from tools.freeze.parts import num
from tools.freeze.valid import Files

PLAIN_ROWS = runs(0, 0) + text("\n") + patches({})


def audio() -> Files:
    yield "audio-mono", medium("audio", "int16", [6], b"\x08")
    yield "audio-24-bit", medium("audio", "int32", [6, 2], b"\x0d", depth=24)
    yield "audio-mu-law", medium("audio", "int16", [6, 1], b"\x11")
    yield "audio-a-law-speakers-tags", medium("audio", "int16", [6, 2], bytes.fromhex("e0d2090c050041000042"))
    yield (
        "audio-deflated-tags",
        medium("audio", "float32", [6], b"\x84" + blob("é\0".encode() * 8, deflated=True)),
    )
    yield "audio-no-frames", medium("audio", "int8", [0, 1024], b"\x01")


def images() -> Files:
    tags = num(0b100_1001_1111, 2835, 2836, 45455, 3) + blob(bytes(200), deflated=True) + num(6, *range(1, 9))
    for name, dtype, channels, metadata in (
        ("grey", "uint8", [], b""),
        ("bool", "bool", [], b"\0"),
        ("float", "float32", [3], b""),
        ("tags", "uint16", [3], tags + bytes([1, 13, 0, 1])),
        ("palette", "uint8", [3], num(1 << 5) + blob(bytes([0, 0, 0, 1, 1, 1]))),
        ("top", "uint16", [1], num(1 << 6, 1023)),
        ("grey-key", "uint8", [2], num(1 << 8, 7, 7, 7)),
        ("colour-key", "uint16", [4], num(1 << 8, 0, 9, 65535)),
        ("cmyk", "uint8", [4], num(1 << 9, 1)),
        ("bands", "int16", [7], num(1 << 9, 2)),
        ("white-is-zero", "uint8", [], num(1 << 9, 3)),
        ("premultiplied", "uint8", [4], num(1 << 9, 4)),
    ):
        yield f"image-{name}", medium("image", dtype, [2, 3, *channels], metadata)


def printed_numbers() -> Files:
    values = [0.0, -0.0, 12.0, -1234567.25, 0.1 + 0.2, 1e16, 1.5e-5, 1000.0, inf, -inf, nan]
    rows = runs(*[0] * len(values)) + text("\r\n") + patches({})
    for name, delimiter, styles in (
        ("notations", b"\t", [style(notation, precision) for notation in range(7) for precision in (0, 3)]),
        (
            "groups",
            b",",
            [
                style(1, 2, point, group)
                for point in (0, 1)
                for group in range(7)
                if point + group != 2 or not group
            ],
        ),
        ("signs", b",", [style(2, 2, 1, 0, 1, 1, 14, suffix=" %"), style(0, 2, 1, prefix='"', suffix='"')]),
    ):
        columns = b"".join(each + text("NA") + patches({}) for each in styles)
        metadata = envelope(summary([SAMPLED] * len(styles), delimiter=delimiter), text("") + columns + rows)
        yield f"table-{name}", table([values] * len(styles), metadata)
    cells = {
        '"1.234,5"': 1234.5,
        " \u22121E\u22122": -0.01,
        "-0": 0.0,
        "Infinity": inf,
        ",5": 0.5,
        "7,": 7.0,
        "8": 9.0,
        "1.234.567.890": 1234567890.0,
        "1.234.567": 1234567.0,
        "0.123": 123.0,
        "broken": nan,
    }
    column = style(6, 0, 1, 2) + text("") + patches(dict(enumerate(cells)))
    metadata = envelope(summary([SAMPLED], delimiter=b";"), text("") + column + rows)
    yield "table-patches", table([list(cells.values())], metadata)


def tables() -> Files:
    parts = [
        ("", 0, 4),
        ("-", 1, 2),
        ("-", 2, 2),
        ("T", 3, 2),
        (":", 4, 2),
        (":", 5, 0),
        (".", 6, 3),
        (" @", 7, 1),
    ]
    stamp = num(8) + b"".join(text(before) + num(unit, digits) for before, unit, digits in parts)
    columns = (
        text("same") + patches({1: '"a,b"'}),
        runs(-3, 5, 1 << 60, 9) + style(0, 2) + doubles(3, 4, 0.5) + patches({3: "?"}),
        runs(0, 1, 0x4009_21FB_5444_2D18, -1) + style(6) + doubles(1, 0, 0) + patches({}),
        runs(951_782_399_999, -1, (1 << 63) - 1, -(1 << 63)) + stamp + num(3, 2) + text("Z") + text("+01"),
        runs(0, 1, -1, 4) + patches({}),
    )
    details = (
        text("Title\n\na,b,c,d\n") + b"".join(columns) + runs(0, 0, 0, 0) + text("\n") + patches({3: ""})
    )
    front = summary([CONSTANT, COUNTED, COUNTED, STAMPED])
    yield "table-rules", table(np.empty((0, 4)), envelope(front, details, method=1))
    details = text("") + (text("x") + patches({})) * 3 + runs(2, 1) + text("\r") + patches({0: ",y\r\r"})
    yield "table-ragged", table(np.empty((0, 2)), envelope(summary([CONSTANT] * 3), details))
    column = style(6) + text("") + patches({})
    details = text("a\n") + column + runs() + text("\n") + patches({})
    yield "table-no-rows", table(np.empty((1, 0)), envelope(summary([SAMPLED]), details))
    for encoding, mark in ("utf-8", 1), ("utf-16-be", 1), ("utf-32-le", 0), ("cp1252", 1), ("shift_jis", 0):
        metadata = envelope(summary([SAMPLED], encoding, mark), text("°C\n") + column + PLAIN_ROWS)
        yield f"table-{encoding}", table([[1.5, 2]], metadata)


def encoded() -> Files:
    random = np.random.default_rng(4)
    steps = np.repeat(random.normal(size=16) * 20, random.integers(1, 9, 16) * 16)
    wave = 900 * np.sin(np.arange(120) ** 1.3 / 9)[:, None] + random.normal(size=(120, 2)) * 20
    y, x, c = np.mgrid[:20, :24, :3]
    picture = (120 + 90 * np.sin(x / 5 + c / 3) * np.cos(y / 6)).astype(np.uint8)
    readings = np.where(np.arange(60) % 17, np.round(random.normal(size=60).cumsum(), 2), nan)
    for name, signal, options in (
        ("steps", steps + random.normal(size=len(steps)), {"snr": 22}),
        ("segments", steps, {"segments": 9, "mode": "best"}),
        ("stereo", wave.astype(np.int16), {"snr": 25}),
        ("stereo-fast", wave.astype(np.int16), {"snr": 25, "mode": "fast"}),
        ("bounded", wave[:, 0].astype(np.float32), {"max_error": 90}),
        ("picture", picture, {"psnr": 32}),
        ("readings", readings, {"lossless": True}),
    ):
        yield f"encoded-{name}", pcodec.encode(signal, threads=1, **options)
    lines = [
        f"2024-02-29 {i // 4:02}:{i % 4 * 15:02},{i},{v:.2f},site {i % 3}\n" for i, v in enumerate(readings)
    ]
    output = io.BytesIO()
    pcodec.encode_file(io.BytesIO("".join(["time,n,level,site\n", *lines]).encode()), output, max_error=0.1)
    yield "encoded-table", output.getvalue()


def files() -> Files:
    for group in audio, images, printed_numbers, tables, encoded:
        yield from group()
