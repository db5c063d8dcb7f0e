"""Where compiled kernels are kept."""

import os
import sys
import tempfile
import time
import zlib
from contextlib import suppress
from pathlib import Path

from ..paths import check_writable

ENGINE = Path(__file__).resolve().parent.parent
KEPT_UNUSED = 60 * 24 * 3600
"""Seconds for which unused kernels stay. Another Blender may want them after a holiday."""


def kernel_cache(preferred: str = "") -> Path | None:
    """The first folder that can be written, which is never the add-on's own."""
    user = getattr(os, "getuid", lambda: "user")()
    private_temp = Path(tempfile.gettempdir(), f"tilewright-{user}")
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    choices = (
        os.environ.get("TILEWRIGHT_CACHE"),
        os.environ.get("NUMBA_CACHE_DIR"),
        preferred,
        Path(home or os.path.expanduser("~/.cache"), "tilewright"),
        private_temp,
    )
    # numba does not know that bounds checks change the code.
    name = "kernels-checked" if os.environ.get("NUMBA_BOUNDSCHECK") == "1" else "kernels"
    for base in (Path(each) for each in choices if each and not str(each).startswith("~")):
        try:
            base.mkdir(0o700, parents=True, exist_ok=True)
            # A cache is code, so one in the shared temporary folder must be the user's own.
            if base == private_temp and user != "user" and base.lstat().st_uid != user:
                continue
            (base / name).mkdir(exist_ok=True)
            check_writable(base / name)
        except OSError:
            continue
        return (base / name).absolute()
    return None


def ready_marker(cache: Path) -> Path:
    """A file that exists once this state of the engine has been compiled for this Python."""
    changed = max(path.stat().st_mtime_ns for path in ENGINE.rglob("*.py"))
    copy = zlib.crc32(f"{ENGINE} {sys.version}".encode(errors="replace"))
    return cache / f"ready-{copy:08x}-{changed:x}"


def mark_ready(cache: Path) -> None:
    """Record that every kernel is compiled, and clear what no copy of the engine still uses."""
    marker = ready_marker(cache)
    marker.touch()
    earlier = set(cache.glob(f"{marker.name.rpartition('-')[0]}*")) - {marker}
    for path in (*cache.glob("ready-*"), *cache.glob("*/*.nb[ic]*")):
        with suppress(OSError):
            if path in earlier or path.stat().st_mtime < time.time() - KEPT_UNUSED:
                path.unlink()
                # This fails unless it was the folder's last file.
                path.parent.rmdir()
