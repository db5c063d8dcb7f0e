"""The examples of this release's manual, and each further operator that it lists for tiles.

It runs in a folder that holds a PBR set as out/demo/sample. Like the lists, it never changes.
"""

import bpy

import tilewright

made = tilewright.make("out/demo/sample", "out/api", tiles=16, relief="displacement")
print(made["tile_size"], made["automatic"], made["warnings"])
files = tilewright.bake("out/api", "out/api-baked", cells=(4, 4), wrap=True)

tilewright.register()
bpy.ops.tilewright.generate(filepath="out/demo/sample", seed=1, mapping="world")
bpy.ops.tilewright.paint_cell(cell=(2, 0), tile=5)

group = bpy.data.node_groups["sample Tiles"]
setup = next(node for node in group.nodes if node.type == "GROUP_OUTPUT").tilewright_setup
setup.gallery[0].weight = 0.2
setup.scale = 2

bpy.ops.tilewright.more_tiles(count=2)
bpy.ops.tilewright.replace_tile(tile=3)
bpy.ops.tilewright.paint_cell(cell=(1, 1))
