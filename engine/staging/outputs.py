"""Outputs that appear whole or not at all."""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path

from ..errors import InputError, describe_os_error
from ..paths import file_identity, folded, rename
from .leftovers import clear_leftovers, remove, reserved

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
    # A killed run wrote further up if the output's folder was not there yet.
    for folder in (existing, *existing.parents):
        clear_killed_runs(folder)
    staging = out
    try:
        # On the same disk as the output, so that moving is renaming.
        with reserved(existing, STAGING_PREFIX) as staging:
            try:
                staging.mkdir()
                yield staging
                _publish(staging, out, sources, stale)
            finally:
                remove(staging)
                remove(_stale_list(staging))
    except OSError as error:
        named = error.filename if staging != out else None
        error.filename = str(named or out).replace(str(staging), str(out))
        raise InputError(describe_os_error(error)) from None


def clear_killed_runs(folder: Path) -> None:
    """Remove the half-made outputs that killed runs left in the folder."""
    clear_leftovers(folder, STAGING_PREFIX, _finish_publishing)


def refuse_sources(outputs: Iterable[Path], sources: Iterable[str | Path]) -> None:
    """Raise InputError if an output is one of the sources, under whatever name."""
    by_identity = {file_identity(source): source for source in sources}
    for output in outputs:
        if source := by_identity.get(file_identity(output)):
            raise InputError(f"The output would replace the source '{source}'. Choose another.")


def rename_all(moves: Iterable[tuple[Path, Path]]) -> None:
    """Rename each (old, new) in turn. If one is refused, those before it are undone."""
    done: list[tuple[Path, Path]] = []
    try:
        for old, new in moves:
            new.parent.mkdir(parents=True, exist_ok=True)
            rename(old, new)
            done.append((old, new))
    except BaseException:
        for old, new in reversed(done):
            with suppress(OSError):
                rename(new, old)
        raise


def _publish(staging: Path, out: Path, sources: Iterable[str], stale: Iterable[str]) -> None:
    if not out.exists():
        rename_all([(staging, out)])
        return
    files = _files_in(staging)
    sources = list(sources)
    refuse_sources([out / file for file in files], sources)
    for file in files:
        if (out / file).is_dir():
            raise InputError(
                f"'{out / file}' is a folder, where a file must go. Choose another output."
            )
    kept = set(map(file_identity, sources))
    unwanted = [
        Path(name)
        for name in stale
        if (out / name).is_file() and file_identity(out / name) not in kept
    ]
    aside = out / _aside(staging).name
    # Lazily, since two of these names may be one file where case is ignored.
    old = (file for file in (*reversed(files), *unwanted) if os.path.lexists(out / file))
    new = {folded(str(file)) for file in files}
    gone = [str(file) for file in unwanted if folded(str(file)) not in new]
    _stale_list(staging).write_text(json.dumps(gone), encoding="ascii")
    try:
        rename_all(
            chain(
                ((out / file, aside / file) for file in old),
                ((staging / file, out / file) for file in files),
            )
        )
    except OSError as error:
        if any(each.is_file() for each in aside.rglob("*")):
            raise InputError(
                f"The files in '{out}' could not be replaced ({error.strerror}), nor all put back. "
                f"Close the programs that use them. The earlier files are in '{aside}'."
            ) from None
        raise
    else:
        remove(aside)
    finally:
        for folder, _, _ in os.walk(aside, topdown=False):
            with suppress(OSError):
                os.rmdir(folder)


def _finish_publishing(staging: Path) -> None:
    """A run that had begun to move the earlier files aside had all its own ready."""
    if staging.is_dir() and _aside(staging).is_dir():
        if _stale_list(staging).exists():
            for name in json.loads(_stale_list(staging).read_bytes()):
                (staging.parent / name).unlink(missing_ok=True)
        rename_all((staging / file, staging.parent / file) for file in _files_in(staging))
        remove(_aside(staging))


def _stale_list(staging: Path) -> Path:
    return staging.with_name(f"{staging.name}.stale")


def _aside(staging: Path) -> Path:
    return staging.with_name(f"{staging.name}-old")


def _files_in(staging: Path) -> list[Path]:
    """Descriptions come last and go first, so that they never name a file that is not there."""
    files = (each.relative_to(staging) for each in staging.rglob("*") if each.is_file())
    return sorted(files, key=lambda each: each.suffix in (".json", ".blend"))


@contextmanager
def staged_file(out: Path) -> Iterator[Path]:
    """A hidden path to write to. It lies beside `out`, so relative paths inside stay right."""
    out = out.absolute()
    if out.is_dir():
        raise InputError(f"'{out}' is a folder. Name a file for the output.")
    created = [folder for folder in out.parents if not folder.exists()]
    clear_killed_runs(out.parent)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with reserved(out.parent, STAGING_PREFIX) as stem:
            staging = stem.with_name(stem.name + out.suffix)
            try:
                yield staging
                rename(staging, out)
            finally:
                remove(staging)
                # Blender writes to a name ending in @ first.
                remove(staging.with_name(staging.name + "@"))
    except OSError as error:
        error.filename = str(out)
        raise InputError(describe_os_error(error)) from None
    finally:
        for folder in created:
            with suppress(OSError):
                folder.rmdir()
