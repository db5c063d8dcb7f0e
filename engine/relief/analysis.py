"""What searches need to know of a source. Each step is worked out when it is first asked for."""

from dataclasses import asdict
from functools import cached_property, partial

from ..guide.features import Features, find_features
from ..guide.guide import Guide, build_guide, guide_from
from ..guide.pattern import Pattern, find_pattern
from ..settings import LayoutSettings, ReliefSettings, TextureSettings
from ..source.maps import Source
from .derive import derive_maps, estimate_height
from .derived import Derived


class Analysis:
    """A source's pattern, the maps that it lacks, and its guide."""

    prepared: Source
    settings: TextureSettings | LayoutSettings
    relief: ReliefSettings
    is_for_material = False
    assumes_joints = False

    def __init__(self, prepared: Source, settings: TextureSettings) -> None:
        self.prepared, self.settings = prepared, settings
        self.relief = ReliefSettings.picked_from(asdict(settings))

    @cached_property
    def features(self) -> Features:
        """The features of the source's own maps."""
        return find_features(self.prepared.without_derived(), self.settings.distance)

    @cached_property
    def pattern(self) -> Pattern:
        return find_pattern(self.features, self.settings)

    @cached_property
    def completed(self) -> tuple[Source, Derived]:
        """The prepared source with the maps that it lacked, if they were asked for."""
        if had := tuple(each.name for each in self.prepared.maps if each.is_derived):
            return self.prepared, Derived(had, self.relief)
        if not self.settings.derive_maps:
            return self.prepared, Derived()
        estimate = partial(estimate_height, self.prepared, self.pattern, self.assumes_joints)
        return derive_maps(self.prepared, estimate, self.relief, live=self.is_for_material)

    @cached_property
    def guide(self) -> Guide:
        """The guide that cuts follow. A derived height shows them the gaps."""
        source, derived = self.completed
        if "height" in derived.roles:
            return build_guide(source, self.settings.distance, self.settings.cut_cost)
        return guide_from(self.features, self.prepared.without_derived(), self.settings.cut_cost)
