"""table.md: the envelope, the summary, the details, and rebuilding the text."""

import math
import struct
from datetime import date

from .container import Signal
from .notation import Reader, require
from .packed import encode, inflate
from .table_style import Style
from .table_types import Fields

CONSTANT, SAMPLED, COUNTED, STAMPED = range(4)
ENCODINGS = {
    *("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be", "ascii", "koi8-r", "koi8-u", "mac-roman"),
    *("big5", "euc_jp", "euc_kr", "gb18030", "gb2312", "gbk", "shift_jis"),
    *(f"iso8859-{n}" for n in range(1, 17) if n != 12),
    *(f"cp{n}" for n in (437, 850, 852, 866, 874, 932, 949, 950, *range(1250, 1259))),
}
MAX_CELLS = 1 << 22  # This decoder's own limit: a table without sampled columns has no samples to count.


def read_table(reader: Reader, signal: Signal) -> tuple[dict[str, object], bytes]:
    """Give a table's facts and its text file."""
    header = signal.header
    require(header.dtype.name == "float64" and len(header.shape) == 2, "a table has the wrong dtype or axes")
    R, K = header.shape
    split = header.axis == 1 and header.block and header.block[1] < K
    require(not (R and split), "a block holds a part of a table's row")
    summary, details = read_envelope(reader, R)
    encoding, mark, delimiter, extension = summary.short(), summary.up_to(1), summary.u8(), summary.up_to(1)
    require(encoding in ENCODINGS, "the encoding is unknown")
    require(delimiter < 128 and delimiter not in b'"\r\n', "the delimiter is not allowed")
    C = summary.number()
    require(1 <= C <= 1 << 14, "a table has no columns, or too many")
    require(R * C <= 1 << 27, "a table has too many cells")
    kinds, names = zip(*[(summary.up_to(3), summary.text()) for _ in range(C)], strict=True)
    require(kinds.count(SAMPLED) == K, "the sampled columns do not fit the shape")
    require(not summary.left(), "the summary has bytes left over")
    require(R * C <= MAX_CELLS, "the cells exceed this decoder's limit")

    samples = [v for (v,) in struct.iter_unpack("<d", signal.samples or b"")]
    text = rebuild(details, kinds, chr(delimiter), [samples[k::K] for k in range(K)])
    facts = {"encoding": encoding, "extension": (".csv", ".tsv")[extension], "columns": list(names)}
    return dict(facts), encode(text, encoding, mark)


def read_envelope(reader: Reader, rows: int) -> tuple[Fields, Fields]:
    method, summary, details = reader.u8(), reader.number(), reader.number()
    require(method <= 1, "a table's method is unknown")
    require(summary + details <= 1 << 28, "a table's metadata is too large")
    content = inflate(reader.rest(), summary + details, lzma2=bool(method))
    require(len(content) == summary + details, "a table's stream holds too little")
    return Fields(content[:summary], rows), Fields(content[summary:], rows)


def rebuild(details: Fields, kinds: tuple[int, ...], delimiter: str, sampled: list[list[float]]) -> str:
    pieces = [details.text()]
    columns = []
    for kind in kinds:
        if kind == SAMPLED:
            columns.append(sampled_cells(details, delimiter, sampled.pop(0)))
        elif kind == COUNTED:
            columns.append(patched(details, counted_cells(details, delimiter)))
        elif kind == STAMPED:
            columns.append(patched(details, stamped_cells(details)))
        else:
            columns.append(patched(details, [details.short()] * details.rows))
    absent = details.runs()
    require(all(0 <= n < len(kinds) for n in absent), "a row lacks an impossible number of cells")
    tails = patched(details, [details.short()] * details.rows)
    require(not details.left(), "the details have bytes left over")
    for lacking, tail, *cells in zip(absent, tails, *columns, strict=True):
        pieces += delimiter.join(cells[: len(cells) - lacking]), tail
    return "".join(pieces)


def patched(details: Fields, cells: list[str]) -> list[str]:
    patches = details.patches()
    return [patches.get(row, cell) for row, cell in enumerate(cells)]


def sampled_cells(details: Fields, delimiter: str, values: list[float]) -> list[str]:
    style, missing = Style.read_from(details, delimiter), details.short()
    cells = [missing if math.isnan(v) else style.print(v) for v in values]
    for row, patch in details.patches().items():
        if math.isnan(values[row]) or style.read(patch) == values[row]:
            cells[row] = patch
    return cells


def counted_cells(details: Fields, delimiter: str) -> list[str]:
    ticks, style = details.runs(), Style.read_from(details, delimiter)
    multiplier, divisor, origin = details.f64(), details.f64(), details.f64()
    if divisor == 0:
        return [style.print(*struct.unpack("<d", struct.pack("<q", tick))) for tick in ticks]
    return [style.print(tick * multiplier / divisor + origin) for tick in ticks]


def stamped_cells(details: Fields) -> list[str]:
    ticks = details.runs()
    parts = [(details.short(), details.up_to(7), details.up_to(64)) for _ in range(details.one_to_eight())]
    places = details.up_to(18)
    endings = [details.short() for _ in range(details.one_to_eight())]
    cells = []
    for tick, choice in zip(ticks, details.runs(), strict=True):
        s, fraction = divmod(tick, 10**places)
        day = date.fromordinal((s // 86400 + 719162) % 3652059 + 1)
        units = day.year, day.month, day.day, s // 3600 % 24, s // 60 % 60, s % 60, fraction, max(s, 0)
        stamp = "".join(before + str(units[unit]).zfill(digits) for before, unit, digits in parts)
        cells.append(stamp + endings[choice % len(endings)])
    return cells
