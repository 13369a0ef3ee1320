"""Standard input, output and error."""

import errno
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING

import click

from pcodec._report.wording import printable

if TYPE_CHECKING:
    from pcodec._core.files import Place

STANDARD = "-"


def say(*lines: str) -> None:
    """Write to standard error. Names come from files, so control characters are spelled out."""
    for line in lines:
        click.echo(printable(line), err=True)


def show(lines: Iterable[str]) -> None:
    """The same, to standard output."""
    for line in lines:
        click.echo(printable(line))


def source_of(name: str) -> "Place":
    if name != STANDARD:
        return name
    if sys.stdin is None or sys.stdin.isatty():
        raise ValueError("nothing is piped to standard input: name a file in place of -")
    return sys.stdin.buffer


def destination_of(name: str, *, text: bool = False) -> "Place":
    if not name:
        raise ValueError("the output's name is empty")
    if name != STANDARD:
        return name
    if sys.stdout is None:
        raise OSError(errno.EBADF, "standard output is closed")
    if sys.stdout.isatty() and not text:
        raise ValueError("standard output is a terminal: redirect it, or name an output file")
    return sys.stdout.buffer


def output_for(source: str, output: str | None) -> "Place | None":
    """None leaves the name to the library. What comes from standard input goes to standard output."""
    if output is None and source != STANDARD:
        return None
    return destination_of(STANDARD if output is None else output)


def flush() -> None:
    """Let a full disk or a closed pipe show before success is reported."""
    if sys.stdout is not None:
        sys.stdout.flush()
