"""The command line. A command's module is imported only when it runs, so that `info` starts quickly."""

import gc
import io
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import cast

import click

from pcodec import __version__
from pcodec._cli.failures import explain
from pcodec._cli.terminal import say

COMMANDS = ("encode", "decode", "info", "verify", "curve", "plot")
SIGNALLED = 128  # shells add the signal's number to this
CLOSED_PIPE = SIGNALLED + 13


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            raise click.UsageError(f"there is no command {cmd_name!r}: choose from {', '.join(COMMANDS)}")
        return cast(click.Command, getattr(import_module(f"{__name__}.{cmd_name}"), cmd_name))


@click.group(
    cls=_Commands,
    no_args_is_help=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="pcodec %(version)s")
def _pcodec() -> None:
    """Store signals as constant segments, with a guaranteed error.

    \b
      pcodec encode talk.wav --snr 20        writes talk.wav.pwc
      pcodec decode talk.wav.pwc -o back.wav
      pcodec encode *.wav -o packed          several files, into a folder

    `pcodec COMMAND --help` lists a command's options. Exit status: 0, 1 for bad data, 2 for bad usage.
    """


class _Stopped(KeyboardInterrupt):
    """Unwinds like Ctrl-C, so that no partial file is left. Its argument is the signal."""


@contextmanager
def _stopping_on_signals() -> Iterator[None]:
    def stop(number: int, frame: object) -> None:
        raise _Stopped(number)

    with ExitStack() as stack:
        for number in (getattr(signal, name, None) for name in ("SIGTERM", "SIGHUP")):
            if number and signal.getsignal(number) == signal.SIG_DFL:  # nohup's choice stands
                stack.callback(signal.signal, number, signal.signal(number, stop))
        yield


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with (
            _stopping_on_signals(),
            _pcodec.make_context("pcodec", list(sys.argv[1:] if arguments is None else arguments)) as context,
        ):
            return int(_pcodec.invoke(context) or 0)
    except click.exceptions.Exit as done:
        return done.exit_code
    except KeyboardInterrupt as stop:
        return SIGNALLED + int(stop.args[0] if isinstance(stop, _Stopped) else signal.SIGINT)
    except BrokenPipeError:
        return CLOSED_PIPE
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        status, message = explain(error)
        say(f"pcodec: error: {message}")
        return status
    finally:
        _drop_unwritable_output()
        if arguments is None:
            gc.freeze()  # the process is about to end, and a last collection would only delay that


def _drop_unwritable_output() -> None:
    """Python would try to flush it again on exit, and complain."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
