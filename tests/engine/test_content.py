"""Maps whose content says more than their names, and specular-glossiness sets."""

import numpy as np
import pytest
from samples import as_bytes, noise, save_set, stones

from tilewright.engine.color.srgb import light_to_srgb, srgb_to_light
from tilewright.engine.naming.request import request_for_paths
from tilewright.engine.source.load import load_source
from tilewright.engine.source.meaning.evidence import is_normal_map

STONES = {role: pixels[:128, :128] for role, pixels in stones().items()}
COLOR, GL = STONES["color"], STONES["normal"]
HEIGHT = np.atleast_3d(STONES["height"])
HEIGHT = (HEIGHT // (np.iinfo(HEIGHT.dtype).max // 255)).astype(np.uint8)
DX = np.dstack([GL[..., 0], 255 - GL[..., 1], GL[..., 2]])
METAL, AO, SMOOTH, DETAIL = (as_bytes(noise(128, 128, 1, sigma=2, seed=n)) for n in range(1, 5))
TRUTH = {"color": COLOR, "normal": GL, "height": HEIGHT}


def load(tmp_path, maps, **roles):
    folder = save_set(tmp_path / "rock", maps)
    stated = {kind: f"rock_{ending}.png" for kind, ending in roles.items()}
    return load_source(request_for_paths([folder], roles=stated))


@pytest.mark.parametrize(
    ("maps", "roles", "misnamed"),
    [
        ({"Color": COLOR, "Normal": HEIGHT}, "color height", "Normal"),
        ({"Color": COLOR, "Normal": HEIGHT, "Height": HEIGHT}, "color height", "Normal"),
        ({"Color": COLOR, "Bump": GL}, "color normal", "Bump"),
        ({"Color": COLOR, "Height": DX}, "color normal", "Height"),
        ({"Color": COLOR, "Roughness": GL, "Normal": GL}, "color normal", "Roughness"),
        ({"Color": COLOR, "Bump": GL, "Disp": HEIGHT}, "color normal height", "Bump"),
        ({"Color": COLOR, "Normal": HEIGHT, "Height": GL}, "color normal height", "Normal Height"),
        ({"Color": GL, "Normal": COLOR}, "color normal", "Color Normal"),
        ({"Color": COLOR, "NormalGL": DX, "Height": HEIGHT}, "color normal height", "NormalGL"),
        ({"Color": COLOR, "NormalDX": GL}, "color normal", "NormalDX"),
        ({"B": HEIGHT, "N": GL}, "normal height", "B"),
        ({"B": COLOR, "N": DX, "H": HEIGHT}, "color normal height", ""),
        ({"D": COLOR, "N": GL, "B": HEIGHT}, "color normal height", ""),
    ],
)
def test_content_is_believed_and_a_wrong_name_reported(tmp_path, maps, roles, misnamed):
    source = load(tmp_path, maps)
    assert [each.name for each in source.maps] == roles.split()
    for each in source.maps:
        assert np.array_equal(each.pixels, TRUTH[each.name]), each.name
    named = {warning.split()[0] for warning in source.warnings}
    assert named == {f"rock_{ending}.png" for ending in misnamed.split()}


def test_a_stated_role_wins_over_content_with_a_warning(tmp_path):
    maps = {"Color": COLOR, "x": DX, "y": GL}
    source = load(tmp_path, maps, normal_gl="x", roughness="y")
    assert np.array_equal(source.map_for("normal").pixels, DX)
    assert source.map_for("roughness")
    assert len(source.warnings) == 2


def test_a_depth_map_does_not_turn_the_normals(tmp_path):
    source = load(tmp_path, {"Color": COLOR, "Normal": GL, "Height": 255 - HEIGHT})
    assert np.array_equal(source.map_for("normal").pixels, GL)
    assert "may hold depth" in source.warnings[0]


def test_real_sets_are_what_they_are_called(corpus):
    for folder in (corpus / "pbr").iterdir():
        source = load_source(request_for_paths([folder]))
        assert not source.warnings, folder.name
        assert [each.name for each in source.maps if is_normal_map(each.pixels)] == ["normal"]


@pytest.mark.parametrize(("ending", "normal"), [("MaskMap", GL), ("Mask", DX)])
def test_blue_of_a_mask_map_is_height_only_if_it_fits(tmp_path, ending, normal):
    for blue in (HEIGHT, DETAIL):
        maps = {"BaseMap": COLOR, "Normal": normal, ending: np.dstack([METAL, AO, blue, SMOOTH])}
        height = load(tmp_path, maps).map_for("height")
        assert np.array_equal(height.pixels, HEIGHT) if blue is HEIGHT else not height


def test_a_terrain_layer_marks_its_mask(tmp_path):
    maps = {"BaseMap": COLOR, "MaskMap": np.dstack([METAL, AO, DETAIL, SMOOTH])}
    assert not load(tmp_path, maps).map_for("height")
    (tmp_path / "rock" / "rock.terrainlayer").touch()
    assert np.array_equal(load(tmp_path, maps).map_for("height").pixels, DETAIL)


def encoded(light):
    return np.rint(255 * light_to_srgb(np.broadcast_to(light, (128, 128, 3)))).astype(np.uint8)


@pytest.mark.parametrize("is_packed", [False, True])
@pytest.mark.parametrize("metal", [0.5, 1])
def test_specular_glossiness_gives_back_the_metal_it_was_made_from(tmp_path, metal, is_packed):
    base, metallic = np.array([0.9, 0.6, 0.2]), metal * (METAL > 128)
    specular = 0.04 + (base - 0.04) * metallic
    diffuse = base * 0.96 * (1 - metallic) / (1 - specular.max(2, keepdims=True))
    apart = {"Specular": encoded(specular), "Glossiness": SMOOTH}
    maps = {"SpecularGlossiness": np.dstack(list(apart.values()))} if is_packed else apart
    source = load(tmp_path, {"Diffuse": encoded(diffuse), **maps})
    found = {each.name: each.pixels / 255 for each in source.maps}
    assert np.abs(srgb_to_light(found["color"]) - base).max() < 0.02
    assert np.abs(found["metallic"] - metallic).max() < 0.02
    assert np.abs(found["specular"] - 0.5).max() < 0.02
    assert np.array_equal(source.map_for("roughness").pixels, 255 - SMOOTH)


@pytest.mark.parametrize(
    ("ending", "others", "level"),
    [
        ("Specular", "Gloss", 0.75),
        ("Specular", "Gloss Roughness", 0.75),
        ("Specular", "Roughness", 0.27),
        ("SpecularLevel", "Gloss", 0.27),
    ],
)
def test_specular_is_reflectance_only_beside_gloss(tmp_path, ending, others, level):
    maps = {"Diffuse": COLOR, ending: encoded(0.06)} | dict.fromkeys(others.split(), SMOOTH)
    source = load(tmp_path, maps)
    assert np.abs(source.map_for("specular").pixels / 255 - level).max() < 0.02
    assert np.array_equal(source.map_for("color").pixels, COLOR)
    assert not source.map_for("metallic")
