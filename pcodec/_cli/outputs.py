"""The files that a report goes to."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pcodec._cli.terminal import STANDARD, destination_of
from pcodec._core.files import refuse_to_replace, write_all, writing


@contextmanager
def reserving(
    names: dict[str, bool], inputs: list[str], force: bool
) -> Iterator[Callable[[str, bytes], None]]:
    """Open outputs before the work, so that a bad name is met early. They appear only if all goes well.

    `names` says of each whether it is text, and so fit for a terminal. The result writes to one of them.
    """
    with ExitStack() as stack:
        files = {}
        for name, text in names.items():
            place = destination_of(name, text=text)
            for source in inputs:
                refuse_to_replace(place, source if os.path.exists(source) else None, force)
            files[name] = stack.enter_context(writing(place, force))

        def write(name: str, data: bytes) -> None:
            write_all(files[name], data)
            files[name].flush()

        yield write


def title_of(source: str, row: int | None) -> str:
    name = "standard input" if source == STANDARD else Path(source).name
    return name if row is None else f"{name}, row {row}"
