"""Where the outputs of several inputs go. All are settled before any is written."""

import os
import sys
import warnings
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence

from pcodec._cli.failures import explain
from pcodec._cli.terminal import STANDARD
from pcodec._core.errors import PcodecError


class Destinations:
    """`beside` gives the path of an input's output where no folder is named. A missing folder is made."""

    def __init__(self, sources: Sequence[str], folder: str | None, beside: Callable[[str], str]) -> None:
        if folder is not None:
            _make_folder(folder)
        self._paths: dict[str, str] = {}
        self._refusals: dict[str, str] = {}
        with warnings.catch_warnings(action="ignore"):  # the work itself meets them again
            for source in sources:
                try:
                    path = beside(source)
                except Exception as error:
                    self._refusals[source] = explain(error)[1]
                else:
                    self._paths[source] = os.path.join(folder, os.path.basename(path)) if folder else path
        self._refuse_clashes(sources)

    def of(self, source: str) -> str:
        """Raises PcodecError if this input cannot have an output."""
        if source in self._refusals:
            raise PcodecError(self._refusals[source])
        return self._paths[source]

    def _refuse_clashes(self, sources: Sequence[str]) -> None:
        inputs = {_identity(source): source for source in sources}
        claims = defaultdict(list)
        for source, path in self._paths.items():
            if os.path.exists(source):
                claims[_identity(path)].append(source)
        for output, rivals in claims.items():
            for source in rivals:
                start = f"its output, {self._paths[source]},"
                if output in inputs:
                    self._refusals[source] = f"{start} would replace the input {inputs[output]}"
                elif other := next((rival for rival in rivals if rival != source), None):
                    self._refusals[source] = f"{start} would also be that of {other}"


def _make_folder(folder: str) -> None:
    if not folder:
        raise ValueError("the output's name is empty")
    if folder == STANDARD:
        raise ValueError("several outputs cannot share standard output: name a folder with -o")
    if os.path.lexists(folder) and not os.path.isdir(folder):
        raise ValueError(f"with several inputs -o names a folder, and {folder} is not one")
    os.makedirs(folder, exist_ok=True)


def _identity(path: str) -> Hashable:
    """The same for all names of a file, whether or not it exists yet."""
    try:
        status = os.stat(path)
        if status.st_ino:  # some network drives have none
            return status.st_dev, status.st_ino
    except OSError:
        pass
    path = os.path.realpath(path)
    return path.casefold() if sys.platform in ("darwin", "win32") else path
