"""Telling EEVEE from Cycles inside a shader."""

from .graph import Graph, Value

SWITCH_NODE = "Squeeze"


def engine_switch(graph: Graph) -> Value:
    """1 in EEVEE, and in Cycles a constant 0 that saves three lookups of four."""
    try:
        only_in_eevee = graph.node(SWITCH_NODE, "Unknown to Cycles", {0: 1.0})[0]
    except RuntimeError:
        # The node is deprecated. Without it, EEVEE's way is right in both engines.
        return graph.node("Math", "Is EEVEE", {0: 1.0, 1: 0.25}, operation="GREATER_THAN")[0]
    # Cycles has no Squeeze Value node, so it reads the next node's own 0 instead.
    eevee = graph.node("Math", "Is EEVEE", {0: 0.0, 1: 0.25}, operation="GREATER_THAN")
    return eevee.feed({0: only_in_eevee})[0]
