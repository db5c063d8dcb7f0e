"""Choosing joints along a line, from how clear each is and from the lengths that are usual."""

import math
from dataclasses import dataclass

import numpy as np

from ....arrays import Array

EVEN_ODDS = 0.42
"""The clarity, against a usual joint's, at which a line is as likely a joint as not."""
CLEAREST = 1.1
"""Beyond this, a line is no more likely a joint: it may as well be a crack."""
CLARITY_WEIGHT = 7.0
"""What a unit of clarity is worth against the cost of a length. At 7, a joint that cannot be seen
is taken where it turns one unheard-of length into two usual ones."""
ODD_LENGTH = 3.6
"""The cost of a length that no other piece has. Higher forces the bond on real odd pieces."""
TOLERANCE = 0.07
"""How much lengths of one kind differ."""
DOUBLE = 1.75
"""From this many times the usual length, a piece may be two."""
LONGEST = 3.0
"""Beyond this many times the usual length, all lengths are equally odd."""


@dataclass(frozen=True, eq=False)
class Spacing:
    """What each length between two joints costs: nothing for the most usual."""

    costs: Array
    """By length in pixels. The last stands for all that are longer."""

    @classmethod
    def free(cls, shortest: float) -> "Spacing":
        """Return the spacing that only rules out short lengths."""
        return cls(np.append(np.full(int(shortest) + 1, np.inf), 0))

    @classmethod
    def learn(cls, lengths: Array, shortest: float) -> "Spacing":
        """Return the spacing in which these lengths are usual. Few of them teach little."""
        if len(lengths) < 3:
            return cls.free(shortest)
        grid = np.arange(int(LONGEST * np.median(lengths)) + 2)
        kinds, counts = np.unique(np.rint(lengths), return_counts=True)
        apart = (grid[:, None] - kinds) / (TOLERANCE * kinds + 1)
        density = (counts / (1 + apart**2 / 2) ** 2).sum(1)
        # A length does not vouch for itself.
        share = (density - 0.8).clip(0) / max(density.max() - 0.8, 1)
        costs = ODD_LENGTH * (1 - np.sqrt(np.sqrt(share)))
        costs[-1] = ODD_LENGTH
        # A few double lengths among many equal ones are missed joints, and vouch for nothing.
        usual = density.argmax()
        is_double = lengths > DOUBLE * usual
        if (np.abs(lengths - usual) < 0.2 * usual).mean() > 0.55 and is_double.mean() < 0.15:
            costs = np.maximum(costs, 0.65 * ODD_LENGTH * (grid > DOUBLE * usual))
        costs *= len(lengths) / (len(lengths) + 4)
        return cls(np.where(grid > shortest, costs, np.inf))

    def cost(self, lengths: Array) -> Array:
        """Return the cost of each length."""
        return self.costs[np.rint(lengths).astype(np.intp).clip(0, len(self.costs) - 1)]

    def open_cost(self, lengths: Array) -> Array:
        """Return the cost of pieces that run out of sight, and so are at least this long."""
        least = np.minimum.accumulate(self.costs[::-1])[::-1]
        return Spacing(least).cost(lengths)


def eased(clarity: Array, margin: float) -> Array:
    """Lift faint lines, keeping 0 and 1: where faces are calm, a faint line is a joint too.

    `margin` is how many times a usual joint exceeds the noise.
    """
    lift = min(margin / 2, 12) + 0.1
    return (np.sqrt(1 + lift * clarity.clip(-0.9 / lift)) - 1) / (math.sqrt(1 + lift) - 1)


def choose_joints(
    places: Array, clarity: Array, spacing: Spacing, span: tuple[float, float], wrap: bool
) -> Array:
    """Return the numbers of the best joints among rising `places`, by dynamic programming.

    A clarity of 1 is a usual joint's. `span` is what can be seen of the line, or its period.
    """
    if not len(places):
        return np.zeros(0, np.intp)
    gains = CLARITY_WEIGHT * (clarity.clip(max=CLEAREST) - EVEN_ODDS)
    if not wrap:
        first, last = spacing.open_cost(places - span[0]), spacing.open_cost(span[1] - places)
        chain, worth = _best_chain(places, gains, spacing, first, last)
        return chain if worth > -spacing.open_cost(np.array(span[1] - span[0])) else chain[:0]
    start = int(gains.argmax())
    if gains[start] <= 0:
        return np.zeros(0, np.intp)
    # The clearest is taken as given, and the chain runs from it to its next repeat.
    order = np.arange(start, start + len(places) + 1)
    numbers = order % len(places)
    around = places[numbers] + order // len(places) * (span[1] - span[0])
    first = np.append(0, np.full(len(places), np.inf))
    return np.sort(
        numbers[_best_chain(around, gains[numbers], spacing, first, first[::-1])[0][:-1]]
    )


def lengths_between(places: Array, period: float | None) -> Array:
    """Return the lengths between rising places, and from the last to the first if they repeat."""
    return np.diff(np.append(places, places[:1] + period) if period else places)


def _best_chain(
    places: Array, gains: Array, spacing: Spacing, first: Array, last: Array
) -> tuple[Array, float]:
    costs = spacing.cost(places[:, None] - places)
    worth, before = gains - first, np.full(len(places), -1)
    for number in range(1, len(places)):
        through = worth[:number] - costs[number, :number]
        best = through.argmax()
        if through[best] > -first[number]:
            worth[number], before[number] = gains[number] + through[best], best
    chain = [int((worth - last).argmax())]
    total = float(worth[chain[0]] - last[chain[0]])
    while before[chain[-1]] >= 0:
        chain.append(before[chain[-1]])
    return np.array(chain[::-1]), total
