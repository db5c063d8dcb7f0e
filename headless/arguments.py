"""Command-line flags, made from the engine's settings."""

import argparse
import re
from collections.abc import Callable
from typing import Any, NoReturn

from ..engine.errors import InputError
from ..engine.naming.roles import KINDS
from ..engine.schema import SettingsGroup, flag


class Parser(argparse.ArgumentParser):
    """An argument parser that reports a mistake in one line."""

    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a similar flag is added.
        super().__init__(**options, allow_abbrev=False, argument_default=argparse.SUPPRESS)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def numbers(kind: type, count: int) -> Callable[[str], tuple[Any, ...]]:
    """Return a parser for text such as "8x8" or "1,2,3,4". One number stands for a square."""

    def parse(text: str) -> tuple[Any, ...]:
        try:
            values = tuple(kind(each) for each in re.split(r"[\s,;xX\u00d7]+", text.strip()))
        except ValueError:
            values = ()
        if len(values) == 1 and count == 2:
            return values * 2
        if len(values) != count:
            form = (
                "WIDTHxHEIGHT, such as 8x8"
                if count == 2
                else f"{count} numbers with commas between"
            )
            raise argparse.ArgumentTypeError(f"'{text}' must be {form}")
        return values

    return parse


def check_cells(cells: tuple[int, ...]) -> None:
    """Raise InputError unless these are columns and rows."""
    if len(cells) != 2 or not all(isinstance(each, int) and each > 0 for each in cells):
        raise InputError(
            f"The cells (--cells) are {cells}, but must be two numbers from 1, as in 8x8."
        )


def add_settings(
    parser: argparse.ArgumentParser, *groups: type[SettingsGroup], **defaults: Any
) -> None:
    """Add a flag for each setting of these groups. `defaults` are the command's own."""
    sections: dict[str, Any] = {"main": parser}
    for group in groups:
        for name, (usual, info) in group.schema().items():
            default = defaults.get(name, usual)
            if info.section not in sections:
                sections[info.section] = parser.add_argument_group(info.section)
            shown = f" (default: {default})" if default and not isinstance(default, tuple) else ""
            options: dict[str, Any] = {"help": (info.help + shown).replace("%", "%%")}
            if info.choices:
                options["choices"] = list(info.choices)
            elif isinstance(default, bool):
                options["action"] = argparse.BooleanOptionalAction
            elif isinstance(default, tuple):
                metavar = "WxH" if len(default) == 2 else "X,Y,..."
                options |= {"type": numbers(type(default[0]), len(default)), "metavar": metavar}
            else:
                options |= {"type": type(default), "metavar": "TEXT" if default == "" else "N"}
            sections[info.section].add_argument(flag(name), **options)


def add_source(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    """Add the source's files, `--role` and `--mask`."""
    parser.add_argument(
        "source",
        nargs="+" if required else "*",
        metavar="SOURCE",
        help="an image, several, or a folder with one PBR set",
    )
    parser.add_argument(
        "--role",
        action=_Role,
        dest="roles",
        metavar="ROLE=FILE",
        help=f"say what a file is for, if its name does not. Roles: {', '.join(KINDS)}. "
        "For another packing, list what red, green, blue and alpha hold: metallic,ao,none,gloss",
    )
    parser.add_argument("--mask", metavar="IMAGE", help="white where the source must never be used")


def add_packing(parser: argparse.ArgumentParser) -> None:
    """Add `--pack` and `--no-pack`."""
    parser.add_argument(
        "--pack",
        action=argparse.BooleanOptionalAction,
        help="pack images into the .blend (the default), or keep them beside it by relative path",
    )


class _Role(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, value: Any, _flag: Any = None) -> None:
        role, _, file = value.partition("=")
        if not file:
            parser.error(f"--role takes ROLE=FILE, such as normal_dx=wall_n.png, not '{value}'")
        namespace.roles = {**getattr(namespace, "roles", {}), role: file}
