"""The Surface mapping: a texture at its true size, with level rows on a face of any slope.

A flat face is measured in its own plane. On a curved one that frame would smear, so the texture is
projected from the 26 directions of a cube's faces, edges and corners. One projection takes the
nearest edge, and the other the nearest face or corner. Two are enough, since the regions of faces
and corners touch only at points. Each changes its direction only where its weight is zero.

`surface_points.py` repeats this arithmetic in Python.
"""

import math
from typing import Any, NamedTuple

from ..nodes.graph import VECTOR, Graph, GraphNode, Operand, Value
from ..nodes.shared import shared_group
from ..nodes.shielding import shielded
from . import rest_shape
from .projection import MARK, SIZE_INPUTS, STRETCH, SURFACE, SURFACE_ON_OBJECT
from .shapes import COLUMN, CURVED, FLAT, LEVEL, RADIAL, SHAPE, UPRIGHT_LEAN
from .sharing import SHARED

PROJECTIONS = ("Vector", "Second Vector")
"""Each projection's socket. Its Z is the angle from the first projection's right to its own."""
WEIGHTS = "Weights"
ANGLE_STEP = math.radians(0.625)
"""Headings and slopes snap to this, since distance from the origin magnifies a normal's noise.
Multiples of 5 degrees and a default cylinder's faces lie midway between two borders."""
ALIGNED = math.cos(math.radians(1))
"""A face this near to an axis of its object is the side of a box, and not of a column."""
EXACT_GAP, COARSE_GAP = 1e-4, 3e-3
"""How far a flat face's two normals may differ: by rounding, and by EEVEE's ten bits."""
STEEP = math.cos(math.radians(12))
"""Gentler ground has coarse normals that agree by chance."""
PLUMB = math.radians(0.3)
"""The lean up to which a face counts as plumb or level: just above the error of EEVEE's normals."""
NEARLY_UP = (0.0, 1e-6, 1.0)
"""A vector whose cross product with any direction, even a plumb one, points to its right."""
EDGE_SHIFT = 7.3
"""The second projection's shift, in sources. It would otherwise echo the first."""
REACH = (1.0, math.sqrt(2), math.sqrt(3))
"""The factors that make a face's, an edge's and a corner's weights equal midway between them."""
TILT = 0.01
"""A bump so slight that tilts simply add up."""

_INPUTS: dict[str, dict[str, Any]] = {
    "Position": VECTOR,
    "Normal": VECTOR,
    "Size": SIZE_INPUTS["Size"],
    "Regular": {"kind": "Float", "description": "1 if the texture has rows that must be kept"},
    "True Normal": VECTOR,
    "Exact": {"kind": "Float", "description": "1 if the normals are exact enough to compare"},
    "Displaced": {"kind": "Float", "description": "1 if the normals are from before displacement"},
    STRETCH: SIZE_INPUTS[STRETCH],
    SHARED: {"kind": "Float", "description": "1 if position and normals are in object space"},
}


class _Point(NamedTuple):
    """A shading point, along the axes in which the texture stands upright."""

    position: Value
    offset: Value
    """The position, measured from the object's origin."""
    normal: Value
    face_normal: Value
    is_aligned: Value


