"""One writer at a time. The system holds the lock on the file itself, and lets go when the process ends."""

import os
import sys
from contextlib import ExitStack
from typing import BinaryIO

from pcodec._core.errors import PcodecError
from pcodec._core.files import Draft, Name

_FAR_BYTE = 1 << 40  # on Windows a lock keeps readers out too, so it is on a byte beyond the end


def _lock(file: BinaryIO, path: Name) -> None:
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(_FAR_BYTE)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            file.seek(0)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise PcodecError(f"another writer is adding to {os.fspath(path)}") from None


def open_locked(path: Name, blank: bytes) -> BinaryIO:
    """Open a file for reading and writing. If there is none, one with this content is made."""
    if not os.path.exists(path):
        with Draft(path, True) as draft:
            draft.file.write(blank)
            draft.publish_if_first()
    while True:
        with ExitStack() as stack:
            file = stack.enter_context(open(path, "r+b", 0))
            _lock(file, path)
            if os.path.samestat(os.fstat(file.fileno()), os.stat(path)):  # or the last writer replaced it
                stack.pop_all()
                return file


def publish_locked(draft: Draft, path: Name, replaced: BinaryIO | None) -> BinaryIO:
    """Give a draft its name, and return it open and locked. `replaced` is the open file that had the name."""
    with ExitStack() as stack:
        if sys.platform == "win32":  # it renames no open file, so the lock lapses for a moment
            if replaced:
                replaced.close()
            draft.publish(durable=True)
            _lock(file := stack.enter_context(open(path, "r+b", 0)), path)
        else:
            _lock(file := stack.enter_context(open(os.dup(draft.file.fileno()), "wb", 0)), path)
            draft.publish(durable=True)
            if replaced:
                replaced.close()
        stack.pop_all()
        return file
