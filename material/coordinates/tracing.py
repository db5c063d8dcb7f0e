"""Reading which coordinates a socket receives, through reroutes, groups and arithmetic."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import bpy
from bpy.types import (
    Node,
    NodeGroupOutput,
    NodeLink,
    NodeSocket,
    ShaderNodeAttribute,
    ShaderNodeGroup,
    ShaderNodeMapping,
    ShaderNodeTexCoord,
    ShaderNodeTree,
    ShaderNodeUVMap,
)
from mathutils import Euler, Matrix, Vector

from ..data.access import value_of
from . import stored_uvs
from .projection import MARK, STRETCH, UNDISPLACED
from .scene_units import UNIT_SCALE, metres_in_a_unit
from .sharing import SHARED

Stack = tuple[ShaderNodeGroup, ...]
"""The group nodes through which a tree was entered, outermost first."""

DEEPEST = 8
"""Past this many nodes that are not understood, a node only equals itself. Tracing branches at
each, so more takes exponentially long; fewer would tell equal chains of nodes apart."""


@dataclass(frozen=True)
class Basis:
    """Where coordinates begin.

    `kind` is "UV", another output of Texture Coordinate, "Position", "Projection", "Constant", or
    "Node" for anything not understood. Two are equal exactly when they give the same values.
    """

    kind: str
    detail: Any = ""
    behind: "Coordinates | None" = field(default=None, compare=False)
    """For a node, the coordinates that it seems to work on."""


class Projected(NamedTuple):
    """The detail of a projection."""

    kind: int
    position: "Coordinates"
    regular: bool = False
    width: float = 0
    """The source's. Like `regular`, only the Surface mapping has it."""


RENDER_UV = Basis("UV")
CONSTANT = Basis("Constant")
"""A basis that is always zero, so that a constant is a mere translation."""


@dataclass(frozen=True)
class Coordinates:
    """Texture coordinates, as a basis and a matrix."""

    basis: Basis
    rows: tuple[tuple[float, ...], ...]
    """A 4 x 4 matrix that is applied to the basis."""

    @classmethod
    def of(cls, basis: Basis, matrix: Matrix | None = None) -> "Coordinates":
        """The matrix is rounded to Blender's 32 bits, so that equal mappings compare equal."""
        rows = Matrix() if matrix is None else matrix
        return cls(basis, tuple(tuple(float(f"{each:.7g}") for each in row) for row in rows))

    @property
    def matrix(self) -> Matrix:
        return Matrix(self.rows)

    @property
    def constant(self) -> Vector | None:
        """The value, if it is the same everywhere."""
        return self.matrix.translation if self.basis == CONSTANT else None

    def then(self, matrix: Matrix) -> "Coordinates":
        """These coordinates, transformed by a further matrix."""
        if self.basis == CONSTANT:
            return _constant(matrix @ self.constant)
        return self.of(self.basis, matrix @ self.matrix)

    def scaled(self, factors: Vector | Sequence[float]) -> "Coordinates":
        return self.then(Matrix.Diagonal((*factors, 1)))


def names_of(stack: Stack) -> tuple[str, ...]:
    """A stack in a form that outlasts jobs, and the copying of its groups."""
    return tuple(each.name for each in stack)


def active_link(socket: NodeSocket) -> NodeLink | None:
    """The link that feeds an input, unless it is muted."""
    return next((each for each in socket.links if not each.is_muted), None)


def nodes_within(
    tree: ShaderNodeTree | None, closed: Callable[[ShaderNodeTree], bool], stack: Stack = ()
) -> Iterator[tuple[Stack, Node]]:
    """Every node, also inside groups, except inside those whose tree is `closed(tree)`."""
    for node in tree.nodes if tree else ():
        yield stack, node
        if isinstance(node, ShaderNodeGroup) and not closed(node.node_tree):
            yield from nodes_within(node.node_tree, closed, (*stack, node))


def trace(socket: NodeSocket, stack: Stack = (), depth: int = 0) -> Coordinates:
    """What an input receives. A single number counts as three equal ones."""
    if (link := active_link(socket)) is None:
        if socket.node.type in ("TEX_IMAGE", "TEX_ENVIRONMENT"):
            return Coordinates.of(RENDER_UV)
        return _constant(getattr(socket, "default_value", 0))
    node, output = link.from_node, link.from_socket
    if isinstance(node, ShaderNodeGroup) and node.node_tree and UNDISPLACED in node.node_tree:
        is_asked = SHARED in node.inputs and node.inputs[SHARED].is_linked
        return Coordinates.of(Basis(output.name, SHARED * (is_asked and output.name == "Position")))
    if output.name == "UV" and stored_uvs.MARK in (getattr(node, "node_tree", None) or ()):
        return Coordinates.of(RENDER_UV)
    if isinstance(node, ShaderNodeAttribute) and node.attribute_name == UNIT_SCALE:
        return _constant(metres_in_a_unit())
    if onward := _passed_on(node, output, stack):
        return trace(*onward, depth)
    if node.type == "VALUE":
        return _constant(value_of(output))
    if basis := _start(node, output):
        return Coordinates.of(basis)
    identity: Hashable = (names_of(stack), node.name)
    inputs: tuple[Coordinates, ...] = ()
    if depth < DEEPEST:
        depth += node.type not in ("MAPPING", "VECT_MATH")
        inputs = tuple(trace(each, stack, depth) for each in node.inputs if each.enabled)
        if known := _arithmetic(node, output, inputs):
            return known
        identity = (node.bl_idname, node_options(node) or identity, inputs)
    behind = next((each for each in inputs if each.basis != CONSTANT), None)
    return Coordinates.of(Basis("Node", (identity, output.identifier), behind))