@shared_group("Surface")
def surface_group(graph: Graph, *, fixed: bool) -> None:
    """The group that lays a texture along the world's axes, or if `fixed` the object's."""
    graph.tree[MARK] = SURFACE_ON_OBJECT if fixed else SURFACE
    with graph.frame("The point, free of the object's scale"):
        given, axes = graph.inputs(_INPUTS), object_axes(graph)
        is_sharp = graph.node("Attribute", "Shaded flat", attribute_name="sharp_face")[2] > 0.5
        # EEVEE's True Normal is noisy far from the origin, while a sharp face's Normal is steady.
        is_steady = is_sharp > given["Exact"] + given["Displaced"]
        face = graph.mix(is_steady, given["True Normal"], given["Normal"])
        shared, size = given[SHARED], given["Size"] * given[STRETCH]

        def on_object(vector: Value) -> Value:
            return graph.mix(shared, along(graph, vector, axes), vector)

        origin = graph.node("ObjectInfo", "Object")["Location"]
        offset = graph.mix(shared, given["Position"] - origin, given["Position"])
        normal = given["Normal"]
        if fixed:
            is_at_rest, (offset, normal, face) = _at_rest(graph, shared, offset, normal, face)
        own = on_object(face)
        is_aligned = (extreme(graph, "MAXIMUM", graph.math("ABSOLUTE", own)) > ALIGNED).called(
            "Is aligned"
        )
        if fixed:
            offset = on_object(offset)
            point = _Point(offset, offset, on_object(normal), own, is_aligned)
        else:
            point = _Point(given["Position"], offset, normal, face, is_aligned)
    with graph.frame("Is the face flat?"):
        gap = graph.math("DISTANCE", normal, face if fixed else given["True Normal"])
        is_flat = _is_flat(graph, given, point, is_sharp, gap)
    with graph.frame("A flat face's own plane"):
        flat_place, flat_right = _in_plane(
            graph, point._replace(face_normal=point.face_normal.after(is_flat))
        )
    with graph.frame("The nearest face, edge and corner of a cube"):
        normal = _unbent(graph, point).after(flat_place)
        directions, weights = _nearest_directions(graph, normal, given["Regular"])
    with graph.frame("Project from each"):
        rights: list[Value] = []
        places: list[Value] = []
        for direction in directions:
            facing = direction.after(places[-1]) if places else direction
            rights.append(right := _unit_cross(graph, NEARLY_UP, facing))
            places.append(along(graph, point.position, [right, _unit_cross(graph, facing, right)]))
    with graph.frame("The first projection serves a flat face"):
        places[0] = graph.mix(is_flat, places[0], flat_place)
        up = _unit_cross(graph, point.normal, graph.mix(is_flat, rights[0], flat_right))
        right = graph.math("CROSS_PRODUCT", up.called("Up"), point.normal).called("Right")
        outputs = {
            WEIGHTS: graph.mix(is_flat, weights, (1.0, 0.0, 0.0, 1.0)),
            PROJECTIONS[0]: places[0] / size,
        }
    with graph.frame("Its right and up in the world"):
        frame = [in_world(graph, each, axes) for each in (right, up)]
        if fixed:
            pairs = zip(frame, _deformed_frame(graph, frame[0]), strict=True)
            frame = [graph.mix(is_at_rest, *pair) for pair in pairs]
        else:
            frame = [graph.mix(shared, *pair) for pair in zip((right, up), frame, strict=True)]
        outputs |= {"Right": frame[0], "Up": frame[1]}
    with graph.frame("How the second projection lies against it"):
        turn = graph.math("ARCTAN2", _dot(graph, rights[1], up), _dot(graph, rights[1], right))
        shift = graph.node("CombineXYZ", "Shift and turn", {0: EDGE_SHIFT, 2: turn})[0]
        # On a flat face it stands still, so that its lookups stay in the processor's cache.
        outputs[PROJECTIONS[1]] = graph.mix(is_flat, places[1] / size + shift, (0.0,) * 4)
        hidden = {name: shielded(each, "Vector") for name, each in outputs.items()}
        graph.outputs(hidden, dict.fromkeys(hidden, VECTOR))


def _at_rest(graph: Graph, shared: Value, *posed: Value) -> tuple[Value, list[Value]]:
    """Whether a rest shape is stored, and if so its offset, normal and face normal for these."""
    names = rest_shape.POSITION, rest_shape.NORMAL, rest_shape.FACE_NORMAL
    stored = [graph.node("Attribute", name, attribute_name=name)["Vector"] for name in names]
    is_stored = (graph.math("LENGTH", stored[2]) > 0).called("Has a rest shape")
    side = graph.node("NewGeometry", "Surface")["Backfacing"].times_plus(-2, 1)
    # Without one EEVEE reads zero, which it would normalize to NaN.
    stored[1:] = [each.times_plus(side, (0.0, 0.0, 1e-8)) for each in stored[1:]]
    results = []
    for rest, now, kind in zip(stored, posed, ("VECTOR", "NORMAL", "NORMAL"), strict=True):
        placed = graph.mix(shared, to_world(graph, rest, kind), rest)
        results.append(graph.mix(is_stored, now, placed))
    return is_stored, results


