"""Checks a stored table against its original, series by series."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from zlib import crc32

import numpy as np

from pcodec._container.container import Stretch
from pcodec._container.terms import Terms
from pcodec._core.fills import Value, is_fill
from pcodec._core.segments import Floats
from pcodec._core.signal import Column, Description
from pcodec._encoder.target import Target
from pcodec._media.table.model import Group, Table, Vector
from pcodec._media.table.plan import Plan
from pcodec._media.table.schema import widest_group
from pcodec._media.table.series import Key, Series
from pcodec._media.table.stored.decoder import TableDecoder
from pcodec._media.table.text.writing import cells_of
from pcodec._report.comparison import Comparison
from pcodec._report.errors import Errors
from pcodec._report.faithfulness import Faithfulness
from pcodec._report.guarantee import breaches

_ENDLESS = 1 << 62
_SERIES = Description((0, 1), np.dtype(np.float64), kind="table")


@dataclass
class _Measures:
    """Of one series of one column."""

    is_backward: bool
    errors: Errors = field(default_factory=Errors)
    faithfulness: Faithfulness = field(default_factory=lambda: Faithfulness(_SERIES, 1, _ENDLESS, 1))
    increments: Errors | None = field(default_factory=Errors)
    """None once the original has fallen."""
    falls: int = 0
    segments: int = 0
    last: Floats = field(default_factory=lambda: np.zeros((2, 0)))
    """The latest reading, and what it became."""

    def add(self, original: Floats, decoded: Floats, fills: tuple[Value, ...]) -> None:
        self.errors.add(original, decoded, fills)
        kept = np.isfinite(original) & np.isfinite(decoded) & ~is_fill(original, fills)
        if not kept.any():
            return
        self.faithfulness.add(original[None, :, None], decoded[None, :, None], kept[None, :, None])
        both = np.hstack([self.last, [original[kept], decoded[kept]]])
        with np.errstate(over="ignore"):
            steps = np.diff(both) * (-1 if self.is_backward else 1)
        self.segments += int(np.count_nonzero(steps[1])) + (not self.last.size)
        self.last, self.falls = both[:, -1:], self.falls + int(np.count_nonzero(steps[1] < 0))
        if (steps[0] < 0).any():
            self.increments = None
        elif self.increments:
            self.increments.add(*steps)


def series_breaches(
    plan: Plan,
    decoder: TableDecoder,
    stretches: list[Stretch],
    target: Target,
    bounds: Mapping[int, float],
    *,
    faithful: bool,
) -> list[str]:
    """One phrase for each promise that a series of readings breaks in these rows."""
    faults = []
    for (channel, key), found in _measured(plan, decoder, stretches).items():
        column = list(plan.columns.values())[channel]
        column = replace(column, name=f"{column.name} of {', '.join(key)}" if key else column.name)
        bound = {0: bounds[channel]} if channel in bounds else {}
        own = replace(target, segments=target.segments if found.errors.changed else None)
        checks = found.faithfulness if faithful and found.last.size else None
        faults += breaches(
            Comparison([(column, found.errors)], [found.segments], checks), own, None, 0, bound
        )
        if found.increments and found.increments.spread and not (target.segments or target.max_bytes):
            faults += [f"column {column.name}: the register falls"] * bool(found.falls)
            if not bound and column.max_error is None:
                increments = Comparison(
                    [(Column(f"{column.name}, in its increments"), found.increments)], [0]
                )
                faults += breaches(increments, Target(snr=target.snr, psnr=target.psnr), None, 0)
    return faults


def _measured(
    plan: Plan, decoder: TableDecoder, stretches: list[Stretch]
) -> dict[tuple[int, Key], _Measures]:
    found: dict[tuple[int, Key], _Measures] = {}
    if not stretches:
        return found
    recorded = Terms(fills=tuple({fill for stretch in stretches for fill in stretch.terms.fills}))
    extent = range(stretches[0].extent.start, stretches[-1].extent.stop)
    keys, stop = decoder.table.schema.keys, 0
    keys = (
        [at for at in keys if at < len(plan.schema.fields)]
        if plan.source.wishes.by is None
        else plan.schema.keys
    )
    for group in plan.groups(widest_group(plan.schema), [*keys, *plan.columns]):
        start, stop = stop, stop + group.rows
        if not (rows := range(max(start, extent.start), min(stop, extent.stop))) or not plan.columns:
            continue
        decoded = np.concatenate(list(decoder.chunks(samples=rows))).reshape(len(rows), -1)
        series = Series.of(group, keys)
        for key, lane in series.stretches():
            places = np.arange(start, stop)[series.order][lane]
            places = places[(rows.start <= places) & (places < rows.stop)]
            for channel, (at, column) in enumerate(plan.columns.items()):
                if at in plan.readings:
                    vector, fills = group.vectors[at], plan.fills + column.fills + recorded.fills_of(channel)
                    nulls = None if vector.nulls is None else vector.nulls[places - start]
                    original = Vector(vector.values[places - start], nulls).floats()
                    measures = found.get((channel, key)) or found.setdefault(
                        (channel, key), _Measures(plan.is_backward)
                    )
                    measures.add(original, decoded[places - rows.start, channel], fills)
    return found


def other_columns(table: Table) -> dict[int, int]:
    """A checksum of each column that is not among the samples. Every group is decoded whole."""
    dialect, sums = table.schema.dialect, dict[int, int]()
    others = [at for at, each in enumerate(table.schema.fields) if not each.sampled]
    for group in table.groups(widest_group(table.schema)):
        for at, data in _contents(group, others, dialect.delimiter if dialect else None):
            sums[at] = crc32(data, sums.get(at, 0))
    return sums


def _contents(group: Group, columns: list[int], delimiter: str | None) -> Iterator[tuple[int, bytes]]:
    for at in columns:
        vector = group.vectors[at]
        if delimiter:
            yield at, cells_of(vector, delimiter).as_list()
        elif vector.blob is None:
            yield (
                at,
                vector.present.tobytes() if vector.texts is None else vector.texts[vector.present].as_list(),
            )