def _constant(value: Any) -> Coordinates:
    numbers = tuple(value)[:3] if hasattr(value, "__len__") else (value,) * 3
    return Coordinates.of(CONSTANT, Matrix.Translation(numbers))


def _passed_on(node: Node, output: NodeSocket, stack: Stack) -> tuple[NodeSocket, Stack] | None:
    """The input that a node merely hands to this output."""

    def twin(sockets: Iterable[NodeSocket]) -> NodeSocket:
        return next(each for each in sockets if each.identifier == output.identifier)

    if node.type == "REROUTE":
        return node.inputs[0], stack
    if node.mute:
        inner = (each for each in node.internal_links if each.to_socket == output)
        return next(((each.from_socket, stack) for each in inner), None)
    if node.type == "GROUP_INPUT" and stack:
        return twin(stack[-1].inputs), stack[:-1]
    if isinstance(node, ShaderNodeGroup) and node.node_tree and MARK not in node.node_tree:
        for each in node.node_tree.nodes:
            if isinstance(each, NodeGroupOutput) and each.is_active_output:
                return twin(each.inputs), (*stack, node)
    return None


def _start(node: Node, output: NodeSocket) -> Basis | None:
    """The basis that this output gives, if it is a source of coordinates."""
    if isinstance(node, ShaderNodeUVMap):
        return Basis("UV", node.uv_map)
    if isinstance(node, ShaderNodeAttribute) and any(
        node.attribute_name in m.uv_layers for m in bpy.data.meshes
    ):
        return Basis("UV", node.attribute_name)
    if isinstance(node, ShaderNodeTexCoord):
        other = node.object if output.name == "Object" else None
        return Basis(output.name, other.name if other else "")
    return Basis("Position") if (node.type, output.name) == ("NEW_GEOMETRY", "Position") else None


def _arithmetic(
    node: Node, output: NodeSocket, inputs: tuple[Coordinates, ...]
) -> Coordinates | None:
    """The result of a node that only scales, turns or moves its first input."""
    operation = getattr(node, "operation", "")
    if operation in ("ADD", "MULTIPLY") and inputs[0].basis == CONSTANT:
        inputs = inputs[::-1]
    if isinstance(node, ShaderNodeGroup) and node.node_tree and MARK in node.node_tree:
        given = dict(zip((each.name for each in node.inputs), inputs, strict=False))
        size, stretch = given["Size"].constant, given.get(STRETCH, _constant(1)).constant
        if size is None or stretch is None or output.name != "Vector":
            return None
        size *= stretch.x
        detail = Projected(node.node_tree[MARK], given["Position"])
        if "Regular" in given:
            detail = detail._replace(regular=any(given["Regular"].constant or ()), width=size.x)
        return Coordinates.of(Basis("Projection", detail)).scaled(_inverses(size))
    values = [each.constant for each in inputs[1:]]
    if not values or any(each is None for each in values):
        return None
    if isinstance(node, ShaderNodeMapping) and node.vector_type != "NORMAL":
        location, rotation, scale = values if len(values) == 3 else (Vector(), *values)
        matrix = Matrix.LocRotScale(location, Euler(rotation[:]), scale)
        return inputs[0].then(matrix.inverted_safe() if node.vector_type == "TEXTURE" else matrix)
    if node.type == "COMBXYZ" and inputs[0].basis == CONSTANT:
        return _constant([each.constant.x for each in inputs])
    if node.type == "VECT_MATH" or (node.type == "MATH" and inputs[0].basis == CONSTANT):
        if operation in ("ADD", "SUBTRACT"):
            return inputs[0].then(
                Matrix.Translation(values[0] if operation == "ADD" else -values[0])
            )
        if operation in ("MULTIPLY", "SCALE", "DIVIDE"):
            return inputs[0].scaled(_inverses(values[0]) if operation == "DIVIDE" else values[0])
    return None


def _inverses(values: Vector) -> list[float]:
    """Return one over each value. As in a shader, dividing by zero gives zero."""
    return [1 / each if each else 0 for each in values]


def node_options(node: Node) -> tuple[Hashable, ...] | None:
    """A node's own options, or None if it has some that cannot be compared, such as a curve."""
    common = bpy.types.ShaderNode.bl_rna.properties
    found: list[Hashable] = [node.mute]
    for each in node.bl_rna.properties:
        if each.identifier in common or each.identifier in ("texture_mapping", "color_mapping"):
            continue
        value = getattr(node, each.identifier)
        if not isinstance(value, bool | int | float | str | None):
            return None
        found.append(value)
    return tuple(found)