def _deformed_frame(graph: Graph, right: Value) -> tuple[Value, Value]:
    """Where a right and up of the rest shape point now: along the gradient of its position."""
    stored = graph.node("Attribute", "At rest", attribute_name=rest_shape.POSITION)["Vector"]
    parts = graph.node("SeparateXYZ", "Position", {0: to_world(graph, stored, "VECTOR")})
    shares = graph.node("SeparateXYZ", "Shares", {0: right * TILT})
    tilted = surface = graph.node("NewGeometry", "Surface")["Normal"]
    for axis in "XYZ":
        inputs = {"Height": parts[axis], "Distance": shares[axis], "Normal": tilted}
        tilted = graph.node("Bump", "Tilt a little", inputs)[0]
    up = _unit_cross(graph, tilted, surface)
    return graph.math("CROSS_PRODUCT", up, surface), up


def _is_flat(graph: Graph, given: GraphNode, point: _Point, is_sharp: Value, gap: Value) -> Value:
    """What the object's property says, and without one what the `gap` of the normals suggests."""
    regular = given["Regular"]
    lean = graph.math("ABSOLUTE", _dot(graph, point.face_normal, (0.0, 0.0, 1.0)))
    # Coarse normals also agree in specks on a curved surface, so they need a second reason.
    is_roof = regular * _below(graph, lean, STEEP) > given["Displaced"]
    is_likely = graph.math("MAXIMUM", is_roof, point.is_aligned)
    is_plane = _below(graph, gap, is_likely.times_plus(COARSE_GAP, given["Exact"] * EXACT_GAP))
    level = (1.0, 1.0, 0.0)
    outward, facing = (
        graph.math("NORMALIZE", each * level) for each in (point.offset, point.normal)
    )
    is_round = graph.math("ABSOLUTE", _dot(graph, outward, facing)) > RADIAL
    is_column = (is_round * _below(graph, lean, UPRIGHT_LEAN)).called("Is a centred column")
    guess = is_column.times_plus(regular, is_sharp + is_plane) > 0.5
    shape = graph.node("Attribute", "Shape", attribute_type="OBJECT", attribute_name=SHAPE)[2]
    highest = regular.times_plus(COLUMN - FLAT, FLAT + (CURVED - COLUMN) / 2)
    return graph.mix(shape > FLAT / 2, guess, highest > shape, "FLOAT").called("Is flat")


def _in_plane(graph: Graph, point: _Point) -> tuple[Value, Value]:
    """The point's place on a flat face, and that face's right."""

    def snapped(angle: Value) -> Value:
        return graph.math("SNAP", angle + ANGLE_STEP / 2, ANGLE_STEP)

    lean = graph.node("SeparateXYZ", "Lean", {0: point.face_normal * (1.0, -1.0, 1.0)})
    heading = snapped(graph.math("ARCTAN2", lean["X"], lean["Y"])).called("Heading")
    rise = graph.math("SINE", snapped(graph.math("ARCCOSINE", lean["Z"]))).called("Rise")
    turn: dict[str, Operand] = {"Vector": (1.0, 0.0, 0.0), "Angle": heading}
    level = graph.node("VectorRotate", "Level", turn, rotation_type="Z_AXIS")[0]
    # The radius times the heading is constant on a face, and unrolls a column around the origin.
    radius = _dot(graph, point.offset, graph.math("CROSS_PRODUCT", level, (0.0, 0.0, 1.0)))
    unrolled = radius.times_plus(heading, _dot(graph, point.offset, level)).called("Unrolled")
    # Columns in a row should not all look alike.
    unrolled += _dot(graph, point.position - point.offset, (1.0, 1.0, 0.0))
    is_facet = _below(graph, graph.math("ABSOLUTE", lean["Z"]), UPRIGHT_LEAN) > point.is_aligned
    across = graph.mix(is_facet, _dot(graph, point.position, level), unrolled, "FLOAT")
    # From the height alone, so that rows meet at corners and hips.
    climb = _dot(graph, point.position, (0.0, 0.0, 1.0)) / rise
    sloped = graph.node("CombineXYZ", "On a slope", {0: across, 1: climb})[0]
    side = graph.node("CombineXYZ", "Floor or ceiling", {0: graph.math("SIGN", lean["Z"])})[0]
    plan = point.position * (side + (0.0, 1.0, 0.0))
    is_sloped = rise > LEVEL
    return graph.mix(is_sloped, plan, sloped), graph.mix(is_sloped, side, level)


