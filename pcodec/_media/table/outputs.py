"""A stored table of either version, to a file of any format."""

from dataclasses import replace
from typing import BinaryIO

import numpy as np

from pcodec._container.limits import Limits
from pcodec._core.signal import Description, Samples
from pcodec._decoder.signal import Decoder
from pcodec._media.table import TYPED_SUFFIXES
from pcodec._media.table.stored.decoder import TableDecoder
from pcodec._media.table.stored.selection import Selection
from pcodec._media.table.stored.tables import Stored
from pcodec._media.table.text.writing import TextOutput, write_rows


def stored_of(decoder: Decoder) -> Stored:
    if isinstance(decoder, TableDecoder):
        return decoder.table
    if (kind := decoder.description.kind) != "table":
        raise ValueError(f"the file holds {kind} data, and no table")
    from pcodec._media.table.version1 import metadata, typed

    return typed.stored_of(metadata.unpack(decoder.description), decoder.chunks)


def write_selection(file: BinaryIO, suffix: str, selection: Selection, limits: Limits) -> None:
    dialect = selection.schema.dialect
    if dialect and suffix not in TYPED_SUFFIXES:
        write_rows(TextOutput(file, dialect, suffix), selection.schema, selection, selection.asked, limits)
    else:
        from pcodec._media.table.arrow.writing import write_typed

        write_typed(file, suffix, selection, limits)


def samples_of(selection: Selection, description: Description) -> tuple[Description, Samples]:
    """Those of the selected columns that are numeric."""
    columns = [at for at in selection.columns if selection.schema.fields[at].sampled]
    if not columns:
        raise ValueError("none of the columns is numeric, so only a table's formats can hold them")
    parts = [
        np.column_stack([group.vectors[at].floats()[rows] for at in columns]) for group, rows in selection
    ]
    samples = np.concatenate([np.zeros((0, len(columns))), *parts])
    return replace(description, shape=samples.shape, kind="array", metadata=b""), samples.ravel()
