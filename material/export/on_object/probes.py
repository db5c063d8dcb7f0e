"""A copy of a material that emits what its shaders are given, so that Cycles can bake it.

Each shader gives way to an Emission node. Mix Shader nodes then mix the values as they mixed the
light, whatever masks drive them.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from bpy.types import Material, Node, NodeSocket, ShaderNodeGroup, ShaderNodeTree

from ...coordinates.scene_units import metres_in_a_unit
from ...coordinates.tracing import Stack, active_link
from ...data.access import tree_of, value_of
from ...data.datablocks import new_data_removed
from ...data.linking import local_copy
from ...group.finding import LAYER
from ...layers.model import COVER
from ...layouts.sampling import output_name
from ...nodes.graph import Graph, Operand, Value
from ...wiring.relief import DEPTH
from .shaders import (
    Placed,
    group_output,
    holds,
    is_opened,
    is_source,
    output_of,
    shaders_of,
    upstream,
)

COLORS = ("color", "emission")
NUMBERS = ("roughness", "metallic", "ao", "height", "transparency", "weight")
"""`weight` is 1 for each shader that reflects, and the other values are multiples of it."""
_SURFACES = {
    "BSDF_DIFFUSE": {"roughness": 1.0},
    "BSDF_GLOSSY": {"metallic": 1.0},
    "BSDF_ANISOTROPIC": {"metallic": 1.0},
    "BSDF_METALLIC": {"metallic": 1.0},
}
"""For some shaders, values for which they have no input of the usual meaning."""
_UNLIT = ("EMISSION", "BSDF_TRANSPARENT", "HOLDOUT")

Constant = float | tuple[float, ...]


def constants_of(material: Material) -> dict[str, Constant]:
    """Those of COLORS and NUMBERS that are the same all over the material, which need no bake."""
    found = {}
    with _private(material) as copy:
        shaders = shaders_of(copy)
        is_plain, is_shaded = _is_plain(copy), bool(_shading_mixes(copy))
        for name in (*COLORS, *NUMBERS):
            is_light = name in ("emission", "transparency", "weight")
            counted = (each for each in shaders if is_light or each.node.type not in _UNLIT)
            values = {_given(each, name) for each in counted} or {_absent(name)}
            value = values.pop()
            is_mixed = (is_light and not is_plain) or (name in COLORS and is_shaded)
            if not (values or isinstance(value, Value) or (is_mixed and value != _absent(name))):
                found[name] = value
        if _displacement(copy):
            found.pop("height", None)
    return found


@contextmanager
def probe(material: Material, names: Sequence[str]) -> Iterator[Material]:
    """Yield a passing copy that emits one of COLORS, or up to three NUMBERS in its channels."""
    with _private(material) as copy:
        if names[0] in NUMBERS and _is_plain(copy):
            # A mix with nothing darkens the colour, and leaves the other values as they are.
            for mix in _shading_mixes(copy):
                only = next(filter(None, map(active_link, mix.inputs[1:]))).from_socket
                for socket in mix.inputs[1:]:
                    tree_of(mix).links.new(only, socket)
        shaders = shaders_of(copy)
        values = [[_given(each, name) for name in names] for each in shaders]
        for (_, shader), given in zip(shaders, values, strict=True):
            _stand_in(_emission(Graph(tree_of(shader)), given, is_color=names[0] in COLORS), shader)
        if "height" in names and (moved := _displacement(copy)):
            graph, surface = moved.graph, output_of(copy).inputs["Surface"]
            rise = graph.math("DOT_PRODUCT", moved, graph.node("NewGeometry")["Normal"])
            given = [rise if name == "height" else 0.0 for name in names]
            both = {0: _read(surface), 1: _emission(graph, given, is_color=False)}
            graph.link(graph.node("AddShader", "", both)[0].socket, surface)
        # Cycles would otherwise list every triangle as a lamp.
        copy.cycles.emission_sampling = "NONE"
        yield copy


@contextmanager
def normal_probe(material: Material) -> Iterator[Material]:
    """Yield a passing copy whose shaders are white and matt, and keep only their normals.

    Cycles bakes a mean of all closures' normals by brightness, and bends the glossy ones towards
    the viewer. That would flatten steep relief, and let a light layer outweigh a dark one.
    """
    with _private(material) as copy:
        for _, shader in shaders_of(copy):
            tree, normal = tree_of(shader), _input(shader, "Normal")
            if normal is None:
                continue
            given = {"Normal": _read(normal)} if active_link(normal) else {}
            matt = Graph(tree).node("BsdfDiffuse", "", {"Color": (1.0, 1.0, 1.0, 1.0)} | given)
            _stand_in(matt[0], shader)
        yield copy


def _stand_in(new: Value, shader: Node) -> None:
    for link in [each for each in shader.outputs[0].links if not each.is_muted]:
        tree_of(shader).links.new(new.socket, link.to_socket)


@contextmanager
def _private(material: Material) -> Iterator[Material]:
    """Yield a passing copy, with a copy for each use of a group that is looked into."""

    def own_groups(tree: ShaderNodeTree) -> None:
        for node in tree.nodes:
            if isinstance(node, ShaderNodeGroup) and is_opened(node):
                node.node_tree = local_copy(node.node_tree)
                own_groups(node.node_tree)

    with new_data_removed(always=True):
        copy = local_copy(material)
        own_groups(copy.node_tree)
        yield copy


def _is_plain(material: Material) -> bool:
    """Whether all its shaders reflect, and none is added to another."""
    nodes = (each.node for each in upstream(output_of(material).inputs["Surface"]))
    return all(node.mute or node.type not in (*_UNLIT, "ADD_SHADER") for node in nodes)


def _shading_mixes(material: Material) -> list[Node]:
    """Its Mix Shader nodes that have only one shader, as for the shade beside a raised layer."""
    nodes = (each.node for each in upstream(output_of(material).inputs["Surface"]))
    mixes = (node for node in nodes if node.type == "MIX_SHADER" and not node.mute)
    return [mix for mix in mixes if sum(bool(active_link(each)) for each in mix.inputs[1:]) == 1]


def _absent(name: str) -> Constant:
    return (0.0, 0.0, 0.0) if name in COLORS else 0.0


def _given(shader: Placed, name: str) -> Operand:
    """What one shader has for one of COLORS or NUMBERS, in the shader's own tree."""
    node = shader.node
    inputs, graph = node.inputs, Graph(tree_of(node))
    if name == "emission":
        names = {
            "EMISSION": ("Color", "Strength"),
            "BSDF_PRINCIPLED": ("Emission Color", "Emission Strength"),
        }
        if node.type not in names:
            return _absent(name)
        color, strength = (_read(inputs[each]) for each in names[node.type])
        if strength == 0 or color == _absent(name):
            return _absent(name)
        if isinstance(color, tuple) and isinstance(strength, float):
            return tuple(each * strength for each in color)
        return graph.node("VectorMath", "", {0: color, 1: strength}, operation="MULTIPLY")[0]
    if name == "transparency":
        alpha = (
            _read(inputs["Alpha"]) if "Alpha" in inputs else float(node.type != "BSDF_TRANSPARENT")
        )
        return graph.math("SUBTRACT", 1.0, alpha) if isinstance(alpha, Value) else 1 - alpha
    if node.type in _UNLIT:
        return _absent(name)
    if name == "ao":
        return _occlusion(shader)
    if name == "height":
        return _bump_height(shader)
    if name in _SURFACES.get(node.type, ()):
        return _SURFACES[node.type][name]
    sockets = {
        "color": ("Base Color", "Color"),
        "roughness": ("Roughness",),
        "metallic": ("Metallic",),
    }
    socket = _input(node, *sockets.get(name, ()))
    usual: dict[str, Constant] = {"color": (0.8, 0.8, 0.8), "metallic": 0.0}
    return _read(socket) if socket else usual.get(name, 1.0)


