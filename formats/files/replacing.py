"""Writing a file so that it appears whole or not at all.

A writer keeps its draft locked. So an unlocked draft is that of a killed process, and the next
writer in its folder removes it.
"""

import os
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

if sys.platform != "win32":
    import fcntl

_DRAFT = ".wikiidrank-{}.partial"
_DIGITS = 12
_SECONDS_TO_RENAME = 60


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    if path.exists() and not path.is_file():
        with path.open("wb") as device:
            yield device
        return
    target = path.resolve()
    for left in target.parent.glob(_DRAFT.format("[0-9a-f]" * _DIGITS)):
        with suppress(OSError):
            _remove_unless_held(left)
    draft = target.with_name(_DRAFT.format(uuid.uuid4().hex[:_DIGITS]))
    try:
        with _held(draft) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
            if sys.platform == "win32":
                file.close()  # It cannot rename an open file.
            draft.replace(target)
    except OSError as error:
        if error.filename == str(draft):
            error.filename = str(path)
        raise
    finally:
        draft.unlink(missing_ok=True)


def _held(draft: Path) -> IO[bytes]:
    while True:
        file = draft.open("wb")
        if sys.platform != "win32":
            with suppress(OSError):  # Where a file system has no locks, nothing is removed either.
                fcntl.flock(file, fcntl.LOCK_EX)
        # Another writer may have removed it just before it was locked.
        if draft.exists():
            return file
        file.close()


def _remove_unless_held(draft: Path) -> None:
    """Raises OSError if it is held. Windows holds every open file."""
    if sys.platform == "win32":
        if time.time() - draft.stat().st_mtime > _SECONDS_TO_RENAME:
            draft.unlink()
    elif draft.is_file():
        with draft.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            draft.unlink()
