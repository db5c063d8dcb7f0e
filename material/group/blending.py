"""Blending the two projections that the Surface mapping lays on a curved surface."""

import math

from ...engine.layouts.tile_set import TileSet
from ..layouts.sampling import QUICK_HEIGHT
from ..nodes.graph import Graph, Operand, Value

FOLLOWING = 2.0
"""A weight is multiplied by e to this times the height, so that a border goes round the
stones. Much more lets a projection show where it is stretched."""
SHARPNESS, PLAIN_SHARPNESS = 16.0, 7.0
"""The power of the weights. Less shows two stones at once. More draws a cut, and does so sooner
where no height hides it."""
NOISE_SCALE = 9.0
"""Waves of a ragged border in one source's width."""
MOST_ODDS = 100.0
"""Beyond this ratio of weights only one projection shows, and its power might overflow."""


def is_regular(tile_set: TileSet) -> bool:
    """Whether the texture has rows, such as bricks or planks."""
    return tile_set.automatic.get("pattern") == "regular"


class Blend:
    """The second projection's share of a point. `places` has both coordinates, in sources."""

    def __init__(self, graph: Graph, places: list[Value], weights: Value) -> None:
        self._graph, self._places = graph, places
        both = graph.node("SeparateXYZ", "Weights", {0: weights})
        self._weights = both[0], both[1]
        self._odds = (both[1] / (both[0] + 1e-9)).called("Odds of the second")

    def share(self, first: Value | None, second: Value | None) -> Value:
        """Return it for these heights. Without any, noise stands in."""
        graph, power = self._graph, SHARPNESS
        if not (first and second):
            (first, second), power = (_noise(graph, at) for at in self._places), PLAIN_SHARPNESS
        gain = graph.math("POWER", math.exp(FOLLOWING), second - first).called("The higher wins")
        # Both weights fall to zero where four regions meet. The border must not become a cut there.
        room = graph.math("MINIMUM", self._weights[0] + self._weights[1], 1.0)
        eased = graph.math("MAXIMUM", room * power, 1.0).called("Power")
        sharp = graph.math("POWER", graph.math("MINIMUM", self._odds * gain, MOST_ODDS), eased)
        return (sharp / (sharp + 1)).called("Second's share")

    def drawn(self, first: Value | None, second: Value | None, in_eevee: Value) -> Value:
        """Return 1 for that share of Cycles' samples, and in EEVEE 0."""
        view = self._graph.node("CameraData", "View")["View Vector"]
        luck = self._graph.node("TexWhiteNoise", "Luck", {0: view}, noise_dimensions="2D")[0]
        return ((self.share(first, second) > luck) * (1.0 - in_eevee)).called("Second is drawn")

    def mixed(
        self, first: dict[str, Value], second: dict[str, Value], only_if: Value | None = None
    ) -> dict[str, Value]:
        """Mix both projections' values by name. All but the height mix `only_if` that is 1."""
        share = steady = self.share(first.get("height"), second.get("height"))
        if QUICK_HEIGHT in first:
            share = self.share(first[QUICK_HEIGHT], second[QUICK_HEIGHT])
        share = share * only_if if only_if else share
        return {
            name: self._graph.choose(steady if name == "height" else share, value, second[name])
            for name, value in first.items()
        }

    def softly(self, first: Value, second: Value) -> Value:
        """Mix two broad values over the projections' whole overlap, where a border would show."""
        return self._graph.choose(self._odds / (self._odds + 1), first, second)


def _noise(graph: Graph, place: Value) -> Value:
    """Return noise to stand in for a height. Brightness would make every border a pale band."""
    inputs: dict[str, Operand] = {"Vector": place, "Scale": NOISE_SCALE, "Detail": 1.0}
    return graph.node("TexNoise", "Ragged border", inputs, noise_dimensions="2D")[0]
