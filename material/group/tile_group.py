"""A tile set as Blender holds it: a node group, its lookup group and its images."""

import json
import zlib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Self, cast

import bpy
import numpy as np
from bpy.types import Image, ShaderNodeGroup, ShaderNodeTexImage, ShaderNodeTree

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.files import png
from ...engine.layouts import folder as folders
from ...engine.layouts.tile_set import TileSet, map_name
from ..coordinates.surface import WEIGHTS
from ..data.access import NodeType, new_node_group
from ..data.datablocks import (
    drop_group,
    drop_if_unused,
    find_again,
    mark_changed,
    short,
    unused_name,
)
from ..data.images import content_of, new_image, rename
from ..data.linking import is_foreign, local_copy, users_of
from ..data.simplify import block_of, kept_exact, new_index_image
from ..layouts import nodes_of
from ..layouts.sampling import INDEX_NODE, LOOKUP_NODE, Parts
from ..nodes.graph import Graph
from ..nodes.retrace import OtherNodesError, Retrace
from .finding import RECORD, read_description, setup_of
from .group_nodes import build_tile_group
from .locking import refuse_if_locked
from .merged_maps import MERGED, as_merged, merged_content, merged_roles
from .options import GroupOptions
from .palette import Palette

NODES_VERSION = 4
"""Rises with each release whose helper nodes need more of a tile group."""


