"""Importing a tile set's folder as a material, and exporting a material's set as a folder."""

from dataclasses import asdict
from pathlib import Path

from bpy.types import Material, Object, ShaderNodeTree

from ...engine.errors import InputError
from ...engine.files import png
from ...engine.jobs.client import Job
from ...engine.jobs.driving import Work
from ...engine.layouts import DEFAULT_LAYOUT, TileSetSettings
from ...engine.layouts.folder import files_of, read_tile_set
from ...engine.layouts.tile_set import TileSet
from ...engine.settings import MaterialSettings
from ...engine.staging import staged_folder
from ..data.datablocks import new_data_removed
from ..data.faces import Faces, assign_to_faces, in_edit_mode
from ..data.slots import assign_material
from ..group.finding import tile_node_of
from ..group.tile_group import TileGroup
from ..setup.edits import save_whole
from ..setup.source_ref import SourceRef
from ..setup.updates import suit_objects
from .loading import material_from


def import_folder(folder: Path, objects: list[Object], *, by_shape: bool = False) -> Material:
    """Check a tile set's folder, and return a new material of it, assigned to the objects."""
    tile_set = read_tile_set(folder)
    TileSetSettings.picked_from(tile_set.settings)
    shapes = dict.fromkeys(tile_set.encodings, tile_set.storage.shape) | tile_set.storage.fields
    for file in (each for each in tile_set.images if each.endswith(".png")):
        content = (folder / file).read_bytes()
        if not png.is_whole(content):
            raise InputError(
                f"'{file}' in '{folder}' is truncated or damaged. Copy the folder again."
            )
        if file in shapes and png.size_of(content) != shapes[file][::-1]:
            raise InputError(
                f"'{file}' is not the atlas or map that the tile set describes. Make the set again."
            )
    with new_data_removed():
        material = material_from(
            folder,
            SourceRef(()),
            MaterialSettings(**asdict(tile_set.derived.made)),
            objects,
            name=tile_set.name,
            by_shape=by_shape,
        )
        tile_set.storage.check_index(TileGroup(tile_node_of(material).node_tree).index_pixels())
        for each in objects:
            if in_edit_mode(each):
                assign_to_faces(each, material, Faces.selected_in(each))
            else:
                assign_material(each, material)
        suit_objects(objects)
    material.use_fake_user = not objects
    return material


def export_folder(tree: ShaderNodeTree, out: Path, *, as_atlas: bool) -> Work[TileSet]:
    """Write a tile group as a tile set's folder, whole or not at all. Returns what was written.

    With `as_atlas`, an atlas is cut from any other layout's maps and written in its place.
    """
    group = TileGroup(tree)
    with staged_folder(out, stale=files_of(out)) as folder:
        if as_atlas and group.tile_set.kind is not DEFAULT_LAYOUT:
            with Job() as job:
                (job.folder / "set").mkdir()
                yield from save_whole(group, job.folder / "set", group.tile_set)
                yield job.submit("convert", folder=str(job.folder / "set"), out=str(folder))
        else:
            yield from save_whole(group, folder, group.tile_set)
        return read_tile_set(folder)
