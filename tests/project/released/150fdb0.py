"""What this release's manual added for scripts. See 60e9185.py."""

import bpy

import tilewright

tilewright.register()
bpy.ops.tilewright.generate(
    filepath="out/demo/sample", layout="mosaic", span=2, turns="half", by_shape=True, rotation=30
)
bpy.ops.tilewright.more_tiles(count=2)
bpy.ops.tilewright.paint_cell(cell=(2, 0), tile=5)

group = bpy.data.node_groups["sample Tiles"]
setup = next(node for node in group.nodes if node.type == "GROUP_OUTPUT").tilewright_setup
setup.seed = 4
setup.mapping = "surface"
bpy.ops.tilewright.export_tile_set(directory="out/mosaic", layout="mosaic")
bpy.ops.tilewright.import_tile_set(directory="out/mosaic", by_shape=True)
