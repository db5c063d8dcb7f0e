"""Which maps of a tile set were derived, and how the artist's controls change them afterwards."""

from dataclasses import asdict, dataclass, field
from typing import Any

from ..settings import ReliefSettings

BROAD_NORMAL = "broad_normal"
"""The role of an estimated normal map without its grain, from which a shader mixes the two."""
BROAD_GAINS, FINE_GAINS = (1.0, 1.0, 0.2), (0.2, 1.0, 2.0)
"""With Broad to Fine at 0, a half and 1. The broad forms already fill the height's range, and
no gain is 0, since a band that was made so could not be brought back."""


@dataclass(frozen=True)
class Adjustment:
    """A change to derived maps. The defaults change nothing."""

    steepness: float = 1.0
    """The factor on the normal map's slopes."""
    sign: float = 1.0
    """-1 swaps high and low."""
    broad: float = 1.0
    fine: float = 1.0
    """The factors on the two bands of the relief."""
    roughening: float = 0.0
    """What is added to the roughness."""


@dataclass(frozen=True)
class Derived:
    """The roles that were derived, and the settings that their pixels hold."""

    roles: tuple[str, ...] = ()
    made: ReliefSettings = field(default_factory=ReliefSettings)

    @property
    def is_estimate(self) -> bool:
        """Whether the relief comes from colour alone."""
        return {"height", "normal"} <= set(self.roles)

    @property
    def is_one_relief(self) -> bool:
        """Whether height and normal show the same, so that a material may use only one."""
        return "height" in self.roles or "normal" in self.roles

    def adjustment(self, wanted: ReliefSettings) -> Adjustment:
        """Return the change from the maps as they were made to the `wanted` ones."""
        made, change = self.made, {}
        if "normal" in self.roles and made.depth:
            change["steepness"] = wanted.depth / made.depth * made.real_width / wanted.real_width
        if self.is_estimate:
            change["sign"] = 1.0 if wanted.invert_relief == made.invert_relief else -1.0
            for band, gains in (("broad", BROAD_GAINS), ("fine", FINE_GAINS)):
                new, old = (_gain_at(each.fine_relief, gains) for each in (wanted, made))
                change[band] = float(new / old)
        if "roughness" in self.roles:
            change["roughening"] = wanted.roughness - made.roughness
        return Adjustment(**change)

    def to_json(self) -> dict[str, Any]:
        """Return the entry `derived` of `tileset.json`."""
        return {"roles": list(self.roles), **asdict(self.made)}

    @classmethod
    def from_json(cls, data: Any) -> "Derived":
        """The inverse of `to_json`."""
        return cls(tuple(map(str, data.get("roles", ()))), ReliefSettings.picked_from(data))


def _gain_at(place: float, gains: tuple[float, ...]) -> float:
    """Between the gains at 0, a half and 1. Without numpy, since the panel loads this module."""
    low, middle, high = gains
    return middle + ((low if place < 0.5 else high) - middle) * abs(2 * place - 1)
