"""NumPy's .npz archives, where they hold one array."""

import errno
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import BinaryIO

from pcodec._core.errors import PcodecError
from pcodec._core.signal import Signal
from pcodec._media import npy
from pcodec._media.medium import ReadOptions
from pcodec._media.streams import scratch

MOST_NAMED = 20


@contextmanager
def read(file: BinaryIO, options: ReadOptions) -> Iterator[Signal]:
    """The array is unpacked to a temporary file, since it is read several times and in any order."""
    with scratch() as copy:
        try:
            with zipfile.ZipFile(file) as archive, archive.open(name := _only(archive.namelist())) as member:
                shutil.copyfileobj(member, copy)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
            if isinstance(error, PcodecError) or getattr(error, "errno", None) not in (None, errno.EINVAL):
                raise  # EINVAL is from a wild seek
            raise PcodecError(f"the zip archive cannot be read: {str(error) or 'it is cut short'}") from error
        with npy.read(copy, options) as signal:
            yield replace(signal, notes=(f"the array {name.removesuffix('.npy')!r}; its name is not kept",))


def _only(names: list[str]) -> str:
    if not names or not all(name.endswith(".npy") for name in names):
        raise PcodecError("the input is a zip archive (.xlsx or .zip): save one array or table from it first")
    if len(names) > 1:
        listed = [repr(name.removesuffix(".npy")) for name in names[:MOST_NAMED]]
        more = ", ..." if len(names) > MOST_NAMED else ""
        raise PcodecError(
            f"the .npz file holds {len(names):,} arrays ({', '.join(listed)}{more}): save each as .npy first"
        )
    return names[0]
