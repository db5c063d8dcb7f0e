"""Lists the public surface of the loaded `tilewright`, one fact a line.

It looks only from outside, as a script or another program would, so it runs on any release.
At a release, write its list and pin the digest in test_surface.py:

    python tests/project/surface.py CHECKOUT tests/project/released/COMMIT.txt
"""

import argparse
import inspect
import json
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import numpy as np
from PIL import Image

REQUIRES = " requires "
ROLES = "color normal height roughness metallic ao opacity emission specular"


def _properties(prefix, struct, *, is_stored=False):
    """A .blend stores an enum item by its number, so there the number is pinned too."""
    for each in struct.properties:
        if each.identifier == "rna_type":
            continue
        name, length = f"{prefix}.{each.identifier}", getattr(each, "array_length", 0)
        yield f"{name}: {each.type.lower()}{f'[{length}]' if length else ''}"
        if each.type == "ENUM":
            for item in each.enum_items:
                yield f"{name} = {item.identifier}{f' ({item.value})' if is_stored else ''}"
        elif each.type in ("POINTER", "COLLECTION"):
            if issubclass(type(each.fixed_type), import_module("bpy").types.ID):
                yield f"{name} -> {each.fixed_type.identifier}"
            else:
                yield from _properties(name, each.fixed_type, is_stored=is_stored)


def operators(bpy):
    for name in dir(bpy.ops.tilewright):
        yield f"operator {name}"
        yield from _properties(f"operator {name}", getattr(bpy.ops.tilewright, name).get_rna_type())


def setups(bpy):
    for owner in (bpy.types.Scene, bpy.types.NodeGroupOutput):
        for each in owner.bl_rna.properties:
            if each.identifier.startswith("tilewright"):
                name = f"property {owner.__name__}.{each.identifier}"
                yield from _properties(name, each.fixed_type, is_stored=True)


def _commands():
    parser = import_module("tilewright.headless.cli").build_parser()
    return next(a for a in parser._actions if isinstance(a, argparse._SubParsersAction)).choices


def functions(tilewright):
    """A command passes each flag to its function, so the flags name the further keywords."""
    for name in tilewright.__all__:
        value = getattr(tilewright, name)
        yield f"python {name}"
        if isinstance(value, type):
            yield from (f"python {name} is a {base.__name__}" for base in value.__mro__[1:-2])
            continue
        parameters = inspect.signature(value).parameters
        for number, each in enumerate(parameters.values()):
            if each.default is each.empty and each.kind is not each.VAR_KEYWORD:
                yield f"python {name}{REQUIRES}{each.name}"
            if each.kind is each.POSITIONAL_OR_KEYWORD:
                yield f"python {name}({each.name}): argument {number + 1}"
            elif each.kind is each.KEYWORD_ONLY:
                yield f"python {name}({each.name}): keyword"
            else:
                command = _commands()[name.replace("_", "-")]
                further = {a.dest for a in command._actions} - {"help", "json"}
                for keyword in further - parameters.keys():
                    yield f"python {name}({keyword}): keyword"


def commands():
    for name, parser in _commands().items():
        yield f"command {name}"
        for number, action in enumerate(a for a in parser._actions if not a.option_strings):
            yield f"command {name} argument {number + 1}{', or several' if action.nargs else ''}"
        for action in parser._actions:
            if action.required:
                yield f"command {name}{REQUIRES}{(*action.option_strings, action.dest)[0]}"
            for flag in action.option_strings:
                value = "" if action.nargs == 0 else " VALUE"
                yield f"command {name} {flag}{value}"
                yield from (f"command {name} {flag} = {each}" for each in action.choices or ())


def _keys(prefix, value):
    """The path to every key. The items of a list share one, and `*` stands for a file's name."""
    if hasattr(value, "keys"):
        for key in value.keys():  # noqa: SIM118 (Blender's ID properties cannot be iterated.)
            name = f"{prefix}/{'*' if Path(key).suffix else key}"
            yield name
            yield from _keys(name, value[key])
    elif isinstance(value, list):
        for each in value:
            yield from _keys(f"{prefix}[]", each)


def _json_keys(path):
    return _keys(f"stored {path.name}", json.loads(path.read_bytes()))


def _save_set(folder):
    """A small set that has every role."""
    folder.mkdir(parents=True)
    random = np.random.default_rng(0)
    for role in ROLES.split():
        pixels = random.integers(100, 156, (64, 64, 3), np.uint8)
        if role == "normal":
            pixels[..., 2] = 250
        Image.fromarray(pixels).save(folder / f"wall_{role}.png")
    return folder


def tile_set_folder(tilewright, scratch):
    source, folder = _save_set(scratch / "wall"), scratch / "set"
    for layout in ("free", "corner"):
        result = tilewright.make(source, folder, tiles=16, layout=layout)
        yield from (f"python make returns result/{key}" for key in result)
        yield from (f"stored tile set file {path.name}" for path in folder.iterdir())
        yield from _json_keys(folder / "tileset.json")
        with np.load(folder / "recipe.npz") as recipe:
            yield from (f"stored recipe.npz array {name}" for name in recipe)
            yield from _keys("stored recipe.npz", json.loads(recipe["description"].tobytes()))
    for name in ("seamless", "grow"):
        result = getattr(tilewright, name)(source, scratch / name, size=(96, 96))
        yield from _keys(f"python {name} returns result", result)
    yield from _keys("python bake returns result", tilewright.bake(folder, scratch / "baked"))


