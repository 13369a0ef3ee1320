"""`pcodec info`."""

from math import prod
from typing import Any

import click

from pcodec import _media
from pcodec._cli import options
from pcodec._cli.batch import Result, are_several, for_each
from pcodec._cli.failures import about
from pcodec._cli.terminal import show, source_of
from pcodec._container.container import Container
from pcodec._container.reading import open_container
from pcodec._core.files import reading
from pcodec._report.promise import promise_in_words, promises
from pcodec._report.wording import aligned, figure, json_lines


@click.command()
@options.sources
@options.as_json
@options.limits
def info(sources: tuple[str, ...], as_json: bool, **given: Any) -> int:
    """Describe a .pwc file and its guarantee, from its header and index alone. IN may be several files."""
    limits, several = options.limits_of(given), are_several(sources)
    objects: list[dict[str, object]] = []

    def work(source: str, threads: int) -> Result:
        with about(source), reading(source_of(source)) as file:
            facts = _facts(container := open_container(file, limits))
        if several:
            facts = {"file": source} | facts
        if as_json:
            objects.append(facts | {"guarantees": promises(container)})
            return Result()
        lines = _lines(facts, container)
        return Result(shown=[*lines, ""] if several else lines)

    # Reading a header is work for the interpreter, which more threads would not hasten.
    status = for_each("reading", sources, work, threads=1, name_shown=False)
    if as_json:
        show(json_lines(objects if several else objects[0]))
    return status


def _lines(facts: dict[str, object], container: Container) -> list[str]:
    guarantees = promises(container)
    known = [(name.replace("_", " "), _in_words(name, v)) for name, v in facts.items() if v is not None]
    names: Any = facts.get("numeric_columns", [])
    for each in guarantees:
        if len(guarantees) > 1:
            known.append(("entries", f"{each['start']:,} to {each['stop']:,}"))
        known += promise_in_words(each, container, names)
    return aligned(known, left=2)


def _facts(container: Container) -> dict[str, object]:
    description = container.description
    samples = prod(description.shape)
    decoded = samples * description.dtype.itemsize
    return {
        "kind": description.kind,
        "shape": list(description.shape),
        "dtype": str(description.dtype),
        **({"masked_array_of": str(description.mask.dtype)} if description.mask else {}),
        "bits_in_use": description.depth,
        "axis": description.axis if description.shape else None,
        **_media.facts(description, container.limits),
        "bytes": container.size,
        "decoded_bytes": decoded,
        "metadata_bytes": len(description.metadata),
        "bits_per_sample": 8 * container.size / samples if samples else None,
        "blocks": container.tiling.count,
        "format_version": container.version,
    }


def _in_words(name: str, value: object) -> str:
    if isinstance(value, list):
        return (", " if name.endswith("columns") else " x ").join(
            _in_words("", item) for item in value
        ) or "none"
    if isinstance(value, int):
        return f"{value:,}"
    return figure(value) if isinstance(value, float) else repr(value) if name == "delimiter" else str(value)
