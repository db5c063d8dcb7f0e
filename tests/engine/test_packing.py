"""Maps as game engines store them: packed channels, short names, two-channel normals."""

import numpy as np
import pytest
from samples import as_bytes, noise, save, stones

from tilewright import InputError
from tilewright.engine.library.grouping import group_files
from tilewright.engine.naming.request import request_for_paths
from tilewright.engine.naming.sets import files_with, find_sets, read_names
from tilewright.engine.source.load import load_source

SIDE = 64
COLOR = as_bytes(noise(SIDE, SIDE))
NORMAL = stones()["normal"][:SIDE, :SIDE]
AO, ROUGH, METAL, HEIGHT, OTHER = (
    as_bytes(0.1 + 0.8 * noise(SIDE, SIDE, 1, seed=n)) for n in range(1, 6)
)
BLACK, WHITE, SMOOTH = 0 * AO, 0 * AO + 255, 255 - ROUGH
TRUTH = {"color": COLOR, "ao": AO, "roughness": ROUGH, "metallic": METAL, "height": HEIGHT}


def load(folder, files, **options):
    for name, planes in files.items():
        save(folder / f"{name}.png", np.dstack(planes))
    return load_source(request_for_paths([folder], **options))


def assert_holds(source, roles):
    assert {role for each in source.maps for role in each.roles} == {"color", *roles.split()}
    for role in {"color", *roles.split()} & TRUTH.keys():
        assert np.array_equal(source.map_for(role).of(role), TRUTH[role]), role


