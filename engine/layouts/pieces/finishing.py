"""Tinting a piece and making its joints: one formula, for a shader's nodes and a bake's arrays.

A *field* is a vector that holds a quantity's slope across and up in X and Y, and its value in Z.
So whatever shapes the height gives the normals too. Lengths are in pixels.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

from ...relief.derived import BROAD_NORMAL
from .look import GROUT_SIDE, Look

Term = Any
"""A socket or an array, of numbers or of vectors. Both have the arithmetic operators."""

NORMALS = frozenset(("normal", BROAD_NORMAL))
EDGE_SOFTNESS = 1.0
"""The width over which a face gives way to its joint. Less shows steps in a bake."""
FRINGE = 0.7
"""So much of a face is tinged by its old mortar, and goes with it."""
WEAR_SIZE = 5
"""Chips are the grout's grain, enlarged so many times."""
CORNER = 0.5
"""The radius of a cut piece's corners, in joints."""
SHADE = 0.14
"""How much darker new grout is right beside a face. Without it a joint looks drawn."""
GROUT_RELIEF = 0.2
"""The slope of the grout's grain. More glitters in low light."""
GROUT_SLOPE = 4.0
"""The slope, in values for each texel, for which the grout's image is white."""
GROUT_RANGE = 3.0
"""The deviations of the grain for which it is white."""
BANK = 0.3
"""The share of a joint's width over which the side of a piece runs down into it."""


class Arithmetic(Protocol):
    """What the formula needs beside operators. A number spreads to a vector where one is needed."""

    def vector(self, x: float, y: float, z: float, /) -> Term: ...
    def z(self, vector: Term, /) -> Term: ...
    def dot_product(self, first: Term, second: Term, /) -> Term: ...
    def normalised(self, vector: Term, /) -> Term: ...
    def ramp(self, value: Term, factor: float, offset: float, /) -> Term:
        """Return `value * factor + offset`, clamped between 0 and 1."""

    def mix(self, share: Term, first: Term, second: Term, /) -> Term: ...


@dataclass
class Point:
    """What a piece shows at a point. Each is called only if it is needed, and at most once."""

    edge: Callable[[], Term]
    """The field of the distance inside the face's edge in the stock."""
    cut: Callable[[], Term]
    """The same for the edge along which the piece was cut."""
    tint: Callable[[], Term]
    lift: Callable[[], Term]
    """The field of the height by which the piece stands out."""
    grout: Callable[[float], Term]
    """The colour of the grout's image, enlarged so many times."""


def slope_of_joint(width: float, bevel: float) -> tuple[float, float]:
    """Return the factor and offset that turn a distance inside a face into a place on its side.

    That is 0 on the joint's floor, and 1 on the face.
    """
    bank = max(BANK * width, 0.5)
    return 1 / (bank + bevel), bank / (bank + bevel)


