"""Reading a library's settings file, in whatever encoding Notepad saved it."""

import codecs
import locale
import re
import sys
import tomllib
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..layouts import TileSetSettings
from ..settings import MaterialSettings

FILE_NAME = "tilewright.toml"
_SCHEMA = TileSetSettings.schema() | MaterialSettings.schema()
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def read_text(path: Path) -> tuple[str, str]:
    """The text, and a caution if its encoding had to be guessed."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"The settings file '{path}' cannot be read: {error.strerror}.") from None
    try:
        is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return content.decode("utf-16" if is_wide else "utf-8-sig"), ""
    except UnicodeDecodeError:
        code_page = ansi_code_page()
        return content.decode(code_page, "replace"), (
            f"'{path.name}' is not UTF-8 and was read as {code_page}, which may have garbled "
            "names and tags. Save it as UTF-8."
        )


def ansi_code_page() -> str:
    """Notepad's "ANSI" is the machine's own. Other systems have none, so take the commonest."""
    return locale.getencoding() if sys.platform == "win32" else "cp1252"


def parse(text: str, file_name: str) -> dict[str, Any]:
    """Return the file's TOML as a dictionary. Raises InputError if it is malformed."""
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"'{file_name}' is not valid TOML: {error}. Put text in straight quotes, and write "
            "/ in paths."
        ) from None


def as_meant(table: dict[str, Any]) -> dict[str, Any]:
    """Return a table with keys and choices in small letters, and numbers out of their quotes.

    What is not understood stays as it is, for the checks to name.
    """
    values = {_word(name): value for name, value in table.items()}
    for name, value in values.items():
        if name in _SCHEMA:
            default, info = _SCHEMA[name]
            spellings = {_word(label): choice for choice, (label, _) in info.choices.items()}
            spellings |= {_word(choice): choice for choice in info.choices}
            is_choice = isinstance(value, str) and _word(value) in spellings
            values[name] = spellings[_word(value)] if is_choice else _like(default, value)
        elif name == "skip":
            values[name] = _like(False, value)
        elif name == "roles" and isinstance(value, dict):
            values[name] = {kind.strip().lower(): file for kind, file in value.items()}
    return values


def _word(text: str) -> str:
    return re.sub(r"[- ]", "_", text.strip().lower())


def _like(default: Any, value: Any) -> Any:
    if isinstance(default, tuple):
        parts = re.split(r"\s*[x\u00d7, ]\s*", value.strip()) if isinstance(value, str) else value
        return [_like(default[0], each) for each in parts] if isinstance(parts, list) else value
    if not isinstance(value, str) or isinstance(default, str):
        return value
    if isinstance(default, bool):
        return _TRUTHS.get(_word(value), value)
    text = value.strip()
    if re.fullmatch(r"[-+]?\d{1,18}", text):
        return int(text)
    # "1,500" is 1.5 to some and 1500 to others, and so is "1.500" where a whole number is due.
    marks = "[.,]" if isinstance(default, int) else ","
    in_doubt = re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}{marks}\d{{3}}", text)
    is_number = re.fullmatch(r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?", text)
    return float(text.replace(",", ".")) if is_number and not in_doubt else value
