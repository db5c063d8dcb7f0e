"""Makes the generated parts of the manual: the settings page, and the pictures of the methods."""

import tempfile
from pathlib import Path

import numpy as np
from checkout import ROOT, tilewright
from PIL import Image, ImageDraw
from sample import brick_wall, pebbles

from tilewright.engine import settings
from tilewright.engine.layouts import TileSetSettings
from tilewright.engine.naming.packing import PACKINGS, UNUSED, channels_of
from tilewright.engine.naming.roles import LETTERS
from tilewright.engine.schema import SettingsGroup, flag

GROUPS: dict[str, type[SettingsGroup]] = {
    "Every method": settings.Settings,
    "Tile sets: `make`, `detile`, `library`": TileSetSettings,
    "The material: `make`, `library`": settings.MaterialSettings,
    "A layer: `add-layer` takes these and all above": settings.LayerSettings,
    "`seamless` and `grow`": settings.TextureSettings,
    "`seamless`": settings.SeamlessSettings,
    "`grow`": settings.GrowSettings,
    "`bake-for-export`": settings.ExportSettings,
}
TABLE_MARK = "<!-- Made from engine/naming/packing.py by tools/pictures.py -->"
SAMPLE, VIEW, SHOWN = 256, 640, 300


def packing_table() -> str:
    """The table of conventions in docs/sources.md."""
    lines = ["| Role | Names end in | Red | Green | Blue | Alpha | Used by |", "|---" * 7 + "|"]
    for kind, packing in PACKINGS.items():
        words = packing.endings.split()
        # Of the many spellings of a phrase, the first stands for all.
        shown = [word for word in words if len(word) <= 4 and word[:3].isupper()]
        shown += [word for word in words if word not in shown][:1]
        held = ["" if each == UNUSED else each for each in channels_of(kind)]
        lines.append(f"| {' | '.join([f'`{kind}`', ', '.join(shown), *held, packing.used_by])} |")
    letters = (f"{' or '.join(its.split())} `{kind}`" for kind, its in LETTERS.items())
    return "\n".join([*lines, "", f"Short endings: {', '.join(letters)}."])


def with_packing_table(page: str) -> str:
    """A page with the current table between its two marks."""
    before, _, after = page.split(TABLE_MARK)
    return f"{before}{TABLE_MARK}\n\n{packing_table()}\n\n{TABLE_MARK}{after}"


def settings_page() -> str:
    lines = [
        "# Settings\n",
        "In Python, operators and settings files, a name has `_` where its flag has `-`. A "
        "switch is",
        "turned off with `--no-`. This page is made from `engine/settings` by `tools/pictures.py`.",
    ]
    for number, (title, group) in enumerate(GROUPS.items()):
        earlier = list(GROUPS.values())[:number]
        lines += [
            f"\n## {title}\n",
            "| Flag | In the panel | Default | Meaning |",
            "|---|---|---|---|",
        ]
        for name, (default, info) in group.schema().items():
            if any(issubclass(group, each) and name in each.schema() for each in earlier):
                continue
            meaning = [
                info.help,
                *(f"`{value}`: {text}" for value, (_, text) in info.choices.items()),
            ]
            if type(default) in (int, float) and info.low >= 0:
                meaning.append(f"From {info.low:g} to {info.high:g}")
            shown = (
                "x".join(map(str, default)) * any(default)
                if isinstance(default, tuple)
                else default
            )
            shown = {"True": "on", "False": "off"}.get(str(shown), shown)
            lines.append(f"| `{flag(name)}` | {info.label} | {shown} | {'. '.join(meaning)}. |")
    return "\n".join(lines) + "\n"


def method_views(source: Image.Image, scratch: Path) -> dict[str, Image.Image]:
    source.save(path := scratch / "sample.png")
    framed = Image.new("RGB", (VIEW, VIEW), "white")
    framed.paste(source, ((VIEW - SAMPLE) // 2,) * 2)
    tile = np.array(Image.open(tilewright.seamless(path, scratch / "tile")["files"]["color"]))
    views = {"Source": framed, "Seamless, repeated": Image.fromarray(np.tile(tile, (6, 6, 1)))}
    for label, method in (("Quilting", "quilt"), ("Cut-primed copying", "cut-primed")):
        grown = tilewright.grow(path, scratch / method, size=(VIEW, VIEW), method=method)
        views[label] = Image.open(grown["files"]["color"])
    tilewright.make(path, scratch / "set")
    views["Tile set"] = Image.open(
        tilewright.bake(scratch / "set", scratch / "plane", cells=(12, 12))["color"]
    )
    return views


def main() -> None:
    docs = ROOT / "docs"
    (docs / "settings.md").write_text(settings_page(), encoding="utf-8")
    sources = docs / "sources.md"
    sources.write_text(with_packing_table(sources.read_text(encoding="utf-8")), encoding="utf-8")
    sheet = Image.new("RGB", (5 * (SHOWN + 4), 2 * (SHOWN + 4)), "white")
    for row, source in enumerate(
        (
            Image.fromarray(pebbles(512)["color"][:SAMPLE, :SAMPLE]),
            Image.fromarray(brick_wall(SAMPLE)),
        )
    ):
        with tempfile.TemporaryDirectory() as scratch:
            for column, (label, view) in enumerate(method_views(source, Path(scratch)).items()):
                left, top = column * (SHOWN + 4), row * (SHOWN + 4)
                sheet.paste(
                    view.resize((SHOWN, SHOWN), Image.Resampling.LANCZOS, (0, 0, VIEW, VIEW)),
                    (left, top),
                )
                ImageDraw.Draw(sheet).text(
                    (left + 6, top + 4), label, font_size=17, stroke_width=2, stroke_fill="black"
                )
    sheet.save(docs / "pictures" / "methods.jpg", quality=85)


if __name__ == "__main__":
    main()
