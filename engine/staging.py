"""Outputs that appear whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError, describe_os_error

STAGING_PREFIX = ".tilewright-"


@contextmanager
def staged_folder(
    out: Path, *, sources: Iterable[str] = (), stale: Iterable[str] = ()
) -> Iterator[Path]:
    """A hidden folder to write into. On success its files move to `out`; otherwise it vanishes.

    Other files in `out` stay, except the `stale` ones, and no file in `sources` is ever replaced.
    """
    out = out.absolute()
    existing = next(folder for folder in (out, *out.parents) if os.path.lexists(folder))
    if not existing.is_dir():
        raise InputError(f"'{existing}' is a file, so it cannot hold the output. Name a folder.")
    # On the same disk as the output, so that moving is renaming.
    staging = existing / f"{STAGING_PREFIX}{secrets.token_hex(6)}"
    try:
        staging.mkdir()
        yield staging
        _publish(staging, out, {Path(source).resolve() for source in sources}, stale)
    except OSError as error:
        error.filename = str(error.filename or out).replace(str(staging), str(out))
        raise InputError(describe_os_error(error)) from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _publish(staging: Path, out: Path, sources: set[Path], stale: Iterable[str]) -> None:
    if not out.exists():
        out.parent.mkdir(parents=True, exist_ok=True)
        staging.rename(out)
        return
    # Descriptions go last, so that they never name a file that is not there yet.
    files = sorted(
        (each.relative_to(staging) for each in staging.rglob("*") if each.is_file()),
        key=lambda each: each.suffix in (".json", ".blend"),
    )
    for file in files:
        if (out / file).resolve() in sources:
            raise InputError(f"The output would replace the source '{out / file}'. Choose another.")
        if (out / file).is_dir():
            raise InputError(
                f"'{out / file}' is a folder, where a file must go. Choose another output."
            )
    for file in files:
        (out / file).parent.mkdir(parents=True, exist_ok=True)
        (staging / file).replace(out / file)
    for name in stale:
        if Path(name) not in files and (out / name).resolve() not in sources:
            (out / name).unlink(missing_ok=True)


@contextmanager
def staged_file(out: Path) -> Iterator[Path]:
    """A hidden path to write to. It lies beside `out`, so relative paths inside stay right."""
    out = out.absolute()
    if out.is_dir():
        raise InputError(f"'{out}' is a folder. Name a file for the output.")
    created = [folder for folder in out.parents if not folder.exists()]
    staging = out.with_name(f"{STAGING_PREFIX}{secrets.token_hex(6)}{out.suffix}")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        yield staging
        staging.replace(out)
    except OSError as error:
        error.filename = str(out)
        raise InputError(describe_os_error(error)) from None
    finally:
        # Blender writes to a name ending in @ first.
        for leftover in (staging, staging.with_name(staging.name + "@")):
            with suppress(OSError):
                leftover.unlink()
        for folder in created:
            with suppress(OSError):
                folder.rmdir()
