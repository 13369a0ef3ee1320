"""Adding rows to a table's file."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain

from pcodec._container.container import Container
from pcodec._container.growing import GrowingFile
from pcodec._container.header import Header
from pcodec._container.terms import Terms
from pcodec._container.writing import FrameWriter
from pcodec._core.errors import PcodecError, PcodecWarning
from pcodec._encoder.summary import Summary
from pcodec._encoder.target import Method, Target
from pcodec._media.table.coding.courses import Courses
from pcodec._media.table.coding.groups import CodedGroup, Pass
from pcodec._media.table.coding.job import LOSSLESS, Job, add_groups, frame_count
from pcodec._media.table.moments import span_of
from pcodec._media.table.plan import Plan, plan_of
from pcodec._media.table.schema import MOST_ROWS, Schema
from pcodec._media.table.stored import metadata
from pcodec._media.table.stored.tables import Framed, Stored, open_stored
from pcodec._media.table.text.reading import Known, TextTable
from pcodec._media.table.text.stamps import Pattern


def append_table(plan: Plan, file: GrowingFile, target: Target, method: Method) -> Summary:
    """All of it is added, or nothing. It remains to be committed."""
    old, schema = _old_table(file.old), plan.schema
    if old:
        _check_columns(old.schema, plan.schema)
    if old and old.rows:
        plan, schema = _fitted(plan, old), old.schema
    job = Job(plan, target, method)
    return job.run(_Addition(file, plan, schema, old if old and old.rows else None, method))


def _old_table(container: Container | None) -> Stored | None:
    if container is None or container.description.kind != "table":
        return None
    if not metadata.is_grouped(container.description):
        raise PcodecError(
            "a table of pcodec 1.0 cannot grow: decode it, encode the result with --lossless, which loses "
            "nothing more, and append to that"
        )
    return open_stored(container)


def _check_columns(old: Schema, new: Schema) -> None:
    if bool(old.dialect) != bool(new.dialect):
        ours, theirs = ("text", "Parquet or Arrow")[:: 1 if old.dialect else -1]
        raise ValueError(f"the file's rows came from {ours}, so rows from {theirs} cannot be appended")
    is_nameless = not any(field.name for field in new.fields) and len(new.fields) == len(old.fields)
    if new.labels != old.labels and not is_nameless:
        raise ValueError(
            f"the file has the columns {', '.join(old.labels)}, "
            f"so rows of {', '.join(new.labels)} cannot be appended"
        )
    if not old.dialect:
        from pcodec._media.table.arrow import check_types

        check_types(old, new)
    elif new.dialect and old.dialect.delimiter != new.dialect.delimiter and len(old.fields) > 1:
        raise ValueError(
            f"the file's cells are separated by {old.dialect.delimiter!r}, so rows with "
            f"{new.dialect.delimiter!r} cannot be appended"
        )


def _fitted(plan: Plan, old: Stored) -> Plan:
    source, dialect = plan.source, old.schema.dialect
    if isinstance(source, TextTable) and dialect:
        kinds = {at: field.kind for at, field in enumerate(old.schema.fields) if field.kind != "empty"}
        spellings = {
            at: old.outline(len(old.spans) - 1, at).spelling for at, kind in kinds.items() if kind == "time"
        }
        source.fit(Known(kinds, {at: each for at, each in spellings.items() if isinstance(each, Pattern)}))
        for at, kind in kinds.items():
            if (found := source.schema.fields[at].kind) not in (kind, "empty") and kind == "time":
                name = old.schema.labels[at]
                raise ValueError(
                    f"column {name!r} holds times in the file, so rows with {found} cannot be appended"
                )
        source.check_encodable(dialect.encoding)
        if source.schema.head.split() not in ([], old.schema.head.split()):
            message = "the lines above the rows differ from the file's, and only the file's are kept"
            warnings.warn(message, PcodecWarning, stacklevel=4)
    fitted = plan_of(source, plan.fills, old.schema)
    return replace(fitted, schema=replace(fitted.schema, dialect=dialect))


class _Addition:
    def __init__(
        self, file: GrowingFile, plan: Plan, schema: Schema, old: Stored | None, method: Method
    ) -> None:
        self._file, self._plan, self._schema, self._old, self._method = file, plan, schema, old, method

    def size(self, groups: Iterator[CodedGroup], terms: Callable[[], Terms]) -> int:
        """A file that was not written to grow takes a few bytes to get ready, which count too."""
        before, groups = self._file.size if self._old else 0, self._started(groups)
        trial = self._file.frames.rehearsal()
        self._add(trial, groups, terms)
        trial.write_index(growing=True)
        return trial.size - before

    def write(self, groups: Iterator[CodedGroup], terms: Callable[[], Terms]) -> int:
        before, groups = self._file.size if self._old else 0, self._started(groups)
        self._add(self._file.frames, groups, terms)
        return self._file.frames.size - before

    def _add(self, frames: FrameWriter, groups: Iterator[CodedGroup], terms: Callable[[], Terms]) -> None:
        add_groups(frames, groups, self._method.is_quick)
        frames.settle(terms())

    def _started(self, groups: Iterator[CodedGroup]) -> Iterator[CodedGroup]:
        first, old, container = next(groups, None), self._old, self._file.old
        if not self._file.is_started:
            count = frame_count(first, is_alone=True) if first else 1
            count = container.header.group if container and isinstance(old, Framed) else count
            header = Header(
                metadata.description_of(self._schema, 0), (1, MOST_ROWS, 1), streamed=True, group=count
            )
            self._file.start_with(header, self._spans(old) if isinstance(old, Framed) else None)
            if old and container and not isinstance(old, Framed):
                self._recode(old, container.parts[0].terms)
        return chain([first] if first else [], groups)

    def _spans(self, old: Stored) -> Iterator[tuple[int, int] | None]:
        clock = old.schema.clock
        for number, span in enumerate(old.spans):
            yield (
                span
                if span or clock is None
                else span_of(old.schema.fields[clock], old.vector(number, clock))
            )

    def _recode(self, old: Stored, terms: Terms) -> None:
        """A packed text is exact, and stays so."""
        plan = replace(self._plan, source=old, schema=old.schema, columns={}, readings=frozenset())  # type: ignore[arg-type]
        coded = Pass(plan, Courses(plan), LOSSLESS, self._method).coded(old.groups(MOST_ROWS))
        self._add(self._file.frames, coded, lambda: terms)