def library_folder(tilewright, scratch):
    _save_set(scratch / "sources" / "wall")
    folder = scratch / "library"
    result = tilewright.library(scratch / "sources", folder, tiles=2)
    yield from (f"python library returns result/{key}" for key in result)
    for path in folder.rglob("[!.]*.*"):
        # The folder's name holds a digest, and users' scenes link to the file in it.
        yield f"stored library file {path.relative_to(folder).as_posix()}"
        if path.suffix == ".json":
            yield from _json_keys(path)
    for line in (folder / "blender_assets.cats.txt").read_text().splitlines():
        if ":" in line:
            yield f"stored library catalogue {line}"


def _nodes_within(tree):
    for node in tree.nodes:
        yield node
        if node.type == "GROUP":
            yield from _nodes_within(node.node_tree)


def _blend_data(bpy):
    """The sockets of the groups that a material shows, and the keys on groups and nodes."""
    for material in bpy.data.materials:
        for node in _nodes_within(material.node_tree):
            for key in node.keys():  # noqa: SIM118
                yield f"stored .blend node/{key}"
            if swapped := node.get("tilewright_swapped"):
                record = dict(json.loads(swapped), nodes=None)
                yield from _keys("stored .blend node/tilewright_swapped", record)
            tree = getattr(node, "node_tree", None)
            if tree and ("tilewright" in tree or "tilewright_projection" in tree):
                projection = tree.get("tilewright_projection")
                kind = f"projection {projection}" if projection else "tiles"
                yield from _keys("stored .blend group", tree)
                for side, sockets in (("input", node.inputs), ("output", node.outputs)):
                    for each in sockets:
                        yield f"socket {kind} {side} {each.name}: {each.type.lower()}"


def blend_file(bpy, tilewright, scratch):
    source = _save_set(scratch / "wall")
    for mapping in ("uv", "box"):
        bpy.ops.mesh.primitive_plane_add()
        bpy.ops.tilewright.generate(filepath=str(source), tiles=2, mapping=mapping)
    bpy.ops.tilewright.paint_cell(cell=(0, 0))
    yield from _blend_data(bpy)

    # An image with alpha, projected as a box, in a group that a second material shares.
    bpy.ops.wm.read_homefile(use_empty=True)
    picture = Image.open(source / "wall_color.png")
    picture.putalpha(Image.open(source / "wall_opacity.png").convert("L"))
    picture.save(scratch / "leaves.png")
    shared = bpy.data.node_groups.new("Shared", "ShaderNodeTree")
    shared.interface.new_socket("Color", in_out="OUTPUT", socket_type="NodeSocketColor")
    texture, output = map(shared.nodes.new, ("ShaderNodeTexImage", "NodeGroupOutput"))
    texture.image = bpy.data.images.load(str(scratch / "leaves.png"))
    shared.links.new(texture.outputs[0], output.inputs[0])
    material = bpy.data.materials.new("Ground")
    if not material.node_tree:
        material.use_nodes = True
    nodes, links = material.node_tree.nodes, material.node_tree.links
    group, box = map(nodes.new, ("ShaderNodeGroup", "ShaderNodeTexImage"))
    group.node_tree, box.image, box.projection = shared, texture.image, "BOX"
    shader = next(node for node in nodes if node.type == "BSDF_PRINCIPLED")
    links.new(group.outputs[0], shader.inputs["Base Color"])
    links.new(box.outputs["Alpha"], shader.inputs["Alpha"])
    material.use_fake_user = material.copy().use_fake_user = True
    bpy.ops.wm.save_as_mainfile(filepath=str(scene := scratch / "scene.blend"))
    result = tilewright.detile(scene, scratch / "new.blend", materials=["Ground"], force=True)
    yield from (f"python detile returns result/{key}" for key in result)
    yield from _blend_data(bpy)


def surface(bpy, tilewright, scratch):
    """Every line, for a registered add-on and an empty scene."""
    return {
        *operators(bpy),
        *setups(bpy),
        *functions(tilewright),
        *commands(),
        *tile_set_folder(tilewright, scratch / "folder"),
        *library_folder(tilewright, scratch / "library"),
        *blend_file(bpy, tilewright, scratch / "blend"),
    }


if __name__ == "__main__":
    sys.path.insert(0, str(Path(sys.argv[1], "tools")))
    package, blender = import_module("checkout").tilewright, import_module("bpy")
    package.register()
    blender.ops.wm.read_homefile(use_empty=True)
    with tempfile.TemporaryDirectory() as temporary:
        lines = surface(blender, package, Path(temporary))
    Path(sys.argv[2]).write_text("".join(f"{line}\n" for line in sorted(lines)), encoding="utf-8")
