"""The live controls of derived maps, as inputs of the tile group."""

from dataclasses import asdict
from typing import Any

from bpy.types import ShaderNodeGroup

from ...engine.relief.derived import BROAD_NORMAL, Adjustment, Derived
from ...engine.settings import MaterialSettings, ReliefSettings
from ..data.access import set_value, value_of
from ..layouts.sampling import QUICK_HEIGHT
from ..layouts.slope import RISE, SLOPE
from ..nodes.graph import Graph, GraphNode, Value

_SOCKETS = {
    "steepness": ("Steepness", "The factor on the slopes of the derived normal map"),
    "sign": ("Relief Sign", "-1 swaps high and low"),
    "broad": ("Broad Relief", "The factor on the slopes of large forms"),
    "fine": ("Fine Relief", "The factor on the slopes of the grain"),
    "roughening": ("Roughening", "What is added to the derived roughness"),
}
"""For each field of an `Adjustment`, its socket's name and description."""


def control_inputs(derived: Derived) -> dict[str, dict[str, Any]]:
    """The group's inputs for these derived maps, as `set_interface` takes them."""
    used = ["steepness"] * ("normal" in derived.roles)
    used += ["sign", "broad", "fine"] * derived.is_estimate
    used += ["roughening"] * ("roughness" in derived.roles)
    neutral = asdict(Adjustment())
    return {
        name: {"kind": "Float", "description": text, "default_value": neutral[field]}
        for field, (name, text) in _SOCKETS.items()
        if field in used
    }


def set_controls(node: ShaderNodeGroup, derived: Derived, settings: MaterialSettings) -> None:
    """Write the material's settings to a tile node's controls."""
    change = asdict(derived.adjustment(ReliefSettings.picked_from(asdict(settings))))
    for field, (name, _) in _SOCKETS.items():
        if name in node.inputs:
            set_value(node.inputs[name], change[field])


def controls_of(node: ShaderNodeGroup) -> dict[str, float]:
    """The fields of the `Adjustment` that a tile node shows."""
    return {
        field: value_of(node.inputs[name])
        for field, (name, _) in _SOCKETS.items()
        if name in node.inputs
    }


def adjust(
    graph: Graph, derived: Derived, values: dict[str, Value], given: GraphNode
) -> dict[str, Value]:
    """One projection's values after the controls. This is `engine/relief/adjusting.py` in nodes.

    The height keeps its mix of broad and fine, since only the normals are stored in two bands.
    """
    values = dict(values)

    def control(field: str) -> Value:
        return given[_SOCKETS[field][0]]

    if "roughness" in derived.roles:
        both = {0: values["roughness"], 1: control("roughening")}
        values["roughness"] = graph.node("Math", "Roughness", both, use_clamp=True)[0]
    if "normal" in derived.roles:
        tilt = _tilt(graph, values["normal"])
        if broad := values.pop(BROAD_NORMAL, None):
            extra = graph.math("SCALE", _tilt(graph, broad), control("broad") - control("fine"))
            tilt = graph.math("SCALE", tilt.times_plus(control("fine"), extra), control("sign"))
        normal = graph.math("NORMALIZE", tilt.times_plus(control("steepness"), (0.0, 0.0, 1.0)))
        values["normal"] = normal.times_plus(0.5, 0.5).called("Normal")
    if derived.is_estimate:
        for name in (each for each in ("height", QUICK_HEIGHT) if each in values):
            values[name] = signed(derived, values[name], given)
        for name in (each for each in (SLOPE, RISE) if each in values):
            values[name] = graph.math("SCALE", values[name], control("sign"))
    return values


def signed(derived: Derived, height: Value, given: GraphNode) -> Value:
    """Return a stored height, inverted if the control says so."""
    if not derived.is_estimate:
        return height
    return (height - 0.5).times_plus(given[_SOCKETS["sign"][0]], 0.5)


def _tilt(graph: Graph, color: Value) -> Value:
    """A normal map's X and Y over its Z. Tilts add up and scale as heights do."""
    normal = color.times_plus(2, -1)
    outward = graph.math("DOT_PRODUCT", normal, (0.0, 0.0, 1.0))
    return (normal * (1.0, 1.0, 0.0) / outward).called("Tilt")
