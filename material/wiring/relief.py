"""The Relief group, which turns maps into a shader's normal, occlusion and displacement."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..coordinates.projection import projected_normal
from ..coordinates.scene_units import rendered_unit
from ..coordinates.turning import turned_normal
from ..coordinates.undisplaced import IN_EEVEE, MOVES, surface_node
from ..layouts.sampling import output_name
from ..layouts.slope import RISE, SLOPE, bump_by_slope
from ..nodes.graph import COLOR, FACTOR, FLOAT, VECTOR, Graph, Operand, Value
from ..nodes.shared import shared_group
from .mapping import ANGLE, AXES

DEPTH = "Depth"
CONTROLS: dict[str, dict[str, dict[str, Any]]] = {
    "ao": {"Occlusion": FACTOR | {"default_value": 1.0}},
    "normal": {"Normal Strength": FLOAT | {"default_value": 1.0, "min_value": 0.0}},
    "height": {
        "Bump Strength": FLOAT | {"default_value": 1.0, "min_value": 0.0},
        DEPTH: FLOAT | {"default_value": 0.02, "description": "From black to white, in metres"},
        "Midlevel": FACTOR | {"default_value": 0.5, "description": "The height that stays put"},
    },
}
"""The inputs that an artist may set, for each role."""
_KINDS = {"color": COLOR, "ao": FLOAT, "normal": COLOR, "height": FLOAT, ANGLE.lower(): FLOAT}


@dataclass(frozen=True)
class Relief:
    """All that decides which nodes a Relief group has."""

    takes: tuple[str, ...]
    """Its linked inputs, in lower case: maps' roles, the height's slope or rise, and a mapping's
    axes or angle."""
    is_displaced: bool = False
    is_one_relief: bool = False
    """Whether the normal map and the height show the same, so that only one may act."""
    tangents: str = ""
    """The UV map along which a normal map is read, if not the one that renders."""


def relief_roles(roles: Mapping[str, object]) -> tuple[str, ...]:
    """Return those of a source's roles that pass through a Relief group."""
    occluded = ("color", "ao") if {"color", "ao"} <= roles.keys() else ()
    return (*occluded, *(role for role in ("normal", "height") if role in roles))


@shared_group("Relief")
def relief_group(graph: Graph, relief: Relief) -> None:
    """The group between a tile node and its Principled BSDF."""
    sockets = {output_name(n): _KINDS.get(n, VECTOR) | {"hide_value": True} for n in relief.takes}
    controls = {name: each for n in relief.takes for name, each in CONTROLS.get(n, {}).items()}
    with graph.frame("Relief"):
        given = graph.inputs(sockets | controls)
        values = {name: given[name] for name in controls}
        if DEPTH in values:
            values[DEPTH] = (values[DEPTH] / rendered_unit(graph)).called("Depth in units")
        taken = {name: given[output_name(name)] for name in relief.takes}
        results = add_relief(graph, relief, taken, values)
        declared = {"Normal": VECTOR} if "normal" in results else {}
        if "height" in taken:
            # It stays as a socket with bump too, so that a change of mind finds its links there.
            declared["Displacement"] = VECTOR
        graph.outputs({output_name(role): each for role, each in results.items()}, declared)


def add_relief(
    graph: Graph, relief: Relief, taken: dict[str, Value], controls: Mapping[str, Operand]
) -> dict[str, Value]:
    """Add the nodes of a relief, whose depth is in scene units. Returns its results by role."""
    given, is_projected = {}, AXES[0].lower() in taken
    if "ao" in taken:
        shaded = graph.mix(
            controls["Occlusion"], taken["color"], taken["ao"], blend_type="MULTIPLY"
        )
        given["color"] = shaded.called("Ambient occlusion")
    if "normal" in taken and not (relief.is_one_relief and relief.is_displaced):
        given["normal"] = _mapped_normal(graph, relief, taken, controls["Normal Strength"])
    if "height" not in taken:
        return given
    normal = given.get("normal") or graph.node("NewGeometry", "Surface")["Normal"]
    if not relief.is_displaced:
        return given | {
            "normal": normal if relief.is_one_relief else _bumped(graph, normal, taken, controls)
        }
    inputs = {"Height": taken["height"], "Midlevel": controls["Midlevel"], "Scale": controls[DEPTH]}
    moved = graph.node("Displacement", "Height", inputs, space="WORLD")[0]
    if is_projected:
        # EEVEE's own bump would move the projection, so there only vertices are displaced.
        before = surface_node(graph, displaced=True)
        normal = graph.mix(before[IN_EEVEE], normal, _bumped(graph, normal, taken, controls))
        moved = graph.math("SCALE", moved, before[MOVES])
    return given | {"normal": normal, "displacement": moved}


def _mapped_normal(
    graph: Graph, relief: Relief, taken: dict[str, Value], strength: Operand
) -> Value:
    color = taken["normal"]
    if AXES[0].lower() in taken:
        color = graph.mix(strength, (0.5, 0.5, 1.0, 1.0), color, clamp_factor=False)
        return projected_normal(graph, color, *(taken[name.lower()] for name in AXES))
    if angle := taken.get(ANGLE.lower()):
        color = turned_normal(graph, color, angle)
    inputs = {"Strength": strength, "Color": color}
    return graph.node("NormalMap", "Normal", inputs, uv_map=relief.tangents)[0]


def _bumped(
    graph: Graph, normal: Value, taken: dict[str, Value], controls: Mapping[str, Operand]
) -> Value:
    """Return the normal, tilted by the height.

    Under a projection a Bump node would repeat the mapping three times, and take differences of
    positions, which are lost in rounding far from the origin. So a given slope comes first.
    """
    strength, depth, slope = controls["Bump Strength"], controls[DEPTH], taken.get(SLOPE.lower())
    if rise := taken.get(RISE.lower()):
        rates = graph.node("SeparateXYZ", "Rates", {0: rise})
        right, up = (taken[name.lower()] for name in AXES)
        slope = right.times_plus(rates["X"], up * rates["Y"]).called(SLOPE)
    if slope:
        return bump_by_slope(graph, normal, slope, graph.math("MULTIPLY", strength, depth))
    inputs = {"Strength": strength, "Distance": depth, "Height": taken["height"], "Normal": normal}
    return graph.node("Bump", "Bump", inputs)[0]
