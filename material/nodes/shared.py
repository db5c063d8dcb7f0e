"""Helper groups, of which a file has one for all its materials.

They hold no values. Those lie in the nodes that use them, so editing one material changes no other.
"""

# `Concatenate` would keep Graph, and so bpy, in a cache. The bpy wheel then hangs at exit.
from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec

from bpy.types import ShaderNodeTree

from ..data.access import marked_group, new_node_group
from .graph import Graph

VARIANT = "tilewright_variant"
"""On a helper group: its name and what it was built for, by which it is found again."""
Options = ParamSpec("Options")


def shared_group(
    name: str,
) -> Callable[[Callable[Concatenate[Graph, Options], None]], Callable[Options, ShaderNodeTree]]:
    """Turn a function that fills a graph into one that returns the file's group.

    The group is built on first use, once for each different set of further arguments.
    """

    def decorate(
        build: Callable[Concatenate[Graph, Options], None],
    ) -> Callable[Options, ShaderNodeTree]:
        @wraps(build)
        def group(*args: Options.args, **keywords: Options.kwargs) -> ShaderNodeTree:
            variant = repr((name, *args, *keywords.items()))
            if found := marked_group(VARIANT, variant):
                return found
            graph = Graph(new_node_group(f"Tilewright {name}"))
            build(graph, *args, **keywords)
            graph.finish()
            graph.tree[VARIANT] = variant
            return graph.tree

        return group

    return decorate
