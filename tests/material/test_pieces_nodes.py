"""The nodes of every bond show what `bake` writes."""

import numpy as np
import pytest
from checkout import tilewright
from laid_samples import CASES, JOINTS, drawn
from rendering import (
    ENGINES,
    add_node,
    add_sun,
    errors,
    glow,
    image_material,
    look,
    node_of,
    render,
    set_uvs,
)
from samples import save_set

from tilewright.engine.layouts.folder import read_tile_set
from tilewright.engine.settings import MaterialSettings
from tilewright.material.data.images import new_image
from tilewright.material.generate.loading import material_from
from tilewright.material.group.finding import setup_of, tile_node_of
from tilewright.material.group.tile_group import TileGroup
from tilewright.material.layouts.sampling import output_name
from tilewright.material.setup.source_ref import SourceRef
from tilewright.material.wiring.shader import new_material


def shown_and_baked(bpy, plane, folder, engine, roles, corner):
    """For each role, renders of the tile group and of its bake, over four cells from `corner`."""
    tile_set = read_tile_set(folder)
    cells = np.array(tile_set.storage.cells_in((0, 0)))
    baked = tilewright.bake(folder, folder / "baked", cells=tuple(cells.tolist()))
    tiled = material_from(folder, SourceRef(()), MaterialSettings(), [], name="Tiled")
    low, size = np.divide(corner, tile_set.cells_per_unit), 150 / np.array(tile_set.source_size)
    set_uvs(plane, low, low + size)
    look()
    for role in (each for each in roles if each in baked):
        plain = new_material("Plain")
        uv = add_node(plain.node_tree, "TexCoord").outputs["UV"]
        scale = {"Vector": uv, "Scale": (*(tile_set.cells_per_unit / cells), 1)}
        point = add_node(plain.node_tree, "Mapping", scale).outputs[0]
        encoding = "srgb" if role == "color" else "data"
        image = new_image(role, baked[role].name, encoding, baked[role].read_bytes())
        # Cycles would filter the encoded bytes, which darkens every sharp joint of the bake.
        filtering = "Closest" if engine == "CYCLES" else "Linear"
        read = add_node(
            plain.node_tree, "TexImage", {0: point}, image=image, interpolation=filtering
        )
        glow(plain, read.outputs[0])
        glow(tiled, tile_node_of(tiled).outputs[output_name(role)])
        pictures = []
        for plane.active_material in (tiled, plain):
            pictures.append(render(engine, 75, samples=16 if engine == "CYCLES" else 6))
        yield role, *pictures


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("case", CASES)
def test_the_material_matches_the_bake_where_the_plane_wraps(bpy, plane, tmp_path, engine, case):
    kind, settings = CASES[case]
    source = save_set(tmp_path / "wall", drawn(kind))
    tilewright.make(source, tmp_path / "set", layout="pieces", span=2, **settings)
    # Each shader takes EEVEE long to compile, and the maps share one formula.
    roles = ("color", "normal", "height", "roughness")[: 4 if engine == "CYCLES" else 2]
    for role, shown, baked in shown_and_baked(
        bpy, plane, tmp_path / "set", engine, roles, (-0.4, -0.4)
    ):
        mean, line = errors(shown, baked)
        assert baked.std() > 1.5, role
        assert mean <= (1.5 if engine == "CYCLES" else 2.5), (role, mean)
        # A bake has one sample in a pixel, which shows along a sharp joint.
        # In EEVEE its mipmaps also lie elsewhere than the stock's.
        assert line <= (5 if engine == "CYCLES" else 6.5), (role, line)


@pytest.mark.eevee
@pytest.mark.parametrize("joints", [{}, {"joint_color": "202020"}], ids=["own", "dark"])
def test_from_afar_the_mortar_takes_no_tint_and_keeps_its_new_colour(bpy, plane, tmp_path, joints):
    source = save_set(tmp_path / "wall", {"color": drawn("bricks")["color"]})
    tilewright.make(source, folder := tmp_path / "set", layout="pieces", span=2, **joints)
    baked = tilewright.bake(folder, tmp_path / "baked", cells=(8, 8))["color"]
    size = np.divide(8, read_tile_set(folder).cells_per_unit)
    tiled = material_from(folder, SourceRef(()), MaterialSettings(), [], name="Tiled")
    plain = image_material(baked, 1 / size)
    glow(tiled, tile_node_of(tiled).outputs["Color"])
    glow(plain, node_of(plain, "TEX_IMAGE").outputs[0])
    set_uvs(plane, (0, 0), size)
    pictures = []
    for plane.active_material in (tiled, plain):
        pictures.append(render("EEVEE", 128, samples=4))
    shown, wanted = (each.reshape(32, 4, 32, 4, 3).mean((1, 3)) for each in pictures)
    # With the mortar left in the faces, the errors are 5 and 15.
    assert errors(shown, wanted)[0] < 3.5


@pytest.mark.slow
@pytest.mark.parametrize("relief", ["bump", "displacement"])
@pytest.mark.parametrize(("case", "mapping"), [("chevron", "surface"), ("spliced boards", "uv")])
def test_the_most_elaborate_material_fits_the_stack_of_cycles(
    bpy, plane, tmp_path, capfd, case, mapping, relief
):
    """An overflow empties the shader, and says so only on the console."""
    kind, settings = CASES[case]
    maps = drawn(kind)
    maps |= dict.fromkeys(("ao", "roughness"), maps["color"][..., :1] // 2 + 100)
    asked = (
        settings
        | JOINTS
        | {"mapping": mapping, "relief": relief, "rotation": 20, "tone_variation": 0.3}
    )
    bpy.ops.tilewright.generate(
        filepath=str(save_set(tmp_path / "boards", maps)), layout="pieces", span=2, **asked
    )
    add_sun(40)
    picture = render(size=32, samples=1)
    assert "stack" not in "".join(capfd.readouterr())
    assert picture[..., 0].mean() > 1.15 * picture[..., 2].mean() > 20


def test_a_new_value_of_a_joint_keeps_the_nodes_and_shows_what_new_ones_would(bpy, plane, tmp_path):
    source = save_set(tmp_path / "wall", drawn("bricks"))
    bpy.ops.tilewright.generate(filepath=str(source), span=2, tilt_variation=1, **JOINTS)
    tree = tile_node_of(plane.active_material).node_tree
    setup, marked = setup_of(tree), next(node for node in tree.nodes if node.type == "MATH")
    add_sun(20)
    marked["mark"], first = True, render(size=64)
    setup.joint_color, setup.joint_depth, setup.bevel = "e0e0d0", 3, 2
    setup.tint_variation, setup.tilt_variation, setup.pattern_offset = 2.5, 4, (30, 10)
    assert any("mark" in node for node in tree.nodes)
    retraced = render(size=64)
    TileGroup(tree).show_cuts(False)
    assert not any("mark" in node for node in tree.nodes)
    assert np.abs(retraced - first).mean() > 5
    assert np.abs(retraced - render(size=64)).max() < 0.5
    # Without wear the formula has other steps.
    setup.edge_wear = 0
    assert np.abs(retraced - render(size=64)).mean() > 0.5