@pytest.mark.parametrize(
    ("endings", "planes", "roles"),
    [
        ("ORM arm Occlusion_Roughness_Metallic", (AO, ROUGH, METAL), "ao roughness metallic"),
        ("RMA rmo RoughnessMetallicAO", (ROUGH, METAL, AO), "ao roughness metallic"),
        ("MRA MRAO_2K", (METAL, ROUGH, AO), "ao roughness metallic"),
        ("ORDp", (AO, ROUGH, HEIGHT), "ao roughness height"),
        (
            "metallicRoughness metal-rough roughnessMetallic",
            (OTHER, ROUGH, METAL),
            "roughness metallic",
        ),
        ("MaskMap mask_map MASKMAP", (METAL, AO, OTHER, SMOOTH), "ao roughness metallic"),
        (
            "MetallicSmoothness MetallicGlossMap Metallic",
            (METAL, BLACK, BLACK, SMOOTH),
            "roughness metallic",
        ),
        ("Metallic_Smoothness", (METAL, METAL, METAL, SMOOTH), "roughness metallic"),
        (
            "SpecularSmoothness specularGlossiness",
            (OTHER // 4, OTHER // 4, OTHER // 4, SMOOTH),
            "roughness specular",
        ),
        ("normal_roughness nrm_rgh", (NORMAL, ROUGH), "normal roughness"),
        ("ORMH ormd", (AO, ROUGH, METAL, HEIGHT), "ao roughness metallic height"),
        ("TerrainMask MAHS", (METAL, AO, HEIGHT, SMOOTH), "ao roughness metallic height"),
        ("Roughness", (ROUGH, BLACK, BLACK), "roughness"),
        ("ARME", (AO, ROUGH, METAL, OTHER), "ao roughness metallic"),
        ("displ", (BLACK, BLACK, BLACK, HEIGHT), "height"),
        ("displ Height", (HEIGHT, HEIGHT, HEIGHT, OTHER), "height"),
        ("nh", (NORMAL, HEIGHT), "normal height"),
        ("ddna", (NORMAL, SMOOTH), "normal roughness"),
    ],
)
def test_each_convention_gives_its_maps(tmp_path, endings, planes, roles):
    for number, ending in enumerate(endings.split()):
        files = {"Plate_BaseMap": [COLOR], f"Plate_{ending}": planes}
        source = load(tmp_path / str(number), files)
        assert_holds(source, roles)
        assert not source.warnings
        names = [f"{name}.png" for name in files]
        assert files_with(names[0], names) == files_with(names[1], names) == names


@pytest.mark.parametrize("roles", [{}, {"color": "rock_alb_ht.png"}])
def test_a_terrain_pair_is_opaque(tmp_path, roles):
    files = {"rock_alb_ht": (COLOR, HEIGHT), "rock_nrm_rgh": (NORMAL, ROUGH)}
    assert_holds(load(tmp_path, files, roles=roles), "normal roughness height")


@pytest.mark.parametrize(
    ("names", "kinds"),
    [
        ("T_Rock_D T_Rock_N T_Rock_ORM", "color normal orm"),
        ("t-rock-bc t-rock-r t-rock-m t-rock-ao", "color roughness metallic ao"),
        ("T_Rock_A_D T_Rock_A_N T_Rock_B_D T_Rock_B_N", "color normal color normal"),
        ("rock_A rock_N", "color normal"),
        ("T_ab12_2K_B T_ab12_2K_N T_ab12_2K_H", "color normal height"),
        ("T_ab12_2K_B T_ab12_2K_ORM", "color orm"),
        ("rock_D rock_N rock_B", "color normal height"),
        ("rock_albedo rock_B", "color height"),
        ("rock_A rock_N rock_B", "color normal height"),
        ("wall_a wall_b", "- -"),
        ("wall_b wall_c wall_d", "- - -"),
        ("old_terrain_D old_terrain_N old_terrain_MaskMap", "color normal mask_map"),
        ("T_Rock_D T_Rock_N T_Rock_A T_Rock_MSK", "color normal unplaced unplaced"),
        ("rusty_metal_diff rusty_metal_rough", "color roughness"),
        ("Brushed_Metallic_Color Brushed_Metallic_Roughness", "color roughness"),
        ("wall_color wall_color_normal wall_color_height", "- normal height"),
        ("wall_a wall_b wall_c wall_d wall_e wall_h wall_n", "- - - - - - -"),
        ("wall_d wall_e", "- -"),
        ("wall_n wall_s wall_e wall_w", "- - - -"),
    ],
)
def test_neighbours_settle_what_a_name_means(names, kinds):
    parsed = read_names([f"{name}.png" for name in names.split()])
    assert [each.kind or "-" for each in parsed] == kinds.split()


def test_a_library_keeps_an_unknown_map_with_its_set():
    names = [f"T_Rock_{each}.png" for each in ("D", "N", "XYZ")]
    assert [list(each.members) for each in find_sets(names)] == [names]
    assert [each.files for each in group_files([], dict(zip(names, names, strict=True)))] == [names]


@pytest.mark.parametrize("ending", ["XYZ", "packed", "M", "Mask"])
def test_an_unknown_packing_is_reported_until_it_is_stated(tmp_path, ending):
    files = {"a_color": [COLOR], f"a_{ending}": (HEIGHT, SMOOTH, OTHER, METAL)}
    source = load(tmp_path, files)
    assert_holds(source, "")
    assert f"Did not use a_{ending}.png" in source.warnings[0]
    source = load(tmp_path, files, roles={"Height, Smoothness, none, metallic": f"a_{ending}.png"})
    assert_holds(source, "height roughness metallic")
    assert not source.warnings


@pytest.mark.parametrize(
    "text", ["ao,shine", "ao,ao", "gloss,roughness", "ao,color", "none,none", "color,ao,height"]
)
def test_a_wrong_packing_is_refused(tmp_path, text):
    with pytest.raises(InputError, match="is not a packing"):
        load(tmp_path, {"a_x": [COLOR]}, roles={text: "a_x.png"})


def test_a_separate_map_wins_and_a_lost_alpha_is_reported(tmp_path):
    source = load(tmp_path, {"a_color": [COLOR], "a_ao": [AO], "a_MaskMap": (METAL, OTHER, BLACK)})
    assert_holds(source, "ao metallic")
    assert "should hold gloss in its alpha" in source.warnings[0]


@pytest.mark.parametrize(
    ("files", "roles"),
    [
        ({"a": (COLOR, BLACK)}, ""),
        ({"a_color": (COLOR, HEIGHT), "a_normal": (NORMAL, ROUGH)}, "normal"),
        ({"a_color": (COLOR, HEIGHT), "a_height": [HEIGHT]}, "height"),
        ({"a_albedo_height": (COLOR, HEIGHT)}, "height"),
        ({"a_color": (COLOR, OTHER), "a_normal": (NORMAL, OTHER)}, "normal alpha"),
    ],
)
def test_only_opacity_becomes_alpha(tmp_path, files, roles):
    assert_holds(load(tmp_path, files), roles)


X, Y = NORMAL[..., :1], NORMAL[..., 1:2]


@pytest.mark.parametrize(
    "planes",
    [
        (X, Y, BLACK),
        (X, Y, WHITE // 2),
        (X, Y, WHITE),
        (X, Y, OTHER),
        (WHITE, Y, WHITE, X),
        (WHITE, Y, Y, X),
        (BLACK, Y, BLACK, X),
        (Y, Y, Y, X),
    ],
)
def test_z_is_rebuilt(tmp_path, planes):
    source = load(tmp_path, {"a_color": [COLOR], "a_normal_gl": planes})
    assert np.abs(source.map_for("normal").pixels.astype(int) - NORMAL).mean() < 0.5
    assert any("rebuilt z" in note.lower() for note in source.notes)


@pytest.mark.parametrize(("name", "green"), [("T_Rock_N", 105), ("T_Rock_Normal", 150)])
def test_an_unreal_name_settles_a_convention_that_the_pixels_do_not(tmp_path, name, green):
    slope = np.full((SIDE, SIDE, 3), (128, 150, 253), np.uint8)
    source = load(tmp_path, {"T_Rock_D": [COLOR], name: [slope]})
    assert np.unique(source.map_for("normal").pixels[..., 1]) == green


@pytest.mark.parametrize(("ending", "green"), [("nh", 55), ("NormalHeight", 200)])
def test_unvanquished_normals_point_down_if_nothing_else_tells(tmp_path, ending, green):
    tilted = (BLACK + 128, BLACK + 200, BLACK + 232, HEIGHT)
    source = load(tmp_path, {"rock_color": [COLOR], f"rock_{ending}": tilted})
    assert (source.map_for("normal").pixels[..., 1] == green).all()
