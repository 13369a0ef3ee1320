"""Telling the user what was decided about a table, and how to override it."""

from collections.abc import Iterator

from pcodec._encoder.job import found_in_words
from pcodec._encoder.target import Target
from pcodec._media.table.coding.courses import Courses
from pcodec._media.table.plan import Plan, in_words


def notes_of(
    plan: Plan, courses: Courses, target: Target, is_default: bool, *, is_exact: bool
) -> tuple[str, ...]:
    alike: dict[str, list[str]] = {}
    for at in courses.by_column:
        for finding in [
            *_fills(plan, courses, at),
            *(() if is_exact else _series(plan, courses, at, target)),
        ]:
            alike.setdefault(finding, []).append(plan.columns[at].name)
    notes = plan.notes(exactly=target.lossless) + [
        f"{in_words(names)}: {text}" for text, names in alike.items()
    ]
    if is_default and plan.readings:
        notes.append(
            "no target was given, so readings are exact: for a smaller file, add --snr 30 or --max-error E"
        )
    elif is_exact and plan.readings and not target.lossless:
        notes.append("all is stored exactly, since the target would save little or nothing")
    return tuple(notes)


def _fills(plan: Plan, courses: Courses, column: int) -> Iterator[str]:
    dtype = plan.source.sample.vectors[column].values.dtype
    for value in courses.found_fills(column):
        yield found_in_words(str(dtype.type(value) if dtype.kind == "f" else value).removesuffix(".0"))


def _series(plan: Plan, courses: Courses, column: int, target: Target) -> Iterator[str]:
    own, has_bound = courses.by_column[column].values(), plan.columns[column].max_error is not None
    if (target.lossless or target.segments) and not has_bound:
        return
    if registers := sum(course.is_register and not course.is_exact for course in own):
        where = f" in {registers:,} of {len(own):,} series" if len(own) > 1 else ""
        is_relative = not has_bound and (target.snr, target.psnr) != (None, None)
        yield f"a register{where}, which never falls" + "; the target is for its increments" * is_relative
    if exact := sum(course.is_exact for course in own):
        where = f"in {exact:,} of {len(own):,} series"
        yield f"flags, codes or coordinates {where}, kept exactly (--lossy compresses them)"