class Finish:
    """The values of the maps at a point, from those that the stock has there."""

    def __init__(self, arithmetic: Arithmetic, look: Look, point: Point) -> None:
        self.do, self.look, self.point = arithmetic, look, point
        self.has_grout = look.is_repointed or look.has_cuts
        self.has_relief = look.reshapes or bool(look.lean)

    def value(self, role: str, stored: Term) -> Term:
        """Return a role's value, in linear units."""
        do, look, own = self.do, self.look, self.look.own
        if role == "color":
            tinted = stored * ((self.point.tint() - 1) * (self._own_face * look.tint) + 1)
            return do.mix(self._grouted, tinted, self._grout_color) if self.has_grout else tinted
        if role == "height" and self.has_relief:
            return self._without_grout(stored, own.level) + do.z(self._relief)
        if role == "roughness":
            stored = self._without_grout(stored, own.roughness)
            return do.mix(self._face, look.roughness, stored) if look.roughness else stored
        if role == "ao" and look.reshapes:
            return self._occlusion(stored)
        return self._without_grout(stored, 0.0) if role == "metallic" else stored

    def normal(self, stored: Term, green: int) -> Term:
        """Return a normal from -1 to 1. `green` is 1 if its Y points up, and -1 if down."""
        if not self.has_relief:
            return stored
        do, steepness = self.do, self.look.steepness
        upright = self._without_grout(stored, do.vector(0, 0, 1))
        tilt = self._relief * do.vector(-steepness, -green * steepness, 0)
        return do.normalised(tilt * do.z(upright) + upright)

    def slope(self, stored: Term) -> Term:
        """Return the height's slope across and up."""
        if not self.has_relief:
            return stored
        flat = self._without_grout(stored, self.do.vector(0, 0, 0))
        return self._relief * self.do.vector(1, 1, 0) + flat

    @property
    def shoulder(self) -> Term:
        """0 in the middle of a joint, and rising to 1 a joint's width inside a face."""
        return self.do.ramp(self.do.z(self._edge), 1 / (1.5 * max(self.look.joint[1], 1)), 1 / 3)

    def _without_grout(self, stored: Term, in_grout: Term) -> Term:
        return self.do.mix(self._grouted, stored, in_grout) if self.has_grout else stored

    def _inside(self, edge: Term) -> Term:
        return self.do.ramp(self.do.z(edge), 1 / EDGE_SOFTNESS, 0.5)

    @cached_property
    def _own_edge(self) -> Term:
        return self.point.edge()

    @cached_property
    def _own_face(self) -> Term:
        return self._inside(self._own_edge)

    @cached_property
    def _chips(self) -> Term:
        """The field of smooth noise with a deviation of 1."""
        return self._grain(WEAR_SIZE)

    @cached_property
    def _sand(self) -> Term:
        return self._grain(1)

    def _grain(self, size: float) -> Term:
        across, up = (2 * GROUT_SLOPE * GROUT_SIDE / each for each in self.look.grout_span(size))
        return (self.point.grout(size) - 0.5) * self.do.vector(across, up, 2 * GROUT_RANGE)

    @cached_property
    def _cut(self) -> Term:
        """The field of a cut edge, which is as ragged as the source's own."""
        ragged = self.look.own.raggedness
        return self._chips * ragged + self.point.cut() if ragged else self.point.cut()

    @cached_property
    def _edge(self) -> Term:
        """The field of the distance inside the finished face."""
        do, edge = self.do, self._own_edge
        if self.look.is_repointed:
            edge = edge - do.vector(0, 0, FRINGE)
        if self.has_grout:
            # Mixing the two near a tie rounds the corner, since each then counts as nearer.
            radius = max(CORNER * self.look.joint[1], 1)
            share = do.ramp(do.z(edge - self._cut), 0.5 / radius, 0.5)
            edge = do.mix(share, edge, self._cut) - (share - share * share) * do.vector(
                0, 0, radius
            )
        if self.look.wear:
            # Squaring leaves most of an edge as it is, and takes a bite here and there.
            bite = do.ramp(do.z(self._chips), 0.3, 0.2)
            depth = (self._chips * do.vector(0.6, 0.6, 0) + bite * do.vector(0, 0, 1)) * bite
            edge = edge - depth * self.look.wear
        return edge

    @cached_property
    def _face(self) -> Term:
        return self._inside(self._edge) if self.has_grout else self._own_face

    @cached_property
    def _grouted(self) -> Term:
        """How much grout covers the stock."""
        if self.look.is_repointed:
            return 1 - self._face
        # The source's own joints stay, except where a cut has taken something away.
        lost = self.do.ramp(self.do.z(self._own_edge - self._edge), 1 / EDGE_SOFTNESS, -0.2)
        return (1 - self._face) * lost

    @cached_property
    def _grout_color(self) -> Term:
        do, own = self.do, self.look.own
        beside = do.ramp(do.z(self._edge), 1 / max(0.5 * self.look.joint[1], 1), 1)
        light = do.dot_product(self._edge, do.vector(*own.shadow, 0)) - SHADE
        gain = do.z(self._sand) * self.look.grain + (1 + SHADE / 2) + beside * light
        return gain * do.vector(*self.look.color)

    def _drop(self, edge: Term, width: float, bevel: float) -> Term:
        """The field that is 0 on a face and 1 on the floor of a joint, by a smooth step."""
        do, (factor, offset) = self.do, slope_of_joint(width, bevel)
        up = do.ramp(do.z(edge), factor, offset)
        down = 1 - up
        slope = edge * (up * down) * do.vector(-6 * factor, -6 * factor, 0)
        return down * down * (up * 2 + 1) * do.vector(0, 0, 1) + slope

    @cached_property
    def _new_drop(self) -> Term:
        return self._drop(self._edge, self.look.joint[1], self.look.bevel)

    @cached_property
    def _own_drop(self) -> Term:
        """The drop that the stock's maps hold already, as far as they show."""
        drop = self._drop(self._own_edge, self.look.own.width, self.look.own.bevel)
        return drop * (1 - self._grouted) if self.has_grout else drop

    @cached_property
    def _relief(self) -> Term:
        """The field of what is added to the stock's height."""
        do, look = self.do, self.look
        terms = []
        if look.reshapes:
            terms.append(self._own_drop * look.own.depth - self._new_drop * look.depth)
        if self.has_grout:
            terms.append(self._sand * (self._grouted * (GROUT_RELIEF / look.steepness)))
        if look.lean:
            lift, drop = self.point.lift(), self._new_drop
            sides = drop * do.z(lift) * do.vector(1, 1, 0)
            terms.append(lift * (1 - do.z(drop)) - sides)
        return sum(terms[1:], terms[0])

    def _occlusion(self, stored: Term) -> Term:
        """A joint is as dark as the source's own if it is as deep for its width, and so on."""
        do, look, own = self.do, self.look, self.look.own
        steep, own_steep = look.depth / max(look.joint[1], 1), own.depth / max(own.width, 1)
        darkness = max(1 - own.occlusion, 0.2) * 2 * steep / max(steep + own_steep, 1e-9)
        opened = self._without_grout(stored, 1.0) + do.z(self._own_drop) * (1 - own.occlusion)
        return do.ramp(opened - do.z(self._new_drop) * min(darkness, 0.9), 1, 0)
