"""Growing a source to a size, by either method, and closing it so that it repeats."""

import math

from ..guide.guide import build_guide
from ..progress import report, span
from ..relief.analysis import Analysis
from ..seamless.finishing import fitted_to_size, replayed_on
from ..seamless.single_tile import closed_tile
from ..seamless.template import Span
from ..settings import GrowSettings
from ..source.maps import Source
from .quilting import quilt
from .smart_copying import smart_copy

PERIOD_SLACK = 0.6
"""How many periods a tileable result may be off its size. Under a half, no whole number may fit."""
MAX_SLACK = 0.2
"""The share by which a result may be off its size. More distorts; less breaks large patterns."""
RESAMPLING_COST = 0.02
"""The cost of any size but the exact one. Lower blurs needlessly; higher breaks the pattern."""


def grown(source: Source, settings: GrowSettings, *, broad_tone: bool = True) -> Source:
    """Return the source synthesised at `settings.size`, with features as large as before.

    Without `broad_tone`, tone is matched as in the first stored recipes: see `recipe.tone`.
    """
    analysis = Analysis(source, settings)
    source, guide, pattern = analysis.completed[0], analysis.guide, analysis.pattern
    guide.scatter = guide.scatter if broad_tone else None
    guide.suit_cuts(regular=pattern.regular)
    height, width = settings.size[::-1]
    # To repeat, it is grown too large and then closed on itself at a whole number of periods.
    overlap = min(max(min(source.shape) // 3, 16), min(height, width) // 2)
    slack = [
        math.ceil(min(PERIOD_SLACK * pattern.periods[n], MAX_SLACK * (height, width)[n]))
        for n in (0, 1)
    ]
    rows, columns = (
        (height + overlap + slack[0], width + overlap + slack[1])
        if settings.tileable
        else (height, width)
    )
    shape = math.ceil(rows / guide.scale[0]), math.ceil(columns / guide.scale[1])
    with span(0, 0.7):
        recipe = (quilt if settings.method == "quilt" else smart_copy)(
            guide, pattern, shape, settings
        )
    report("Pasting the maps", 0.7)
    result = replayed_on(source, recipe, (rows, columns))
    if not settings.tileable:
        return result

    guide, size = build_guide(result, settings.distance, settings.cut_cost).dividing(
        (height, width)
    )
    guide.suit_cuts(regular=pattern.regular)
    spans = []
    for axis in (0, 1):
        reach = round(slack[axis] / guide.scale[axis])
        sizes = range(size[axis] - reach, min(size[axis] + reach, guide.shape[axis] - 3) + 1)
        costs = {
            each: abs(each / size[axis] - 1) + RESAMPLING_COST * (each != size[axis])
            for each in sizes
        }
        spans.append(Span(costs, max(guide.length(overlap), 3), thorough=True))
    method = "overlap" if settings.method == "quilt" else "cut-primed"
    with span(0.8, 1):
        result = replayed_on(result, closed_tile(guide, (spans[0], spans[1]), method, settings))
    return fitted_to_size(result, settings.size, (True, True))
