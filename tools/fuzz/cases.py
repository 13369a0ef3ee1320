"""Seeded hostile input: the frozen files, changed behind their checksums, and payloads for the coders."""

from contextlib import suppress
from copy import deepcopy
from functools import cache
from math import prod
from random import Random
from typing import NamedTuple

from tools.freeze import valid
from tools.freeze.bodies import CODERS, envelope
from tools.freeze.groups import packed
from tools.freeze.parts import DTYPE_NAMES, FORMATS, KINDS, Parts, Reader, decoder, num, sections

# isort: split
from decoder.body import Body
from decoder.folding import MARK
from decoder.groups_parts import unpacked
from decoder.header import read_header
from decoder.packed import inflate

LARGEST_SEED = 1 << 16  # in samples
EDGES = [
    (1 << power) + side for power in (0, 1, 2, 4, 7, 8, 10, 16, 22, 24, 31, 32, 40, 61) for side in (-1, 0, 1)
]
TERMS = [parts.terms for _, parts in valid.terms() if isinstance(parts, Parts)]


class Payload(NamedTuple):
    coder: str
    data: bytes
    shape: tuple[int, int, int]


@cache
def seeds() -> list[Parts]:
    files = [Parts.of(path.read_bytes()) for path in sorted(FORMATS.glob("must-decode/*.pwc"))]
    return [parts for parts in files if prod(parts.shape) <= LARGEST_SEED]


@cache
def payloads() -> list[Payload]:
    """That of each seed's first block."""
    found = []
    for parts in seeds():
        if parts.bodies and not parts.group and not parts.bodies[0].startswith(MARK):
            header = read_header(Reader(parts.header()))
            header.shape = parts.shape
            block = list(map(min, header.view(), parts.block or header.view()))
            if parts.extents:
                block[header.side] = parts.extents[0]
            rows, width, channels = block
            body = Body(parts.bodies[0], (rows, channels, width), header, "block")
            if body.coder:
                found.append(Payload(CODERS[body.coder], body.payload, body.shape))
    return found


def mutate(random: Random, data: bytes) -> bytes:
    changed = bytearray(data)
    for _ in range(random.choice((1, 1, 1, 2, 3, 8))):
        at = int(len(changed) * random.random() ** random.choice((1, 3)))  # the fields are near the start
        count, old = random.choice((1, 1, 2, 4, 8, 64)), sum(changed[at : at + 1])
        match random.randrange(12):
            case 0 | 1 | 2:
                changed[at : at + 1] = [old ^ 1 << random.randrange(8)]
            case 3 | 4:
                changed[at : at + 1] = [(old + random.choice((-1, 1))) % 256]
            case 5:
                changed[at : at + 1] = num(random.choice(EDGES))
            case 6:
                changed[at : at + count] = random.choice((b"\0", b"\xff", b"\x7f", b"\x80")) * count
            case 7 | 8:
                changed[at : at + count] = random.randbytes(count)
            case 9:
                changed[at:at] = random.choice((random.randbytes(count), changed[at : at + count]))
            case 10:
                del changed[at : at + count]
            case 11:
                changed[at:] = random.randbytes(random.choice((0, 16, 512)))
    return bytes(changed)


def resize(random: Random, sizes: list[int]) -> list[int]:
    """Change, add or drop one size."""
    at = random.randrange(len(sizes) + 1)
    size = random.choice(
        (random.choice(EDGES), random.randrange(6), random.randrange(70), sum(sizes[at:][:1]) + 1)
    )
    return sizes[:at] + random.choice(([size], [size], [size], [], [1, size])) + sizes[at + 1 :]


def mutate_packed(random: Random, data: bytes) -> bytes:
    """Mostly behind the compression."""
    with suppress(decoder.Refused):
        if random.random() < 0.9:
            return packed(mutate(random, unpacked(data)))
    return mutate(random, data)