class TileGroup:
    """Reads and edits the tile set in a node group. It keeps no state beside the group."""

    def __init__(self, tree: ShaderNodeTree) -> None:
        self.tree = tree

    @classmethod
    def new(cls, name: str) -> Self:
        """Add an empty group named after the source. `load` fills it."""
        groups = bpy.data.node_groups
        return cls(new_node_group(unused_name(groups, f"{short(name)} Tiles")))

    @classmethod
    def found_again(cls, uid: int) -> Self:
        """The group with this session id, after a job. Raises InputError if it is gone."""
        if not (tree := find_again(bpy.data.node_groups, uid)):
            raise InputError(
                "The material was removed while its tiles were made. Nothing was changed."
            )
        return cls(cast(ShaderNodeTree, tree))

    @property
    def tile_set(self) -> TileSet:
        """The stored `tileset.json`. Each read parses a new copy, so assign it to keep a change."""
        return TileSet.from_json(read_description(self.tree), f"The tile set in '{self.tree.name}'")

    @tile_set.setter
    def tile_set(self, tile_set: TileSet) -> None:
        self._record(tileset=json.dumps(tile_set.to_json()))

    @property
    def recipe(self) -> bytes:
        """The content of the recipe's file."""
        return bytes(self.tree[RECORD]["recipe"])

    @property
    def lookup(self) -> ShaderNodeTree:
        """The inner group, which reads the index."""
        if lookup := self._node(self.tree, LOOKUP_NODE, ShaderNodeGroup).node_tree:
            return lookup
        raise self._missing("The lookup group")

    @property
    def index_image(self) -> Image:
        return self._image(self.tile_set.index)

    @property
    def index_size(self) -> tuple[int, int]:
        """The index's columns and rows."""
        image = self.index_image
        if not image.size[0]:
            raise self._missing("The index")
        return image.size[0] // block_of(image), image.size[1] // block_of(image)

    @property
    def has_two_projections(self) -> bool:
        """Whether it takes both of the Surface mapping's, which doubles an irregular set's cost."""
        return WEIGHTS in self.tree.interface.items_tree

    @property
    def options(self) -> GroupOptions:
        return GroupOptions.from_text(self.tree[RECORD].get("options", "{}"))

    def update(self, *, two_projections: bool | None = None, **options: bool) -> None:
        """Rebuild the group if an earlier release built it, or if these options are new to it.

        A group that is a layer, or is asked for drifts, gets its palette here.
        """
        both = self.has_two_projections if two_projections is None else two_projections
        wanted = replace(self.options, **cast(Any, options))
        if not wanted.palette and (wanted.is_layer or options.get("has_drifts")):
            wanted = replace(wanted, palette=Palette.measured(self.tile_set, self.maps))
        is_current = self.tree[RECORD].get("nodes") == NODES_VERSION and wanted == self.options
        if both != self.has_two_projections or not is_current:
            self._record(options=wanted.to_text())
            self._rebuild(show_cuts=setup_of(self.tree).show_cuts, two_projections=both)

    @property
    def dabs(self) -> int:
        """How many edits drew a random number, so that a re-roll never goes back and forth."""
        return self.tree[RECORD].get("dabs", 0)

    @dabs.setter
    def dabs(self, count: int) -> None:
        self._record(dabs=count)

    @property
    def maps(self) -> dict[str, Image]:
        """Each map's image, by its file name."""
        return {file: self._image(file) for file in self.tile_set.encodings}

    def load(
        self, folder: Path, *, beside: str | None = None, interpolation: str = "", **wanted: bool
    ) -> TileSet:
        """Take over the tile set in a folder, in place of any earlier one.

        Images are packed, or with `beside` they refer to that path plus their file's name.
        `wanted` is what `update` takes, and spares it building the nodes again.
        """
        refuse_if_locked(self.tree)
        both = wanted.pop("two_projections", self.has_two_projections)
        tile_set = folders.read_tile_set(folder)
        index_size = png.size_of((folder / tile_set.index).read_bytes())
        recipe = folder / tile_set.recipe
        packed = recipe.read_bytes() if recipe.is_file() else b"none"
        images = {
            file: _new_image(
                tile_set,
                file,
                (folder / file).read_bytes() if beside is None else None,
                beside or "",
            )
            for file in tile_set.images
        }
        if beside is None:
            images[tile_set.index] = _in_blocks(images[tile_set.index], tile_set.index)
        interpolation = interpolation or self.tree.get(RECORD, {}).get("interpolation", "Linear")
        options = self.options if RECORD in self.tree else GroupOptions()
        options = replace(options, **cast(Any, {"has_drifts": True} | wanted))
        if options.palette or options.is_layer or wanted.get("has_drifts"):
            options = replace(options, palette=Palette.measured(tile_set, images))
        self.tree.pop(RECORD, None)
        self.tree[RECORD] = {"format": tile_set.kind.format, "interpolation": interpolation}
        self._store_recipe(packed)
        self._record(options=options.to_text())
        self.tile_set = tile_set
        self._build(images, index_size, show_cuts=False, two_projections=both)
        _take_names(images.values())
        return tile_set

    def load_edit(self, folder: Path) -> TileSet:
        """Take over the description in a folder, and those of its files that are there."""
        tile_set = folders.read_description(folder)
        written = (
            file for file in (*tile_set.images, tile_set.recipe) if (folder / file).is_file()
        )
        self.apply_edit(tile_set, {file: (folder / file).read_bytes() for file in written})
        return tile_set

    def apply_edit(self, tile_set: TileSet, contents: dict[str, bytes]) -> None:
        """Take over a description, and the contents of the files that have changed with it."""
        before, index_size = self.tile_set, self.index_size
        if tile_set.index in contents:
            index_size = png.size_of(contents[tile_set.index])
        same_nodes = index_size == self.index_size and _shape_of(tile_set) == _shape_of(before)
        images = {file: self._image(file) for file in before.images}
        changed = [file for file in tile_set.images if file in contents]
        if tile_set.recipe in contents:
            self._store_recipe(contents[tile_set.recipe])
        self.tile_set = tile_set
        if same_nodes and tile_set.encodings.keys().isdisjoint(changed):
            for file in changed:
                self._replace_image(file, contents[file])
            return
        fresh = {file: _new_image(tile_set, file, contents[file]) for file in changed}
        for file in fresh.keys() & images.keys():
            fresh[file].alpha_mode = images[file].alpha_mode
        if tile_set.index in fresh:
            fresh[tile_set.index] = _in_blocks(fresh[tile_set.index], tile_set.index)
        shown = setup_of(self.tree).show_cuts
        self._build(
            images | fresh,
            index_size,
            show_cuts=shown,
            two_projections=self.has_two_projections,
            retrace=not contents,
        )
        _take_names(fresh.values())

    def save(self, folder: Path, tile_set: TileSet | None = None, *, maps: bool = True) -> None:
        """Write the set's folder as it is now, or with another description, or without maps."""
        tile_set = tile_set or self.tile_set
        for file in (*(tile_set.encodings if maps else ()), *tile_set.storage.fields):
            if (content := content_of(self._image(file))) is None:
                raise self._missing(f"The image '{file}'")
            (folder / file).write_bytes(content)
        (folder / tile_set.index).write_bytes(b"".join(png.encode(self.index_pixels())))
        if tile_set.recipe:
            (folder / tile_set.recipe).write_bytes(self.recipe)
        folders.write_description(folder, tile_set)

    def index_pixels(self) -> Array:
        """Return the index as (rows, columns, 3) of its own depth, top row first."""
        image = self.index_image
        if not image.size[0]:
            raise self._missing("The index")
        return _cells_of(image)

    def read_index(self) -> tuple[Array, Array]:
        """Each cell's tile, top row first, and whether it was painted by hand."""
        tile_set = self.tile_set
        tiles, painted = tile_set.storage.tiles_shown(self.index_pixels())
        return tiles % len(tile_set.tiles), painted

    def show_cuts(self, shown: bool) -> None:
        """Rebuild the group with or without lines along its cuts and cell borders."""
        self._rebuild(show_cuts=shown, two_projections=self.has_two_projections)

    def _rebuild(self, *, show_cuts: bool, two_projections: bool) -> None:
        images = {file: self._image(file) for file in self.tile_set.images}
        self._build(images, self.index_size, show_cuts=show_cuts, two_projections=two_projections)

    def with_own_index(self, name: str) -> "TileGroup":
        """A copy that shares the maps. A mask or tone field is shared until either edits it."""
        index = b"".join(png.encode(self.index_pixels()))
        copy = TileGroup(local_copy(self.tree))
        copy.tree.name = unused_name(bpy.data.node_groups, f"{short(name)} Tiles")
        copy._replace_image(self.tile_set.index, index)
        copy.lookup.name = unused_name(bpy.data.node_groups, f"{short(name)} Lookup")
        rename(copy.index_image, f"{short(name)} index")
        return copy

    def remove_if_unused(self) -> None:
        """Delete the group, its lookup and its images, as far as nothing uses them."""
        drop_group(self.tree)

    def _build(
        self,
        images: dict[str, Image],
        index_size: tuple[int, int],
        *,
        show_cuts: bool,
        two_projections: bool,
        retrace: bool = False,
    ) -> None:
        """With `retrace`, the nodes stay if only their numbers change."""
        refuse_if_locked(self.tree)
        tile_set, earlier, lookup = self.tile_set, self._images(), self._own_lookup()
        interpolation = self.tree[RECORD]["interpolation"]
        if show_cuts:
            for name, lines in nodes_of(tile_set).cut_pictures(tile_set, self.recipe).items():
                images[name] = new_image(f"{short(tile_set.name)} cuts", "cuts.png", "srgb", lines)
        options = self.options
        shown = as_merged(tile_set) if options.is_merged else tile_set
        if MERGED in shown.images:
            images = images | {MERGED: self._merged(images)}
        unread = tuple(file for file in tile_set.images if file not in shown.images)
        parts = Parts(
            shown, lookup, images, index_size, interpolation, show_cuts, two_projections, unread
        )
        try:
            build_tile_group(
                self.tree, replace(parts, graph_type=Retrace if retrace else Graph), options
            )
        except OtherNodesError:
            build_tile_group(self.tree, parts, options)
        self._record(nodes=NODES_VERSION)
        mark_changed(self.tree, lookup)
        for image in earlier:
            drop_if_unused(bpy.data.images, image)

    def _merged(self, images: dict[str, Image]) -> Image:
        """Return the merged image of these maps: the present one, if it was made from them."""
        tile_set = self.tile_set
        files = {tile_set.maps[role] for role in merged_roles(tile_set)}
        held = {
            file: getattr(self.tree.nodes.get(file), "image", None) for file in (*files, MERGED)
        }
        if held[MERGED] and all(held[file] == images[file] for file in files):
            return cast(Image, held[MERGED])
        if lost := next((file for file in files if not images[file].size[0]), None):
            raise self._missing(f"The image '{lost}'")
        name = f"{short(tile_set.name)} merged"
        return new_image(name, MERGED, "data", merged_content(tile_set, images))

    def _replace_image(self, file: str, content: bytes) -> None:
        """Always with a new image: undo restores datablocks, but not the pixels cached in one."""
        refuse_if_locked(self.tree)
        old = self._image(file)
        self._own_lookup()
        node, name = self._image_node(file), old.name
        image = new_image(name, file, "data", content)
        node.image = _in_blocks(image, file) if file == self.tile_set.index else image
        for each in (*self.tree.nodes, *self.lookup.nodes):
            if isinstance(each, ShaderNodeTexImage) and each.image == old:
                each.image = node.image
        mark_changed(self.tree, self.lookup)
        drop_if_unused(bpy.data.images, old)
        if name not in bpy.data.images:
            rename(node.image, name)

    def _own_lookup(self) -> ShaderNodeTree:
        """The lookup group, copied first if another tile group or another file has it too."""
        nodes = self._lookup_nodes()
        if not nodes:
            name = f"{short(self.tile_set.name)} Lookup"
            return new_node_group(unused_name(bpy.data.node_groups, name))
        lookup = nodes[0].node_tree
        if is_foreign(lookup) or users_of(lookup) > len(nodes):
            lookup = local_copy(lookup)
            for node in nodes:
                node.node_tree = lookup
        return lookup

    def _lookup_nodes(self) -> list[ShaderNodeGroup]:
        nodes = (each for each in self.tree.nodes if each.name.startswith(LOOKUP_NODE))
        return [each for each in nodes if isinstance(each, ShaderNodeGroup) and each.node_tree]

    def _store_recipe(self, packed: bytes) -> None:
        self._record(recipe=packed, stamp=f"{zlib.crc32(packed):08x}")

    def _record(self, **values: object) -> None:
        refuse_if_locked(self.tree)
        for name, value in values.items():
            # Blender 5.0 cuts bytes at their first NUL if it assigns them over earlier ones.
            self.tree[RECORD].pop(name, None)
            self.tree[RECORD][name] = value

    def _image(self, file: str) -> Image:
        if image := self._image_node(file).image:
            return image
        raise self._missing(f"The image '{file}'")

    def _missing(self, what: str) -> InputError:
        return InputError(f"{what} of '{self.tree.name}' is missing. Regenerate the tiles.")

    def _image_node(self, file: str) -> ShaderNodeTexImage:
        """The first node that reads a file."""
        if file == self.tile_set.index:
            return self._node(self.lookup, INDEX_NODE, ShaderNodeTexImage)
        return self._node(self.tree, file, ShaderNodeTexImage)

    def _images(self) -> set[Image]:
        trees = {
            self.tree,
            *(node.node_tree for node in self.tree.nodes if isinstance(node, ShaderNodeGroup)),
        }
        nodes = (node for tree in trees if tree for node in tree.nodes)
        return {node.image for node in nodes if isinstance(node, ShaderNodeTexImage) and node.image}

    def _node(self, tree: ShaderNodeTree, name: str, _kind: type[NodeType]) -> NodeType:
        if name not in tree.nodes:
            raise InputError(
                f"The node '{name}' was removed from '{self.tree.name}'. Regenerate the tiles."
            )
        return cast(NodeType, tree.nodes[name])


