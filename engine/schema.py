"""How a setting is declared, and how a value given for it is checked."""

import difflib
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

from .errors import InputError
from .limits import MAX_IMAGE_SIDE


@dataclass(frozen=True)
class SettingInfo:
    """What the interfaces need to know about one setting."""

    label: str
    help: str
    section: str
    low: float = 0
    high: float = MAX_IMAGE_SIDE
    choices: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """For each value, its label and help."""
    automatic: bool = False
    """Zero is allowed below `low`, and means automatic."""
    unit: str = ""
    """For a number "m", "mm" or "degrees". For text that is a colour, "color"."""


def setting(default: Any, label: str, help: str, section: str, **more: Any) -> Any:
    """Declare a field of a `SettingsGroup`. `more` holds further fields of `SettingInfo`."""
    return field(default=default, metadata={"info": SettingInfo(label, help, section, **more)})


def flag(name: str) -> str:
    """Return a setting's command-line flag."""
    return "--" + name.replace("_", "-")


def color_of(text: str) -> tuple[float, ...] | None:
    """Return the sRGB values of six hexadecimal digits, from 0 to 1. None for any other text."""
    is_color = re.fullmatch("#?[0-9a-fA-F]{6}", text)
    return tuple(each / 255 for each in bytes.fromhex(text[-6:])) if is_color else None


@dataclass(frozen=True, kw_only=True)
class SettingsGroup:
    """A group of fields made with `setting`, checked when it is created."""

    def __post_init__(self) -> None:
        for name, (default, info) in self.schema().items():
            object.__setattr__(self, name, _checked(name, getattr(self, name), default, info))

    @classmethod
    def schema(cls) -> dict[str, tuple[Any, SettingInfo]]:
        """Each setting's default and description, by name."""
        return {each.name: (each.default, each.metadata["info"]) for each in fields(cls)}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """Build the settings from values by name. Raises InputError for a bad name or value."""
        check_names(values, list(cls.schema()))
        return cls(**values)

    @classmethod
    def picked_from(cls, values: Mapping[str, Any]) -> Self:
        """Like `from_dict`, passing over what belongs to other settings."""
        return cls(**{name: values[name] for name in cls.schema() if name in values})


def check_names(given: Mapping[str, Any], known: list[str], *, where: str = "") -> None:
    """Raise InputError, with the nearest match, for a name in `given` that is not `known`."""
    for name in given:
        if name not in known:
            near = difflib.get_close_matches(name, known, 1)
            remedy = f"Did you mean '{near[0]}'?" if near else f"Use one of: {', '.join(known)}."
            raise InputError(f"There is no setting '{name}'{where}. {remedy}")


def _checked(name: str, value: Any, default: Any, info: SettingInfo) -> Any:
    def refuse(wanted: str) -> InputError:
        return InputError(f"{info.label} ({flag(name)}) is {value!r}, but must be {wanted}.")

    def number(given: Any, kind: type) -> Any:
        is_number = isinstance(given, int | float) and not isinstance(given, bool)
        if not is_number or not math.isfinite(given) or kind(given) != given:
            raise refuse("a whole number" if kind is int else "a number")
        if not (info.low <= given <= info.high or (info.automatic and given == 0)):
            advice = "Lower it" if given > info.high else "Raise it"
            raise refuse(f"from {info.low} to {info.high}. {advice}")
        return kind(given)

    if isinstance(default, tuple):
        if not isinstance(value, tuple | list) or len(value) != len(default):
            raise refuse(f"{len(default)} numbers")
        is_size = len(default) == 2 and info.automatic and info.section != "pattern"
        if is_size and any(value) and not all(value):
            raise refuse("a width and a height")
        return tuple(number(each, type(default[0])) for each in value)
    if isinstance(default, bool | str):
        if not isinstance(value, type(default)):
            raise refuse("true or false" if isinstance(default, bool) else "text")
        if info.choices and value not in info.choices:
            raise refuse("one of " + ", ".join(info.choices))
        if info.unit == "color" and (value or default) and not color_of(str(value)):
            raise refuse("six hexadecimal digits, such as 8c8478")
        return value
    return number(value, type(default))
