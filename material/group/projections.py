"""A tile group's values at a point, from one projection or from the Surface mapping's two."""

from dataclasses import dataclass, replace

from ..coordinates.surface import PROJECTIONS, WEIGHTS
from ..coordinates.turning import turned_normal
from ..layouts import nodes_of
from ..layouts.sampling import QUICK_HEIGHT, Parts, Place, Rival, Sampled
from ..layouts.slope import RISE, SLOPE, slope_of
from ..nodes.graph import Graph, GraphNode, Value
from .blending import Blend
from .derived_nodes import adjust, signed
from .look_nodes import VARIATION_SIZE, clouded, drifts_at
from .options import GroupOptions

DRIFTS = "drifts"
"""Among the values, in a group that has them."""


@dataclass(frozen=True)
class Projections:
    """Adds the nodes that give each role's value, with the height's slope and the drifts."""

    graph: Graph
    parts: Parts
    options: GroupOptions
    given: GraphNode
    """The group's inputs."""

    def one(self, place: Place) -> Sampled:
        graph, parts, tile_set = self.graph, self.parts, self.parts.tile_set
        sampled = nodes_of(tile_set).sample(graph, parts, place)
        values, broad = dict(sampled.values), {}
        with graph.frame("Broad variation"):
            if "color" in values:
                in_sources = (place.position + place.shift) / (*tile_set.cells_per_unit, 1.0)
                if self.options.has_drifts:
                    size = self.given[VARIATION_SIZE]
                    broad[DRIFTS] = drifts_at(graph, in_sources, sampled.piece, size)
                else:
                    values["color"] = clouded(graph, values["color"], in_sources, self.given)
            for opacity, color in sampled.lines:
                shown = parts.shown_role
                values[shown] = graph.mix(opacity, values[shown], color).called("Show cuts")
        values = {role: values[role] for role in (*tile_set.maps, QUICK_HEIGHT) if role in values}
        if "height" in tile_set.channels:
            with graph.frame("The height's slope", below=True):
                values |= self._slopes(sampled, place)
        if tile_set.derived.roles:
            with graph.frame("The controls of derived maps"):
                values = adjust(graph, tile_set.derived, values, self.given)
        return replace(sampled, values=values | broad)

    def both(self, first: Place, second: Place) -> dict[str, Value]:
        graph, given, derived = self.graph, self.given, self.parts.tile_set.derived
        other = self.one(second)
        with graph.frame("The projections' weights"):
            places = [given[name] * given["Scale"] for name in PROJECTIONS]
            blend = Blend(graph, places, given[WEIGHTS])
            angle = graph.math("DOT_PRODUCT", second.vector, (0.0, 0.0, 1.0)).called("Angle")
            theirs = self._turned(other.values, angle)
            if first.steady and "height" in theirs:
                first = replace(first, steady=first.steady.after(theirs["height"]))

        def wins(height: Value | None) -> Value:
            own = signed(derived, height, given) if height else None
            return blend.drawn(own, theirs.get(QUICK_HEIGHT), first.in_eevee)

        # Cut lines, and the variation of earlier releases, lie on each projection's own colour.
        if other.spot and self.options.has_drifts and not self.parts.show_cuts:
            first = replace(first, rival=Rival(other.spot, wins))
        sampled = self.one(first)
        with graph.frame("Blend the projections"):
            ours = (
                self._turned(sampled.values, angle * sampled.is_rivals)
                if sampled.is_rivals
                else dict(sampled.values)
            )
            broad = (
                {DRIFTS: blend.softly(ours.pop(DRIFTS), theirs[DRIFTS])} if DRIFTS in ours else {}
            )
            return blend.mixed(ours, theirs, first.in_eevee if sampled.is_rivals else None) | broad

    def _slopes(self, sampled: Sampled, place: Place) -> dict[str, Value]:
        tile_set = self.parts.tile_set
        cells = (tile_set.source_size[0] / side for side in tile_set.storage.tile[::-1])
        slopes = {RISE: sampled.rise * (*cells, 0.0)}
        if not self.parts.two_projections:
            slopes[SLOPE] = slope_of(self.graph, sampled.values["height"])
        if sampled.slope:
            slopes[SLOPE] = self.graph.choose(place.in_eevee, sampled.slope, slopes[SLOPE])
        return slopes

    def _turned(self, values: dict[str, Value], angle: Value) -> dict[str, Value]:
        """Return the values with their directions in the first projection's frame."""
        zeros = {"normal": 0.5, RISE: 0.0}
        return {
            name: turned_normal(self.graph, each, angle, zero=zeros[name])
            if name in zeros
            else each
            for name, each in values.items()
        }
