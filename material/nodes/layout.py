"""Placing nodes left to right in their frames, with nothing overlapping."""

from bpy.types import Node, ShaderNodeTree

Stage = list[tuple[Node, list[Node]]]
"""Frames that stand one above the other, each with its nodes."""
Places = dict[str, tuple[float, float]]
"""The location of each node within its frame, by name."""

# All in the node editor's units. Smaller values let nodes overlap; larger ones only waste room.
GAP = 50
"""The gap between columns of nodes and between frames: enough to follow the links."""
MARGIN = 40
"""Inside a frame. Half as much again at the top clears its label."""
HEADER, ROW = 30, 24
"""The heights at which Blender draws a node's title, and one socket or field."""
LABEL_PADDING, LETTER_WIDTH, MAX_WIDTH = 40, 7.5, 260
"""A node is widened until its label shows whole, up to the width of an Image Texture or so."""
ROW_WIDTH = 180
"""The width of a node that shows the names of a group's sockets whole."""
# Nodes have no size until they are drawn, so count the rows that each kind adds to its sockets.
_EXTRA_ROWS = {"TEX_IMAGE": 9, "MIX": 5, "TEX_NOISE": 4, "VECT_TRANSFORM": 4, "NORMAL_MAP": 5}


def arrange(tree: ShaderNodeTree, stages: list[Stage]) -> None:
    """Position the stages from left to right, and deselect all nodes."""
    feeders: dict[str, list[str]] = {}
    for link in tree.links:
        feeders.setdefault(link.to_node.name, []).append(link.from_node.name)
    places: Places = {}
    filled = [[_fill_frame(*each, feeders, places) for each in stage] for stage in stages]
    # All at once, since setting one node's location updates the whole tree.
    flat = [n for node in tree.nodes for n in places.get(node.name, node.location)]
    tree.nodes.foreach_set("location", flat)
    left = 0.0
    for stage, sizes in zip(stages, filled, strict=True):
        top = (sum(height for _, height in sizes) + GAP * (len(sizes) - 1)) / 2
        for (frame, _), (width, height) in zip(stage, sizes, strict=True):
            frame.location, frame.width, frame.height = (left, top), width, height
            top -= height + GAP
        left += max(width for width, _ in sizes) + 2 * GAP
    for node in tree.nodes:
        node.select = False


def place_in_row(before: list[Node], middle: Node, after: list[Node]) -> None:
    """Line nodes up on both sides of one that stays where it is."""
    for node in (*before, middle, *after):
        node.parent, node.select = middle.parent, False
        node.width = max(node.width, ROW_WIDTH)
    left, top = middle.location
    right = left + middle.width
    for node in reversed(before):
        left -= node.width + GAP
        node.location = left, top
    for node in after:
        node.location = right + GAP, top
        right += node.width + GAP


def estimated_height(node: Node) -> float:
    """The height at which Blender will draw the node. `dimensions` is zero until it has."""
    rows = _EXTRA_ROWS.get(node.type, 2)
    for socket in (*node.inputs, *node.outputs):
        if socket.enabled and not socket.hide:
            has_fields = not (socket.is_output or socket.is_linked or socket.hide_value)
            rows += 4 if socket.type == "VECTOR" and has_fields else 1
    return HEADER + ROW * rows


def _fill_frame(
    frame: Node, nodes: list[Node], feeders: dict[str, list[str]], places: Places
) -> tuple[float, float]:
    """Put each node as far right as the nodes that it feeds allow. Returns the frame's size."""
    from_right = {node.name: 0 for node in nodes}
    before = None
    for _ in nodes:
        if from_right == before:
            break
        before = dict(from_right)
        for name, depth in from_right.items():
            for feeder in from_right.keys() & feeders.get(name, ()):
                from_right[feeder] = max(from_right[feeder], depth + 1)
    left, height = float(MARGIN), 0.0
    for depth in range(max(from_right.values(), default=0), -1, -1):
        column = [node for node in nodes if from_right[node.name] == depth]
        top = 1.5 * MARGIN
        for node in column:
            node.parent = frame
            needed = min(LABEL_PADDING + LETTER_WIDTH * len(node.label), MAX_WIDTH)
            if needed > node.width:
                node.width = needed
            places[node.name] = left, -top
            top += estimated_height(node) + GAP / 2
        left += max((node.width for node in column), default=0) + GAP
        height = max(height, top)
    return left, height
