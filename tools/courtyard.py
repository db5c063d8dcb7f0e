"""The README's lead scene: a weathered wall and a laid floor, at the foot of a hillside.

Its meshes are smooth and have no UVs. All detail finer than a boulder comes from the materials.
"""

import math
import random
from pathlib import Path
from typing import Any

import bpy
from mathutils import Vector, noise
from staging import OPERATORS, active, aim, new_scene

WALL_Y, WALL_END, WALL_HEIGHT = 2.0, 0.2, 2.3
"""In metres: where the wall's face stands, where it ends on the right, and its height."""
SURFACE = {"mapping": "surface", "derive_maps": True, "tone_variation": 0.6}
RAIN = {"color": "damp", "where": "height", "invert": True, "streaks": 1.0, "coverage": 0.3}
BOULDERS = ((3.6, 1.5, 0.55), (4.5, 2.4, 0.32), (3.3, 0.7, 0.17), (5.2, 5.2, 0.8), (0.9, 6.5, 0.6))
"""The place and radius of each."""


def build(sources: Path) -> None:
    scene = new_scene(elevation=30, heading=-68)
    scene.view_settings.exposure = 0.3
    aim((-2.2, -3.3, 1.8), (0.6, 2.0, 0.62), 27)
    _add_ground(sources)
    _add_wall(sources)
    _add_boulders(sources)


def _ramp(value: float, low: float, high: float) -> float:
    unit = min(max((value - low) / (high - low), 0), 1)
    return unit * unit * (3 - 2 * unit)


def _path_offset(x: float, y: float) -> float:
    return abs(x - 1.7 - 0.42 * max(y - 2, 0) - 0.5 * math.sin(y / 1.9 - 1))


def _beyond_terrace(x: float, y: float) -> float:
    return max(x - 1.9 + 0.5 * noise.noise((x / 2, y / 2, 0)), y - WALL_Y - 0.4)


def _ground_level(x: float, y: float) -> float:
    place, away = Vector((x, y, 0)), max(_beyond_terrace(x, y) - 0.7, 0)
    rise = 0.17 * away + 0.011 * away**2 + 0.25 * noise.noise(place / 3) * min(away, 1)
    ledge = away + 3.2 * noise.fractal(place / 3.3, 0.9, 2, 4)
    crags = sum(height * _ramp(ledge, at, at + 0.7) for at, height in ((3, 0.8), (7.5, 1.5)))
    rough = 0.09 * noise.fractal(place * 1.3, 0.9, 2, 4) * min(away, 1)
    return rise + (crags + rough) * _ramp(_path_offset(x, y), 0.5, 2) * min(away, 1)


def _paint(target: Any, name: str, weights: list[float]) -> None:
    colors = target.data.color_attributes.new(name, "FLOAT_COLOR", "POINT")
    colors.data.foreach_set("color", [each for weight in weights for each in (weight,) * 4])


def _add_ground(sources: Path) -> None:
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=280, y_subdivisions=280, size=30)
    ground, add = active(), OPERATORS.tilewright.add_layer
    for vertex in ground.data.vertices:
        x, y = vertex.co.x + 9, vertex.co.y + 10
        vertex.co = x, y, _ground_level(x, y)
    ground.data.shade_smooth()
    places = [each.co.xy[:] for each in ground.data.vertices]
    sand = [_ramp(max(x - 1.9, 1.6 * (y - WALL_Y)), -1.7, 0.9) * 0.85 + 0.15 for x, y in places]
    verge = [_ramp(_beyond_terrace(*at), -0.4, 0.9) for at in places]
    off_path = [_ramp(_path_offset(*at), 0.1, 1.2) for at in places]
    _paint(ground, "Sand", sand)
    _paint(ground, "Grass", [a * b for a, b in zip(verge, off_path, strict=True)])
    OPERATORS.tilewright.generate(
        filepath=str(sources / "relief" / "Bricks032_Color.jpg"),
        **SURFACE,
        bond="herringbone",
        piece_size=(215, 70),
        joint=9,
        tint="ffbe96",
        brightness=0.85,
    )
    painted = {"where": "paint", "softness": 0.9}
    add(
        filepath=str(sources / "pbr" / "Ground054_1K-JPG"),
        **painted,
        attribute="Sand",
        depth=0.005,
        real_width=1.3,
        brightness=1.15,
    )
    grass = str(sources / "photos" / "irregular" / "soil_grass.jpg")
    add(
        filepath=grass,
        **painted,
        attribute="Grass",
        brightness=0.6,
        saturation=0.8,
        tone_variation=1.0,
    )
    add(**_rock(sources), where="slope", real_width=3.0, match=0.1)


