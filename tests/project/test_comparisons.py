"""The measures, and the hex-tiling that the demo and the figures compare with."""

import numpy as np
import pytest
from hex_tiling import hex_plane
from measures import character, detail, repeat, twins, whole
from PIL import Image, ImageFilter
from samples import as_bytes, noise, save, stones


def test_whole_falls_with_chopping_and_character_with_blur():
    pixels = stones(192)["color"]
    source, plain = Image.fromarray(pixels), Image.fromarray(np.tile(pixels, (2, 2, 1)))
    pieces = pixels.reshape(16, 12, 16, 12, 3).swapaxes(1, 2).reshape(-1, 12, 12, 3)
    shuffled = np.random.default_rng(0).permutation(pieces).reshape(16, 16, 12, 12, 3)
    chopped = Image.fromarray(shuffled.swapaxes(1, 2).reshape(pixels.shape))
    assert whole(source, source.rotate(90)) == pytest.approx(1, abs=1e-3)
    assert whole(source, chopped) < 0.6 < 0.85 < whole(source, plain)
    assert character(source, plain) == pytest.approx(1, abs=0.05)
    assert character(source, plain.filter(ImageFilter.GaussianBlur(8))) < 0.7


def test_twins_are_copies_within_most_of_a_source():
    pixels = as_bytes(noise(160, 160, sigma=1.5, wraps=True))
    source = Image.fromarray(pixels)
    assert twins(source, Image.fromarray(np.tile(pixels, (3, 3, 1)))) == 0
    assert twins(source, Image.fromarray(np.tile(pixels[:, :80], (3, 6, 1)))) == 100


@pytest.mark.parametrize("turns", [1, 4])
def test_hex_tiling_is_sharp_never_repeats_and_hides_the_source_s_edge(turns):
    pixels = as_bytes(noise(128, 160))
    pixels[0] = pixels[:, -1] = (255, 0, 255)
    plane = hex_plane(pixels, (400, 300), turns=turns)
    source, image = Image.fromarray(pixels[1:, :-1]), Image.fromarray(plane)
    assert 0.88 < detail(source, image) < 1.02
    assert repeat(source, image) < 0.2
    assert not (plane == (255, 0, 255)).all(2).any()


def test_hex_tiling_in_nodes_turns_normals_with_their_hexagons(bpy, plane, tmp_path):
    from hex_material import wire_hexagons
    from rendering import glow, node_of, render

    from tilewright.material.data.images import new_image
    from tilewright.material.wiring.shader import new_material

    # A ramp that rises to the right, whose normals lean to the left.
    maps = {"height": np.linspace(0.2, 0.8, 64)[None].repeat(64, 0), "normal": np.ones((64, 64, 3))}
    maps["normal"] *= (0.3, 0.5, 0.9)
    images = {
        role: new_image(role, str(save(tmp_path / f"{role}.png", as_bytes(unit))), "data")
        for role, unit in maps.items()
    }
    plane.active_material = material = new_material("Hexagons")
    wire_hexagons(material, images, (1.5, 1.5), turns=4)
    views = {}
    for name in ("Height", "Normal"):
        glow(material, node_of(material, "GROUP").outputs[name])
        views[name] = ((render(size=192)[2:-2, 2:-2] / 255 + 0.055) / 1.055) ** 2.4
    down, across = np.gradient(views["Height"][..., 0])
    lean = views["Normal"][..., 0] - 0.5 + 1j * (views["Normal"][..., 1] - 0.5)
    unblended = np.abs(lean) > 0.199
    assert len(np.unique(np.rint(5 * lean[unblended]))) == 4
    assert np.median(np.abs(np.angle(lean / (1j * down - across + 1e-9))[unblended])) < 0.2
    # A blend moves at most 7 / 32 of the ramp in a pixel. A lookup that jumped would be steeper.
    assert np.hypot(down, across).max() < 0.6 * 7 / 32
