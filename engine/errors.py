"""The failures that users are told about. Each message names the cause and the remedy."""


class TilewrightError(Exception):
    """A job could not be done, and nothing was changed."""

    def __str__(self) -> str:
        return readable(super().__str__())


class InputError(TilewrightError):
    """The source or the settings cannot be used."""


class WorkerError(TilewrightError):
    """The worker process died, or met a fault of Tilewright's own."""


def readable(text: str) -> str:
    """Return text that Blender can show. A file's name may hold bytes that are not UTF-8."""
    return text.encode(errors="replace").decode()


def describe_os_error(error: OSError) -> str:
    """One line for a failed read or write, such as a full disk."""
    place = f"'{error.filename}'" if error.filename else "a file"
    held = ", that no other program has it open," if isinstance(error, PermissionError) else ""
    return readable(
        f"Could not use {place}: {error.strerror or error}. "
        f"Check that the folder is writable{held} and that its disk has room."
    )
