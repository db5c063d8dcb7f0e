"""Making and editing tile sets, of whichever layout."""

from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from ..layouts import (
    BEST,
    DEFAULT_LAYOUT,
    LAYOUTS,
    NEWEST_FORMAT,
    TileSetSettings,
    layout_named,
    layout_reading,
)
from ..layouts.folder import read_description, read_tile_set
from ..layouts.protocol import Chart, Charting, Edit, Layout
from ..layouts.study import Study
from ..naming.request import SourceRequest
from ..settings import ReliefSettings

ADVICE = "This source would look better with --layout {}."
FREE_CHOICE = next(iter(DEFAULT_LAYOUT.choices))
"""The value of `layout` that `make` takes if nobody gives one."""


def make_tile_set(
    source: dict[str, Any],
    settings: dict[str, Any],
    out: str,
    relief: dict[str, Any] | None = None,
    known_width: float = 0,
    newest_format: int = NEWEST_FORMAT,
) -> None:
    """Solve a tile set for `source`, and write its folder to `out`.

    `relief` holds the settings that shape derived maps. For `known_width`, see `Study`. Unless
    a setting asks for it, `best` takes no layout of a later format than `newest_format`.
    """
    chosen = TileSetSettings.from_dict(settings)
    request, shaping = SourceRequest.from_json(source), ReliefSettings.from_dict(relief or {})
    study = Study(request, chosen, shaping, known_width=known_width)
    if chosen.layout == BEST:
        layout = _best_layout(study, newest_format)
    else:
        layout = layout_named(chosen.layout)
    if chosen.layout == FREE_CHOICE:
        better = _best_layout(study, NEWEST_FORMAT)
        study.notes = [ADVICE.format(better.name)] * (better is not layout)
    study.notes += _overruled(layout, chosen)
    layout.work.make(study, Path(out))


def _best_layout(study: Study, newest_format: int) -> Layout:
    """Return the layout that settings ask for, or else the last in the table that suits."""
    asked = [each for each in LAYOUTS.values() if each.is_asked_for(study.settings)]
    allowed = [each for each in LAYOUTS.values() if each.format <= newest_format]
    for layout in (*asked, *reversed(allowed)):
        if (objection := layout.work.objection(study, insisted=layout in asked)) is None:
            break
        study.notes += [objection] * bool(objection)
    return layout


def _overruled(layout: Layout, settings: TileSetSettings) -> list[str]:
    """Return a note for each other layout whose settings were given in vain.

    Beside a layout that is named, settings that only tune another are not worth a note.
    """
    is_given = Layout.is_asked_for if settings.layout == BEST else Layout.is_styled_by
    return [
        f"Used the layout {layout.name}, so the settings of the layout {other.name} had no effect."
        for other in LAYOUTS.values()
        if other is not layout and is_given(other, settings)
    ]


def chart_joints(source: dict[str, Any], settings: dict[str, Any]) -> Chart:
    """Return the joints that are found in a source, on its photograph."""
    request, chosen = SourceRequest.from_json(source), TileSetSettings.from_dict(settings)
    work = cast(Charting, layout_reading("joint_edits").work)
    return work.chart(Study(request, chosen, ReliefSettings()))


def edit_tile_set(
    folder: str, edit: dict[str, Any], out: str, source: dict[str, Any] | None = None
) -> None:
    """Write to `out` what an `Edit` changes in a set. Its folder may lack the maps."""
    read_description(Path(folder)).kind.work.edit(Path(folder), Edit(**edit), source, Path(out))


def mend_tile_set(folder: str) -> None:
    """Write a new recipe into the folder of a set that has lost its own."""
    tile_set = read_tile_set(Path(folder))
    tile_set.kind.work.mend(Path(folder), tile_set)


def convert_tile_set(folder: str, out: str) -> None:
    """Make a set of the default layout from the set in `folder`, and write it to `out`."""
    given = read_tile_set(Path(folder))
    made = TileSetSettings.picked_from(given.settings)
    settings = replace(made, layout=FREE_CHOICE, tiles=0, tile_size=0)
    source = given.kind.work.source_of(Path(folder), given)
    DEFAULT_LAYOUT.work.make(Study(source, settings, given.derived.made), Path(out))
