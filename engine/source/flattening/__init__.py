"""Taking perspective and lens bend out of a photograph of a wall or a floor, with no corners."""

from .framing import inner
from .mapping import Flattening
from .resampling import flatten, flattened
from .search import find_flattening

__all__ = ["Flattening", "find_flattening", "flatten", "flattened", "inner"]
