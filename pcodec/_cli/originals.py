"""Opens a .pwc file, and the original beside it, so that an error names the file that it comes from."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pcodec._api.decoding import decoder_for
from pcodec._api.files import read_signal
from pcodec._cli import options
from pcodec._cli.failures import about
from pcodec._cli.terminal import STANDARD, source_of
from pcodec._container.reading import open_container
from pcodec._core.errors import FormatError, PcodecError
from pcodec._core.files import reading
from pcodec._core.signal import Description, Signal
from pcodec._core.work import thread_count
from pcodec._decoder.signal import Decoder
from pcodec._media.medium import ReadOptions


@contextmanager
def open_encoded(name: str, given: dict[str, Any]) -> Iterator[Decoder]:
    threads = thread_count(given["threads"])
    with about(name, FormatError), reading(source_of(name)) as file:
        yield decoder_for(open_container(file, options.limits_of(given)), threads)


@contextmanager
def open_pair(original: str, encoded: str, given: dict[str, Any]) -> Iterator[tuple[Signal, Decoder]]:
    """Raises PcodecError unless both have the same shape and dtype."""
    if original == encoded == STANDARD:
        raise ValueError("only one of the two files can be standard input")
    how = ReadOptions(**options.taken(given, ReadOptions))
    with (
        about(original),
        open_encoded(encoded, given) as decoder,
        read_signal(source_of(original), how) as (signal, _),
    ):
        if (theirs := _form(signal.description)) != (ours := _form(decoder.description)):
            hint = "; give the table options that encode had" * (signal.description.kind == "table")
            raise PcodecError(f"the original has {theirs}, but the .pwc file has {ours}{hint}")
        yield signal, decoder


def _form(description: Description) -> str:
    return f"{description.dtype} samples of shape {description.shape}"
