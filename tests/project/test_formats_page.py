"""docs/formats.md names all that is stored. The names are gathered from real files and data."""

import json
import re
from dataclasses import fields

import numpy as np
import pytest
from checkout import ROOT
from layout_samples import bricks
from samples import make, save, swatch

import tilewright
from tilewright.engine.layouts import TileSetSettings
from tilewright.engine.naming.roles import KINDS
from tilewright.engine.settings import LayerSettings, MaterialSettings
from tilewright.material.setup.properties import current_setup
from tilewright.material.wiring.shader import new_material

PAGE = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8")
SETTINGS = {
    each.name for each in fields(TileSetSettings) + fields(MaterialSettings) + fields(LayerSettings)
}
"""These and the roles have pages of their own."""


def named_under(*headings):
    """The words in code type in those sections."""
    sections = dict(re.findall(r"^#+ (.*)\n((?:(?!#).*\n)*)", PAGE, re.MULTILINE))
    code = re.findall(r"`([^`]+)`", "".join(sections[each] for each in headings))
    return set(re.findall(r"[\w.]+", " ".join(code)))


def keys_in(value, *, passing=()):
    """Keys at any depth, but for file names, and for those in `passing` below the top."""
    if isinstance(value, list):
        return {key for each in value for key in keys_in(each, passing=passing)}
    if not isinstance(value, dict):
        return set()
    inner = keys_in(list(value.values()), passing=passing).difference(passing)
    return inner | {key for key in value if "." not in key}


@pytest.mark.parametrize(
    ("layout", "kind"),
    [
        ("corner", "An atlas: format 1"),
        ("mosaic", "A mosaic: format 2"),
        ("pieces", "Pieces: format 3"),
    ],
)
def test_a_tile_set_folder(photo, tmp_path, layout, kind):
    source = save(tmp_path / "wall.png", bricks(256)["color"]) if layout == "pieces" else photo
    made = make(source, folder := tmp_path / "set", layout=layout, span=2, derive_maps=True)
    named = named_under("The tile set folder", kind)
    assert made["derived"]
    assert keys_in(made, passing={*SETTINGS, *KINDS}) - named == set()
    assert {path.name for path in folder.iterdir()} - set(made["encodings"]) - named == set()
    with np.load(folder / "recipe.npz") as recipe:
        arrays = {name.rstrip("0123456789") for name in recipe}
        keys = keys_in(json.loads(recipe["description"].tobytes()))
    assert (arrays | keys) - named_under("The recipe") == set()


@pytest.mark.slow
def test_a_library(bpy, tmp_path):
    save(tmp_path / "sources" / "wall.png", swatch(0))
    tilewright.library(tmp_path / "sources", tmp_path / "library", tiles=2)
    files = list((tmp_path / "library").rglob("*.*"))
    stored = [json.loads(path.read_bytes()) for path in files if path.suffix == ".json"]
    assert len(stored) == 2
    assert (keys_in(stored) | {path.name for path in files}) - named_under("Libraries") == set()


def custom_properties(bpy):
    """Those of every datablock and node, with the keys in our records."""
    trees = [*bpy.data.node_groups, *(each.node_tree for each in bpy.data.materials)]
    for owner in (*bpy.data.user_map(), *(node for tree in trees for node in tree.nodes)):
        for name, value in owner.items():
            if name.startswith("tilewright") and name not in owner.bl_rna.properties:
                yield name
                if name == "tilewright":
                    yield from value.keys()
                elif name == "tilewright_swapped":
                    yield from json.loads(value)


def registered_properties(owner):
    """Those that the add-on gives a type, and all within them."""
    is_ours = owner.identifier.startswith("TILEWRIGHT")
    for each in owner.properties:
        is_inherited = each.identifier in owner.base.properties
        if not is_inherited and (is_ours or each.identifier.startswith("tilewright")):
            yield each.identifier
            if each.type in ("POINTER", "COLLECTION"):
                yield from registered_properties(each.fixed_type)


@pytest.mark.slow
def test_a_blend_file(bpy, plane, photo, pebble_set):
    plane.active_material = new_material("Grouped")
    # De-tiling copies a group that another node uses too.
    shared = bpy.data.node_groups.new("Shared", "ShaderNodeTree")
    shared.interface.new_socket("Color", in_out="OUTPUT", socket_type="NodeSocketColor")
    texture = shared.nodes.new("ShaderNodeTexImage")
    texture.image = bpy.data.images.load(str(photo))
    shared.links.new(texture.outputs["Color"], shared.nodes.new("NodeGroupOutput").inputs[0])
    tree = plane.active_material.node_tree
    for socket in ("Base Color", "Roughness"):
        (node := tree.nodes.new("ShaderNodeGroup")).node_tree = shared
        tree.links.new(node.outputs[0], tree.nodes["Principled BSDF"].inputs[socket])
    bpy.ops.tilewright.detile(tiles=2, force=True)

    bpy.ops.mesh.primitive_cylinder_add()
    bpy.ops.tilewright.generate(filepath=str(pebble_set), layout="mosaic", span=2, rotation=1)
    bpy.ops.tilewright.paint_cell(cell=(1, 1))
    stored = set(custom_properties(bpy))
    setup = current_setup(bpy.context)
    bpy.context.object.shape_key_add()
    setup.mapping, setup.relief, setup.fix_to_object = "surface", "displacement", True
    stored |= set(custom_properties(bpy))
    bpy.context.object.vertex_groups.new(name="Wet")
    bpy.ops.tilewright.add_layer(color="damp", where="paint", attribute="Wet")
    stored |= set(custom_properties(bpy))
    for owner in (bpy.types.Scene, bpy.types.NodeGroupOutput, bpy.types.Material):
        stored |= {name.removesuffix("_in_units") for name in registered_properties(owner.bl_rna)}

    named = named_under("In a .blend", "A setup", "Layers")
    assert stored - named - SETTINGS == set()
    # A property that the steps above never reach would escape, so the source is searched too.
    source = "".join(path.read_text("utf-8") for path in (ROOT / "material").rglob("*.py"))
    # A name that is only handed to a call, like that of a GPU shader's interface, is not stored.
    written = set(re.findall(r'(?<!\()"(tilewright_\w+)"', source))
    # Only earlier releases wrote this one.
    stored.add("tilewright_stands_for")
    assert written == {name for name in stored if name.startswith("tilewright_")}
    assert written == {name for name in named if name.startswith("tilewright_")}