def mutate_metadata(random: Random, parts: Parts) -> bytes:
    """Mostly inside a table's compressed stream, which few changes from outside would survive."""
    if parts.group:
        return parts.metadata[:1] + mutate_packed(random, parts.metadata[1:])
    if parts.kind == "table" and random.random() < 0.9:
        with suppress(decoder.Refused):
            reader = Reader(parts.metadata)
            method, size, _ = reader.u8(), reader.number(), reader.number()
            content = inflate(reader.rest(), LARGEST_SEED, lzma2=bool(method))
            if random.random() < 0.2:
                return envelope(mutate(random, content[:size]), content[size:])
            return envelope(content[:size], mutate(random, content[size:]))
    return mutate(random, parts.metadata)


def change(random: Random, parts: Parts) -> None:
    other = random.choice(seeds())
    match random.randrange(19):
        case 0:
            parts.dtype, parts.big_endian = random.choice(DTYPE_NAMES), random.random() < 0.3
        case 1:
            parts.shape = resize(random, parts.shape)
        case 2:
            parts.axis, parts.depth = random.choice(
                ((random.randrange(3), 0), (parts.axis, random.randrange(34)))
            )
        case 3:
            parts.block = [*resize(random, parts.block or [1, 64, 4]), 1][:3]
            parts.streamed ^= random.random() < 0.3
        case 4:
            parts.kind, parts.metadata = random.choice((other.kind, random.choice(KINDS))), other.metadata
        case 5:
            parts.bodies[random.randrange(len(parts.bodies) + 1) :] = other.bodies[:1]
        case 6:
            parts.version = random.choice((1, 2, 2))
        case 7:
            parts.version, parts.terms = 2, random.choice(TERMS)
            parts.terms = mutate(random, parts.terms) if random.random() < 0.7 else parts.terms
        case 8:
            parts.more = mutate(
                random, parts.more or sections((random.randrange(3, 7), b"\2\0"), required=True)
            )
        case 9 if parts.block:
            parts.version, parts.streamed = 2, True
            parts.additions = random.sample(range(5), random.randrange(4))
            if parts.extents and random.random() < 0.3:
                parts.extents = resize(random, parts.extents)
        case 10 if parts.extents:
            gaps = [*EDGES, *(-edge for edge in EDGES), 2**64 - 1, -(2**64)]
            parts.spans = [(random.choice(gaps), random.choice([*EDGES, 2**64 - 1])) for _ in parts.extents]
        case _ if parts.kind != "array" and random.random() < (0.2 if parts.group else 0.8):
            parts.metadata = mutate_metadata(random, parts)
        case _ if parts.bodies:
            number = random.randrange(len(parts.bodies))
            parts.bodies[number] = (mutate_packed if parts.group else mutate)(random, parts.bodies[number])


def hostile_file(random: Random, *, grouped: bool = False) -> bytes:
    """Nearly all have valid checksums. A few are damaged too, to give a salvage some work. If `grouped`, it
    is made from a table of version 2."""
    parts = deepcopy(random.choice([each for each in seeds() if each.group or not grouped]))
    for _ in range(random.choice((1, 1, 1, 2, 3))):
        change(random, parts)
    rate = random.choice((0, 0, 0, 0.3))
    data = parts.build(lambda _, part: mutate(random, part) if random.random() < rate else part)
    if parts.additions and random.random() < 0.3:
        return data[: -random.randrange(1, 60)]  # an addition that was not finished
    return mutate(random, data) if parts.block and random.random() < 0.1 else data


def hostile_payload(random: Random) -> Payload:
    coder = random.choice(CODERS[1:])
    _, data, shape = random.choice([each for each in payloads() if each.coder == coder])
    if random.random() < 0.5:
        rows, width = random.choice((1, 1, 2, 5, 33)), random.choice((1, 2, 3, 15, 16, 17, 33, 100, 300))
        shape = rows, random.randint(1, 5), width
    if random.random() < 0.002:
        shape = random.choice(((1, 1, 1 << 17), (1 << 15, 1, 1), (300, 1, 300), (3, 4, 4096)))
    return Payload(coder, mutate(random, data), shape)