def _input(node: Node, *names: str) -> NodeSocket | None:
    """The first of these inputs that the node has."""
    return next((node.inputs[each] for each in names if each in node.inputs), None)


def _read(socket: NodeSocket) -> Any:
    """What feeds an input: its link, or else its own value."""
    if link := active_link(socket):
        return Value(Graph(tree_of(socket.node)), link.from_socket)
    value = value_of(socket)
    return tuple(value)[:3] if socket.type in ("RGBA", "VECTOR") else float(value)


def _occlusion(shader: Placed) -> Operand:
    """The occlusion map of the source that is nearest to the shader's colour."""
    color, name = _input(shader.node, "Base Color", "Color"), output_name("ao")
    for stack, node in upstream(color, shader.stack) if color else ():
        if is_source(node):
            has_map = name in node.outputs
            return _routed(node.outputs[name], stack, shader.stack) if has_map else 1.0
    return 1.0


def _bump_height(shader: Placed) -> Operand:
    """The height, in scene units, that the shader's normal shows."""
    normal = _input(shader.node, "Normal")
    link = active_link(normal) if normal else None
    cover = link.from_node if link else None
    if not (isinstance(cover, ShaderNodeGroup) and cover.get(LAYER, "").startswith(COVER)):
        return _height_behind(normal, shader)
    # The other inputs of a Cover node lead to the layers below.
    own = _height_behind(cover.inputs["Normal"], shader)
    if group_output(cover.node_tree).inputs["Lift"].is_linked:
        return own
    thickness = _read(cover.inputs["Thickness"])
    if isinstance(own, float) and isinstance(thickness, float):
        return own + thickness / metres_in_a_unit()
    return Graph(tree_of(cover)).math("MULTIPLY_ADD", thickness, 1 / metres_in_a_unit(), own)