def _shape_of(tile_set: TileSet) -> tuple[object, object]:
    """Return all of a set's description that its nodes depend on, and an edit can change."""
    return tile_set.storage, tile_set.storage.style(tile_set)


def _new_image(tile_set: TileSet, file: str, content: bytes | None, beside: str = "") -> Image:
    """Add one of a set's images, under a name that `_take_names` makes final."""
    name = f"{short(tile_set.name)} {short(map_name(file), 12)} new"
    image = new_image(name, beside + file, tile_set.encodings.get(file, "data"), content)
    return kept_exact(image) if file == tile_set.index else image


def _take_names(images: Iterable[Image]) -> None:
    """Give new images the names of those that they have replaced."""
    for image in images:
        rename(image, image.name.rpartition(" new")[0])


def _cells_of(index: Image) -> Array:
    """Return one pixel for each block of an index image, top row first."""
    flat, block = np.empty(len(index.pixels), np.float32), block_of(index)
    index.pixels.foreach_get(flat)
    pixels = flat.reshape(index.size[1], index.size[0], -1)[::-block, ::block, :3]
    depth = np.uint16 if index.is_float else np.uint8
    return np.rint(np.iinfo(depth).max * pixels).astype(depth)


def _in_blocks(index: Image, file: str) -> Image:
    """Replace a new index image with one that survives Simplify, unless it cannot be read."""
    if not index.size[0]:
        return index
    name, pixels = index.name, _cells_of(index)
    bpy.data.images.remove(index)
    return new_index_image(name, file, pixels)
