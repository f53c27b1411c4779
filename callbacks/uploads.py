"""Folders for uploaded files. Only the user can read them, and they do not outlive their use."""

import shutil
import tempfile
import weakref
from contextlib import suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock

_PREFIX = "covdash-upload-"


class UploadFolder:
    """Removed by ``close``, at exit, or, if the process is killed, by ``remove_abandoned``."""

    def __init__(self) -> None:
        root = Path(tempfile.mkdtemp(prefix=_PREFIX))
        lock = FileLock(root / "lock", thread_local=False)
        lock.acquire()
        self._remove = weakref.finalize(self, _remove, root, lock)
        # Made last: a folder that has it, and a free lock, has lost its owner.
        self.path = root / "files"
        self.path.mkdir()

    def close(self) -> None:
        self._remove()


def remove_abandoned() -> None:
    for files in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*/files"):
        lock = FileLock(files.parent / "lock")
        with suppress(OSError):  # It is in use, or another user's.
            lock.acquire(blocking=False)
            _remove(files.parent, lock)


def _remove(root: Path, lock: BaseFileLock) -> None:
    lock.release()
    shutil.rmtree(root, ignore_errors=True)