def _rock(sources: Path) -> dict[str, Any]:
    names = [f"Rock010_{each}.jpg" for each in ("Color", "Displacement")]
    for name in names:
        bpy.data.images.load(str(sources / "relief" / name), check_existing=True)
    maps = [{"name": name} for name in names]
    return {"maps": maps, "brightness": 1.9, "tint": "fff0dc", "depth": 0.12} | SURFACE


def _add_block(low: tuple[float, ...], high: tuple[float, ...]) -> Any:
    """Add a box between two corners, whose edges are a little worn."""
    bpy.ops.mesh.primitive_cube_add()
    block = active()
    for vertex in block.data.vertices:
        vertex.co = [high[n] if vertex.co[n] > 0 else low[n] for n in range(3)]
    bevel = block.modifiers.new("Worn", "BEVEL")
    bevel.width, bevel.segments = 0.012, 1
    return block


def _add_wall(sources: Path) -> None:
    _add_block((-9, WALL_Y, -0.05), (WALL_END, WALL_Y + 0.45, WALL_HEIGHT))
    stones = str(sources / "pbr" / "Bricks102_1K-JPG")
    OPERATORS.tilewright.generate(filepath=stones, **SURFACE, real_width=2.4, depth=0.05)
    plaster = str(sources / "photos" / "irregular" / "plaster.jpg")
    coat = {"thickness": 0.02, "coverage": 0.45, "softness": 0.2, "patch_size": 1.7}
    look = {"tint": "f2dfbf", "brightness": 0.72, "real_width": 0.8, "depth": 0.002}
    OPERATORS.tilewright.add_layer(filepath=plaster, **coat, **look, tone_variation=1.0)
    OPERATORS.tilewright.add_layer(color="dirt", coverage=0.11)
    OPERATORS.tilewright.add_layer(**RAIN)

    _add_block(
        (WALL_END, WALL_Y - 0.12, -0.05), (WALL_END + 0.68, WALL_Y + 0.56, WALL_HEIGHT + 0.6)
    )
    OPERATORS.tilewright.generate(
        filepath=str(sources / "relief" / "Bricks032_Color.jpg"),
        **SURFACE,
        bond="flemish",
        piece_size=(215, 65),
        joint=10,
        tint="ffb890",
    )
    OPERATORS.tilewright.add_layer(color="dirt", coverage=0.13)
    OPERATORS.tilewright.add_layer(**RAIN)


def _add_boulders(sources: Path) -> None:
    """Add them, and the wall's coping, which is of the same rock."""
    luck, left, boulders = random.Random(1), WALL_END, []
    while left > -7:
        left, right = left - luck.uniform(0.45, 0.8), left - 0.015
        front, top = WALL_Y - luck.uniform(0.05, 0.09), WALL_HEIGHT + luck.uniform(0.07, 0.11)
        boulders.append(_add_block((left, front, WALL_HEIGHT), (right, WALL_Y + 0.5, top)))
    for x, y, radius in BOULDERS:
        place = x, y, _ground_level(x, y) + radius / 5
        bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=5, radius=1, location=place)
        boulders.append(boulder := active())
        for vertex in boulder.data.vertices:
            at = vertex.co + Vector(place)
            facets: Any = noise.voronoi(at * 1.1)[0][0]
            vertex.co *= radius * (0.75 + 0.45 * facets + 0.1 * noise.fractal(at * 2, 1, 2, 5))
            vertex.co.z *= 0.72
        boulder.data.shade_smooth()
    OPERATORS.tilewright.generate(**_rock(sources), real_width=2.0)
    moss = str(sources / "photos" / "irregular" / "moss_ground.jpg")
    on_top = {"where": "slope", "invert": True, "coverage": 0.42, "patch_size": 0.5, "match": 0.0}
    OPERATORS.tilewright.add_layer(filepath=moss, **on_top, real_width=1.0, brightness=0.4)
    for boulder in boulders:
        boulder.select_set(True)
    OPERATORS.tilewright.apply_to_selected()
