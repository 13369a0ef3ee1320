"""A table of version 1 as groups of typed columns."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pcodec._media.medium import Chunks
from pcodec._media.table import roles
from pcodec._media.table.model import Group, Vector
from pcodec._media.table.schema import Field, Schema, widest_group
from pcodec._media.table.stored.tables import Stored
from pcodec._media.table.text.cells import Cells
from pcodec._media.table.text.columns import Typing, examples_of, find_typing, read_vector
from pcodec._media.table.text.stamps import Pattern
from pcodec._media.table.text.style import Style, Values, on_grid
from pcodec._media.table.version1.layout import Constant, Counted, Layout, Sampled
from pcodec._media.table.version1.writing import absent_cells, print_cells, row_blocks


def stored_of(layout: Layout, chunks: Chunks) -> Stored:
    """The samples are taken as they are. The other columns are printed, and typed as those of any text."""
    schema = Schema(tuple(Field(name, "empty") for name in layout.names), layout.dialect, layout.head)
    typings: dict[int, Typing] = {}
    groups = [_group(layout, *block, typings) for block in row_blocks(layout, chunks, widest_group(schema))]
    fields = []
    for at, (field, old) in enumerate(zip(schema.fields, layout.fields, strict=True)):
        kind, spelling, _ = typings.get(at, Typing("empty"))
        unit = "s" if isinstance(spelling, Pattern) and spelling.meaning == "moment" else None
        if isinstance(old.rule, Counted) and groups:
            unit = roles.epoch_unit(groups[0].vectors[at].present.astype(float))
        fields.append(replace(field, kind=kind, sampled=isinstance(old.rule, Sampled), unit=unit))
    return Stored(replace(schema, fields=tuple(fields)), [group.rows for group in groups], groups)


def _group(layout: Layout, start: int, samples: Values, typings: dict[int, Typing]) -> Group:
    stop, delimiter, vectors = start + len(samples), layout.dialect.delimiter, {}
    printed: Iterator[Values] = iter(samples.T)
    sampled, absent = iter(samples.T), absent_cells(layout, start, stop)
    for at, field in enumerate(layout.fields):
        cells, rule = Cells.of(print_cells(field, start, stop, printed, delimiter)), field.rule
        cells = cells.replaced(np.flatnonzero(at + absent >= len(layout.fields)), Cells.of([""]))
        if isinstance(rule, Sampled | Counted):
            typings[at] = Typing("number", rule.style)
        elif typings.get(at, Typing("empty")).kind == "empty":
            is_timely = roles.is_timely(layout.names[at]) or not isinstance(rule, Constant)
            typings[at] = find_typing(cells, examples_of(cells), ".", delimiter, is_timely=is_timely)
        vectors[at] = (
            _numbers(next(sampled), rule.style, cells)
            if isinstance(rule, Sampled)
            else read_vector(cells, typings[at])
        )
    tails = Cells.of(print_cells(layout.tails, start, stop, printed, delimiter))
    return Group(len(samples), vectors, Vector.of_cells(tails), absent)


def _numbers(values: Values, style: Style, cells: Cells) -> Vector:
    nulls = np.isnan(values)
    known = np.where(nulls, 0, values)
    is_whole = (style.notation, style.precision) == ("f", 0) and on_grid(known, 0)
    return Vector(known.astype(np.int64) if is_whole else known, nulls, spelling=style, cells=cells)