def _unbent(graph: Graph, point: _Point) -> Value:
    """The normal, but level on a plumb face and plumb on a level one, as on a smoothed cylinder."""
    lean = graph.math("ABSOLUTE", _dot(graph, point.face_normal, (0.0, 0.0, 1.0)))
    across = _below(graph, lean, math.cos(PLUMB))
    kept = graph.node("CombineXYZ", "Kept", {0: across, 1: across, 2: lean > math.sin(PLUMB)})
    return point.normal * kept[0]


def _nearest_directions(graph: Graph, normal: Value, regular: Value) -> tuple[list[Value], Value]:
    """The projections' directions, and their weights as one vector.

    Rows cannot be blended, so a regular texture has the heavier direction in its first projection.
    """
    size = graph.math("ABSOLUTE", normal)
    most, least = extreme(graph, "MAXIMUM", size), extreme(graph, "MINIMUM", size)
    middle = _dot(graph, size, (1.0, 1.0, 1.0)) - most - least
    corner = (normal / size).called("Corner")
    face = (corner * ((size - most).floor() + 1)).called("Face")
    edge = (corner * graph.math("CEIL", size - least)).called("Edge")
    lead = least.times_plus(-REACH[2], most - middle).called("Face over corner")
    weights = {0: graph.math("ABSOLUTE", lead), 1: (middle - least) * REACH[1]}
    first = graph.mix(lead > 0, corner, face)
    first = graph.mix(regular * (weights[1] > weights[0]), first, edge)
    return [first, edge], graph.node("CombineXYZ", WEIGHTS, weights)[0]


def object_axes(graph: Graph) -> list[Value]:
    """Return the object's axes, of unit length and right-handed, so that scale has no effect."""
    y, z = (to_world(graph, axis, "VECTOR") for axis in ((0.0, 1.0, 0.0), (0.0, 0.0, 1.0)))
    z = graph.math("NORMALIZE", z)
    x = _unit_cross(graph, y, z)
    return [x, graph.math("CROSS_PRODUCT", z, x), z]


def to_world(graph: Graph, value: Operand, kind: str) -> Value:
    """A POINT, VECTOR or NORMAL of object space, in world space."""
    spaces = {"vector_type": kind, "convert_from": "OBJECT", "convert_to": "WORLD"}
    return graph.node("VectorTransform", "To world space", {0: value}, **spaces)[0]


def to_object(graph: Graph, normal: Value) -> Value:
    """A normal of world space, in object space."""
    spaces = {"vector_type": "NORMAL", "convert_from": "WORLD", "convert_to": "OBJECT"}
    return graph.node("VectorTransform", "To object space", {0: normal}, **spaces)[0]


def along(graph: Graph, vector: Value, axes: list[Value]) -> Value:
    """A vector's parts along these axes."""
    parts = {n: _dot(graph, vector, axis) for n, axis in enumerate(axes)}
    return graph.node("CombineXYZ", "Along the axes", parts)[0]


def in_world(graph: Graph, vector: Value, axes: list[Value]) -> Value:
    """The inverse of `along`."""
    parts = graph.node("SeparateXYZ", "Parts", {0: vector})
    return axes[0].times_plus(parts[0], axes[1].times_plus(parts[1], axes[2] * parts[2]))


def extreme(graph: Graph, operation: str, vector: Value) -> Value:
    """The MAXIMUM or MINIMUM of a vector's parts."""
    parts = graph.node("SeparateXYZ", "Parts", {0: vector})
    return graph.math(operation, graph.math(operation, parts[0], parts[1]), parts[2])


def _dot(graph: Graph, first: Value, second: Operand) -> Value:
    return graph.math("DOT_PRODUCT", first, second)


def _below(graph: Graph, value: Value, limit: Operand) -> Value:
    return graph.math("LESS_THAN", value, limit)


def _unit_cross(graph: Graph, first: Operand, second: Value) -> Value:
    return graph.math("NORMALIZE", graph.math("CROSS_PRODUCT", first, second))
