"""Scratch files that a later run can clear if theirs is killed.

Each has a lock file beside it, which the system releases when its process ends, however it ends.
"""

import os
import re
import secrets
import shutil
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

ABANDONED_SECONDS = 24 * 3600
"""Earlier releases and some network disks have no locks. No run writes nothing for this long."""


def lock(file: IO[bytes]) -> bool:
    """Lock an open file, or return False if it is locked. A disk without locks raises OSError."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


@contextmanager
def reserved(folder: Path, prefix: str) -> Iterator[Path]:
    """Yield an unused path in the folder. It is ours until the end, with any suffix."""
    while True:
        path = folder / f"{prefix}{secrets.token_hex(6)}"
        file = _lock_file(path).open("xb")
        try:
            # Another run may be clearing the lock file, which was not yet locked when it looked.
            with suppress(OSError):
                if not lock(file):
                    continue
            yield path
            return
        finally:
            file.close()
            remove(_lock_file(path))


def clear_leftovers(
    folder: Path, prefix: str, rescue: Callable[[Path], None] = lambda _: None
) -> None:
    """Remove what this user's dead runs had `reserved` in the folder.

    `rescue` gets each such path first. If it raises OSError, those files stay.
    """
    runs = defaultdict(list)
    with suppress(OSError):
        for name in (each for each in os.listdir(folder) if each.startswith(prefix)):
            # Earlier releases took a job's eight characters from `tempfile`.
            if found := re.fullmatch(r"([0-9a-f]{12}|\w{8})(\.\w+@?)?", name.removeprefix(prefix)):
                runs[folder / (prefix + found[1])].append(folder / name)
    for path, files in runs.items():
        with suppress(OSError), _if_dead(path, files) as is_dead:
            if is_dead:
                rescue(path)
                for file in set(files) - {_lock_file(path)}:
                    remove(file)


def remove(path: Path) -> None:
    """Remove a file or a folder, as far as the system allows. Links are not followed."""
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


def _lock_file(path: Path) -> Path:
    return path.with_name(f"{path.name}.lock")


@contextmanager
def _if_dead(path: Path, files: list[Path]) -> Iterator[bool]:
    """Yield whether a path's run has ended, and keep other runs from clearing it meanwhile."""
    if sys.platform != "win32" and any(each.lstat().st_uid != os.getuid() for each in files):
        yield False
    elif not _lock_file(path).exists():
        yield _is_abandoned(files)
    else:
        with _lock_file(path).open("r+b") as file:
            try:
                is_dead = lock(file)
            except OSError:
                is_dead = _is_abandoned(files)
            yield is_dead
        if is_dead:
            remove(_lock_file(path))


def _is_abandoned(files: list[Path]) -> bool:
    within = (each for file in files for each in (file, *file.rglob("*")))
    return all(time.time() - each.lstat().st_mtime > ABANDONED_SECONDS for each in within)
