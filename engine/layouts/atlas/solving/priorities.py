"""What counts, and how much, when a patch is chosen for each kind of texture."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Priorities:
    """Costs, in units of the difference between the best match and a typical one."""

    match: float
    cut: float
    """For each doubling of the cut's visibility."""
    reuse: float
    """For each earlier patch that covers the same part of the source."""
    twin: float
    """The cost of lying almost exactly where an earlier patch lies."""
    chance: float
    balance: float
    """The cost of something striking where earlier patches have more than their share."""
    shared_salience: float
    """The cost of anything striking in an edge's patch, which recurs far more than a middle."""
    detail: float = 3.0


IRREGULAR = Priorities(
    match=0.8, cut=0.8, reuse=0.25, twin=1.0, chance=0.04, balance=3, shared_salience=10
)
REGULAR = Priorities(
    match=4.0, cut=1.5, reuse=0.12, twin=0.2, chance=0.03, balance=0.2, shared_salience=3
)
PLANKS = Priorities(
    match=0.8, cut=0.8, reuse=0.5, twin=3.0, chance=0.04, balance=0.2, shared_salience=2
)
