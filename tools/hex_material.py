"""The hex-tiling of `hex_tiling.py` as a group of stock nodes.

It has three lookups for each map. All maps share the colour's weights, so that they stay in line.
"""

import math
from functools import reduce
from operator import add

import bpy
import checkout  # noqa: F401 (makes `tilewright` importable)
from bpy.types import Image, Material, ShaderNodeTree
from hex_tiling import EDGE, EXPONENT, FALL_OFF_CONTRAST, LUMINANCE, RISE

from tilewright.material.layouts.sampling import output_name
from tilewright.material.nodes.graph import Graph, Operand, Value, set_interface
from tilewright.material.wiring.plain import wire_maps


def wire_hexagons(
    material: Material,
    images: dict[str, Image],
    scale: tuple[float, float],
    *,
    turns: int = 1,
    wraps: bool = False,
) -> None:
    """Connect one hex-tiled image for each role, with `scale` sources in a UV unit."""
    graph = Graph(material.node_tree)
    with graph.frame("Hex-tiling"):
        vector = graph.node("TexCoord", "Coordinates")["UV"] * (*scale, 1)
        tree = hex_group(images, turns=turns, wraps=wraps)
        group = graph.node("Group", "Hex-tiling", {"Vector": vector}, node_tree=tree)
    wire_maps(graph, {role: group[output_name(role)] for role in images})


def hex_group(images: dict[str, Image], *, turns: int = 1, wraps: bool = False) -> ShaderNodeTree:
    """Return a group with an output for each role. One unit of its `Vector` spans the source.

    Each hexagon takes one of so many evenly spaced `turns`. `wraps` says that the source tiles.
    """
    tree = bpy.data.node_groups.new("Hex-tiling", "ShaderNodeTree")
    assert isinstance(tree, ShaderNodeTree)
    set_interface(tree, "INPUT", {"Vector": {"kind": "Vector"}})
    set_interface(tree, "OUTPUT", {output_name(role): {"kind": "Color"} for role in images})
    lead = "color" if "color" in images else next(iter(images))
    width, height = images[lead].size
    edge = (EDGE * min(width, height) / width, EDGE * min(width, height) / height, 1)
    margin = (0, 0, 0) if wraps else (edge[0], edge[1], 0)

    graph = Graph(tree)
    with graph.frame("Triangle grid"):
        point = graph.node("NodeGroupInput")["Vector"] / edge
        parts = graph.node("SeparateXYZ", "", {0: point})
        x, y = parts["X"], parts["Y"]
        skewed = _vector(graph, y.times_plus(-0.5 / RISE, x), y / RISE)
        base = skewed.floor()
        upper = _dot(graph, skewed - base, (1, 1, 0)) > 1
        first = _dot(graph, base, (-1, 1, 0))
    samples, weights = [], []
    for number in range(3):
        with graph.frame(f"Hexagon {number + 1}", below=number > 0):
            # Each lookup keeps to one colour of a three-colouring of the vertices. It then jumps
            # only where its weight is zero, and EEVEE's mipmaps draw no lines.
            corner = graph.math("FLOORED_MODULO", first + number, 3)
            beside = graph.mix(corner > 1.5, (1, 0, 0), (0, 1, 0), "VECTOR")
            vertex = base + graph.mix(corner > 0.5, upper, beside, "VECTOR")
            apart = graph.node("SeparateXYZ", "", {0: skewed - vertex})
            u, v = apart["X"], apart["Y"]
            distances = graph.math("ABSOLUTE", _vector(graph, u, v, u + v))
            share = graph.math("MAXIMUM", _dot(graph, distances, (-0.5, -0.5, -0.5)) + 1, 0)
            noise = graph.node("TexWhiteNoise", "", {"Vector": vertex}, noise_dimensions="2D")
            offset, angle = _vector(graph, v.times_plus(0.5, u), v * RISE), None
            if turns > 1:
                angle = (_dot(graph, noise["Color"], (0, 0, turns))).floor() * (math.tau / turns)
                offset = _turned(graph, offset, angle * -1, (0, 0, 0))
            centre = noise["Color"].times_plus(tuple(1 - 2 * n for n in margin), margin)
            at = offset.times_plus(edge, centre)
            sample = {
                role: graph.node("TexImage", output_name(role), {0: at}, image=image)["Color"]
                for role, image in images.items()
            }
            if angle and "normal" in sample:
                sample["normal"] = _turned(graph, sample["normal"], angle, (0.5, 0.5, 0))
            brightness = _dot(graph, sample[lead], LUMINANCE).times_plus(
                FALL_OFF_CONTRAST, 1 - FALL_OFF_CONTRAST
            )
            samples.append(sample)
            weights.append(brightness * graph.math("POWER", share, EXPONENT))
    with graph.frame("Blend"):
        second = weights[1] / (weights[0] + weights[1])
        third = weights[2] / reduce(add, weights)
        blended = {
            output_name(role): graph.mix(
                third, graph.mix(second, samples[0][role], samples[1][role]), samples[2][role]
            )
            for role in images
        }
        graph.node("NodeGroupOutput", "", blended)
    graph.finish()
    return tree


def _vector(graph: Graph, *parts: Value) -> Value:
    return graph.node("CombineXYZ", "", dict(enumerate(parts)))[0]


def _dot(graph: Graph, vector: Value, factors: tuple[float, ...]) -> Value:
    return graph.math("DOT_PRODUCT", vector, factors)


def _turned(graph: Graph, vector: Value, angle: Value, centre: tuple[float, ...]) -> Value:
    inputs: dict[str, Operand] = {"Vector": vector, "Center": centre, "Angle": angle}
    return graph.node("VectorRotate", "Turn", inputs, rotation_type="Z_AXIS")[0]
