"""Files that must fail, each for one reason. Their checksums are right, unless that is the reason."""

from collections.abc import Callable
from dataclasses import replace

from tools.freeze.parts import Parts, num, sections
from tools.freeze.valid import BOUNDED, FRAMED, GROWING, SMALL, Files, decimal, recorded

# isort: split
from decoder.sections import FILLS, MASK


def edited(parts: Parts, name: str, change: Callable[[bytes], bytes]) -> bytes:
    return parts.build(lambda part, data: change(data) if part == name else data)


def setting(at: int, *new: int) -> Callable[[bytes], bytes]:
    return lambda data: data[:at] + bytes(new) + data[at:][1:]


def flipped(parts: Parts, at: int) -> bytes:
    data = parts.build()
    return setting(at, data[at] ^ 1)(data)


def headers() -> Files:
    yield "version-3", edited(SMALL, "header", setting(2, 3))
    yield "kind", replace(SMALL, kind="number 900")
    yield "section-required", replace(SMALL, more=sections((40, b"new"), required=True))
    yield "section-order", replace(SMALL, more=sections((40, b""), (40, b"")))
    yield "section-left-over", replace(SMALL, terms=sections((FILLS, num(0, 0))))
    yield "mask-dtype", replace(SMALL, more=sections((MASK, b"\3\1"), required=True))
    yield "record-measure", recorded(8)
    yield "record-no-target", recorded(0)
    yield "record-negative", recorded(BOUNDED, decimal(-1, 0), b"\0")
    yield "record-infinite", recorded(2, decimal(1, 309), b"\0")
    yield "framed-no-samples", replace(FRAMED, shape=[4, 0], bodies=[])


def containers() -> Files:
    for name, parts in ("compact", SMALL), ("framed", FRAMED), ("streamed", replace(FRAMED, streamed=True)):
        yield f"{name}-cut", parts.build()[:-1]
        yield f"{name}-bytes-after", parts.build() + b"\0"
        yield f"{name}-checksum", flipped(parts, -1)
    yield "header-checksum", flipped(FRAMED, len(FRAMED.header()))
    yield "frame-checksum", flipped(FRAMED, len(FRAMED.header()) + 15)
    yield "frame-start", edited(FRAMED, "frame", setting(2, 0))
    yield "frame-link", edited(FRAMED, "frame", lambda frame: setting(5, frame[5] ^ 1)(frame))
    yield "band-too-long", replace(GROWING, block=[1, 3, 1])
    yield "bands-too-few", replace(FRAMED, shape=[6])
    yield "index-growing", edited(FRAMED, "index", setting(0, 1))
    yield "index-link", edited(FRAMED, "index", lambda index: setting(2, index[2] ^ 1)(index))
    yield "index-part-of-band", edited(FRAMED, "index", setting(6, 5))
    yield "index-gap", edited(FRAMED, "index", setting(7, 1))
    yield "index-parts", edited(FRAMED, "index", setting(-2, 1))
    yield "index-spans", replace(FRAMED, spans=[(0, 0)])
    yield "index-length", edited(FRAMED, "index length", setting(0, 6))
    yield "index-continued", flipped(GROWING, GROWING.build().index(b"\xb7I") + 4)


def files() -> Files:
    yield from headers()
    yield from containers()