def _height_behind(normal: NodeSocket | None, shader: Placed) -> Operand:
    """That of the nearest bump which feeds this input of a shader, or of a node beside it."""
    for stack, node in upstream(normal, shader.stack) if normal else ():
        inputs, graph = node.inputs, Graph(tree_of(node))
        if node.type == "BUMP":
            sign = -1.0 if getattr(node, "invert", False) else 1.0
            level, depth = 0.5, graph.math("MULTIPLY", _read(inputs["Distance"]), sign)
        elif {"Height", "Midlevel", DEPTH} <= set(inputs.keys()):
            if holds(getattr(node, "node_tree", None), lambda each: each.type == "DISPLACEMENT"):
                # The material's output gets this height, and it counts there.
                break
            level = _read(inputs["Midlevel"])
            depth = graph.math("DIVIDE", _read(inputs[DEPTH]), metres_in_a_unit())
        else:
            continue
        inner = graph.node("Math", "", {0: _read(inputs["Height"]), 1: level}, operation="SUBTRACT")
        return _routed((inner[0] * depth).socket, stack, shader.stack)
    return 0.0


def _displacement(material: Material) -> Value | None:
    """What moves the material's surface, unless that is only Relief groups set to bump."""
    socket = output_of(material).inputs["Displacement"]
    feeding = [each.node for each in upstream(socket)]
    idle = [each for each in feeding if DEPTH in each.inputs and "Displacement" in each.outputs]

    def moves(node: Node) -> bool:
        return node.type in ("DISPLACEMENT", "VECTOR_DISPLACEMENT")

    is_moved = any(moves(n) or holds(getattr(n, "node_tree", None), moves) for n in feeding)
    return _read(socket) if is_moved or (feeding and not idle) else None


def _routed(socket: NodeSocket, source: Stack, goal: Stack) -> Value:
    """A number from inside the groups `source`, led through new sockets into the groups `goal`."""
    while source != goal[: len(source)]:
        tree = source[-1].node_tree
        name = tree.interface.new_socket(
            "Probe", in_out="OUTPUT", socket_type="NodeSocketFloat"
        ).identifier
        tree.links.new(socket, next(s for s in group_output(tree).inputs if s.identifier == name))
        socket, source = next(s for s in source[-1].outputs if s.identifier == name), source[:-1]
    for group in goal[len(source) :]:
        tree = group.node_tree
        name = tree.interface.new_socket(
            "Probe", in_out="INPUT", socket_type="NodeSocketFloat"
        ).identifier
        tree_of(group).links.new(socket, next(s for s in group.inputs if s.identifier == name))
        socket = next(s for s in tree.nodes.new("NodeGroupInput").outputs if s.identifier == name)
    return Value(Graph(tree_of(socket.node)), socket)


def _emission(graph: Graph, values: list[Operand], *, is_color: bool) -> Value:
    color = values[0]
    if not is_color:
        color = graph.node("CombineXYZ", "", dict(enumerate(values)))[0]
    return graph.node("Emission", "", {0: (*color, 1.0) if isinstance(color, tuple) else color})[0]
