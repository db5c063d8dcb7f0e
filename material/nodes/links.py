"""Following the links of one tree."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from bpy.types import Node, ShaderNodeTree


class Links:
    """Which nodes feed which. Asking each socket for its links would scan the tree each time."""

    def __init__(self, tree: ShaderNodeTree) -> None:
        self.before: dict[Node, list[Node]] = defaultdict(list)
        self.after: dict[Node, list[Node]] = defaultdict(list)
        for link in tree.links:
            self.before[link.to_node].append(link.from_node)
            self.after[link.from_node].append(link.to_node)


def reached(start: Node, onward: Callable[[Node], Iterable[Node]]) -> dict[Node, int]:
    """Return the nodes that `onward` leads to, nearest first, each with its number of steps."""
    steps, queue = {start: 0}, [start]
    for node in queue:
        for each in onward(node):
            if each not in steps:
                steps[each] = steps[node] + 1
                queue.append(each)
    return steps
