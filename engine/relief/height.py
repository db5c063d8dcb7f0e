"""Height from a photograph: bodies stand high, and the joints and gaps between them lie low.

Outlines are dense in joints and sparse within bodies, whatever their colours. So a regression of
calmness on colour finds out what the joints of this picture look like: dark, light, grey or green.
That holds only where there are joints: a lattice, or outlines that enclose bodies. On rock it would
take moss, lichen and veins for joints, so there dark is simply low, as hollows get less light.
Lengths are in pixels of a picture of `bands.SIDE`.
"""

import math
from dataclasses import dataclass

import numpy as np

from .. import portable
from ..arrays import Array, Box, Wraps, floats, shape_of, white_of, window
from ..filters import blur, fill_holes, shrink
from ..guide.colour import to_lab
from ..guide.pattern import Pattern
from ..source.grey import displayed
from ..source.maps import Source
from ..threads import together
from .bands import SIDE, reduction

HUE_WEIGHT = 3.0
"""Against 1 for lightness. Less misses mortar that is as light as its bricks."""
SHADING = 24.0
"""The blur beyond which a change of colour is light or dirt. Less flattens wide joints."""
DARK_IS_LOW = 0.15
"""The belief that dark is low, as a correlation. Less inverts moss; more raises light mortar."""
DOUBT = 0.25
"""Without a lattice, the evidence for light joints that is ignored. Less sinks twigs and straw."""
LINED = (0.33, 0.5)
"""The coherence of outlines over which they turn from flecks into lines that could be joints."""
ENCLOSED = (0.14, 0.3)
"""The `_enclosure` over which a surface turns into separate bodies. Rock, bark, soil and gravel of
one colour stay below the first; rubble walls, pebbles and leaves reach the second."""
FEWEST_ISLANDS = 20
"""Fewer count as so many, since a handful encloses something by chance."""
CALM = 0.7
"""The weight of calmness beside colour. Less loses a joint between unlike bricks; more draws a
groove around every mark."""
CALM_UNENCLOSED = 0.3
"""The same without bodies. Less raises the light side of a crack; more sinks every lichen."""
BODY_RADII = (5.0, 16.0)
"""Limits to half the width from which a dark thing is a body, and no longer a gap."""
COLOURED = 0.45
"""The share of a body's colour that still counts as height. More makes holes of dark pebbles; less
lifts wide, shadowed gaps."""
WORN, FLAT = 0.8, 0.6
"""The share of a joint that spreads into its bricks, and of their faces' relief that is removed.
More of the first makes pillows of bricks; less of the second lets every mark dent them."""
STAINS = 1.0
"""The share of broad relief that is removed where there are no lines to enclose a body."""
STAINED = (0.2, 0.6)
"""The strength of outlines over which an unbroken surface's broad shades turn from stains into
relief. Lower dents stained plaster; higher flattens grey rock."""
CLEAR_OUTLINE = 3.0
"""In CIELAB for a pixel. Fainter outlines give less relief, so that stained plaster stays flat."""
JOINT_PERCENTILE = 97
"""Of outlines, that which stands for a lattice's joints. Lower misses those of large slabs."""
FAINTEST_JOINT = 2.0
"""In CIELAB for a pixel, where no lines show. Less makes bricks of stains that recur by chance."""
SHARP, SOFT = 0.8, 1.4
"""The blurs at which outlines are found. Less finds noise; more merges a thin joint's two sides."""
SHARP_REACH, SOFT_REACH = 2.5, 5.0
"""The blurs that turn those outlines into a density. Less leaves a ridge along a joint's middle."""
LINE_REACH = 7.0
"""The blur over which outlines must agree to be lines. Less takes flecks for lines."""
OVERRULED = 1.2
"""How firmly doubted evidence is cancelled. At 1 the hue may still bring it back."""
RIDGE = (0.01, 0.1)
"""As a share of all variance, and at least. It keeps noise in a grey picture from being a clue."""
WEAR = 4.0
"""The blur of a brick's worn edge."""
DOMES, CRISP = (1 / 3, 2 / 3), 0.6
"""The blurs that round a body, in radii, and the weight of the unblurred height beside each."""
SWELL = 2.5
"""The blur that is added to a surface without joints. More drowns thin strata; less is gritty."""
HEADROOM = 2.5
"""The deviations at which heights level off. Less makes plateaus; more leaves the depth unused."""
CUT_EDGE = 2.0
"""The blur over which a body sinks towards what is transparent."""


@dataclass(frozen=True, eq=False)
class _Study:
    """The small picture on which relief is estimated."""

    unit: float
    """Its pixels for each pixel of a picture of `SIDE`."""
    wraps: Wraps
    known: Array
    """(rows, columns) bool: what is neither masked nor transparent."""

    def blurred(self, values: Array, sigma: float) -> Array:
        return blur(values, sigma * self.unit, self.wraps)

    def local(self, values: Array) -> Array:
        return values - self.blurred(values, SHADING)

    def filled(self, values: Array) -> Array:
        return values if self.known.all() else fill_holes(values, self.known)

    def shown(self, values: Array) -> Array:
        """The known pixels, as (count, channels)."""
        return values.reshape(-1, values.shape[2]) if self.known.all() else values[self.known]

    def standard(self, values: Array) -> Array:
        shown = self.shown(values)
        return (values - shown.mean()) / np.float32(shown.std() + 1e-6)


def estimate_bodies(source: Source, pattern: Pattern, assumes_joints: bool) -> Array:
    """Return the height of stones, bricks and their joints, shrunk by `bands.reduction`.

    It is (rows, columns, 1) float32 around 0, where 1 is the whole depth. `assumes_joints` skips
    the test for them, as older sets did, whose edits must find the same height again.
    """
    factor = reduction(source.unit, source.shape)
    lab = to_lab(displayed(source.lead, factor))
    unit = float(np.clip(math.sqrt(math.prod(source.unit)) / factor / SIDE, 0.5, 1.5))
    opacity = _opacity(source, factor)
    study = _Study(unit, source.wraps, _known(source, factor, opacity))
    lab = study.filled(lab)

    sharp, soft = together(lambda: study.blurred(lab, SHARP), lambda: study.blurred(lab, SOFT))
    (fine, _), (coarse, directed) = (_outlines(each, source.wraps) for each in (sharp, soft))
    calm, lined = _calmness(study, fine, coarse), _linedness(study, directed)
    joints = np.percentile(study.shown(coarse), JOINT_PERCENTILE) * unit
    if pattern.regular and (lined > 0 or joints >= FAINTEST_JOINT):
        height = _bricks(study, _levels(study, soft, calm, doubt=0, radius=BODY_RADII[1]))
        strength = 1.0
    else:
        clarity = float(np.median(study.shown(coarse))) * unit / CLEAR_OUTLINE
        strength = min(clarity * (1 + lined), 1.0)
        enclosed = 1.0 if assumes_joints else _enclosedness(study, calm)
        height = np.zeros_like(calm)
        if enclosed < 1:
            height += (1 - enclosed) * _unbroken(study, sharp, calm, strength)
        if enclosed > 0:
            radius = float(np.clip(pattern.feature_size / factor / unit / 2, *BODY_RADII))
            # Where outlines are only flecks, anything broad is a stain.
            radius = BODY_RADII[0] + lined * (radius - BODY_RADII[0])
            levels = _levels(study, soft, calm, doubt=1 + (DOUBT - 1) * lined, radius=radius)
            height += enclosed * _stones(study, levels, radius, lined)
    # A picture of one colour has only rounding errors to show.
    strength *= min(float(coarse.max()), 1.0)
    height -= np.mean(np.percentile(study.shown(height), (1, 99)))
    height = 0.5 * strength * portable.tanh(height / HEADROOM)
    if opacity.min() < 1:
        height = (height + 0.5) * study.blurred(opacity, CUT_EDGE) - 0.5
    return floats(height)


def _opacity(source: Source, factor: int) -> Array:
    if alpha := source.map_for("alpha"):
        return (shrink(alpha.of("alpha")[..., :1], factor) / white_of(alpha.pixels)).clip(0, 1)
    return np.ones((source.shape[0] // factor, source.shape[1] // factor, 1), np.float32)


def _known(source: Source, factor: int, opacity: Array) -> Array:
    known = opacity[..., 0] > opacity.max() / 2
    if source.never is not None:
        known &= shrink(source.never[..., None], factor)[..., 0] == 0
    return known if known.any() else ~known


def _calmness(study: _Study, fine: Array, coarse: Array) -> Array:
    """How sparse the outlines are around each pixel."""
    near, far = (
        study.standard(study.blurred(study.filled(outlines), reach))
        for outlines, reach in ((fine, SHARP_REACH), (coarse, SOFT_REACH))
    )
    return -study.standard(study.local(near + far))


def _linedness(study: _Study, directed: Array) -> float:
    """From 0 where the outlines are flecks, to 1 where they are lines."""
    agreeing = _length(study.blurred(directed, LINE_REACH)).mean()
    return float(portable.interp(agreeing / max(_length(directed).mean(), 1e-9), LINED, (0, 1)))


def _enclosedness(study: _Study, calm: Array) -> float:
    """From 0 where calm and busy places are shaped alike, to 1 where the busy enclose the calm."""
    return float(portable.interp(_enclosure(study, calm), ENCLOSED, (0, 1)))


def _enclosure(study: _Study, calm: Array) -> float:
    """By how many the calm islands outnumber the busy ones, when each kind has about half the area.

    It is a share of the islands that either has when it is rare, and near 0 for any noise.
    """
    levels = np.percentile(study.shown(calm), (15, 30, 40, 50, 60, 70, 85))
    mostly_calm, *even, mostly_busy = (
        _islands_less_holes(calm[..., 0] > level, study.known) for level in levels
    )
    return 2 * float(np.mean(even)) / max(mostly_busy - mostly_calm, FEWEST_ISLANDS)


def _islands_less_holes(land: Array, known: Array) -> float:
    """The Euler number: an island's coast has four more outer corners than inner ones."""
    touching, counted = (
        each[1:, 1:].astype(np.uint8) + each[:-1, 1:] + each[1:, :-1] + each[:-1, :-1]
        for each in (land, known)
    )
    touching *= counted == 4
    return (np.count_nonzero(touching == 1) - np.count_nonzero(touching == 3)) / 4


def _levels(study: _Study, lab: Array, calm: Array, *, doubt: float, radius: float) -> Array:
    """Low in gaps narrower than a body of this radius, and a little by each body's colour."""
    ground = study.standard(_body_likeness(study, study.local(lab), calm, doubt))
    gaps = ground - _closed(ground, round(radius * study.unit), study.wraps)
    return study.standard(study.standard(gaps + COLOURED * (ground - gaps)) + CALM * calm)


def _bricks(study: _Study, levels: Array) -> Array:
    """Whatever is not clearly a joint is the flat face of a brick, which has worn edges."""
    height = levels + WORN * study.blurred(levels, WEAR)
    return study.standard(height - FLAT * (height - np.median(study.shown(height))).clip(0))


def _stones(study: _Study, levels: Array, radius: float, lined: float) -> Array:
    """The further from any gap, the higher: a stone is a dome."""
    domes = sum(study.blurred(levels, share * radius) for share in DOMES)
    height = study.standard(CRISP * levels + domes)
    return height - (1 - lined) * STAINS * study.blurred(height, SHADING / 2)


def _unbroken(study: _Study, lab: Array, calm: Array, strength: float) -> Array:
    """A surface without joints is high where it is light, whatever its hue."""
    levels = study.standard(study.local(lab[..., :1])) + CALM_UNENCLOSED * calm
    height = study.standard(levels + study.blurred(levels, SWELL))
    stained = float(portable.interp(strength, STAINED, (STAINS, 0)))
    return height - stained * study.blurred(height, SHADING / 2)


def _body_likeness(study: _Study, colours: Array, calm: Array, doubt: float) -> Array:
    """How much each colour is that of a calm body. `doubt` discounts evidence of light joints."""
    samples = study.shown(colours)[::3].astype(np.float64)
    spread = portable.product(samples.T, samples) / len(samples)
    agreement = portable.product(samples.T, study.shown(calm)[::3, 0]) / len(samples)
    ridge = (RIDGE[0] * np.trace(spread) + RIDGE[1]) * np.eye(len(spread))
    weights = portable.solve(spread + ridge, agreement)
    contrast = math.sqrt(spread[0, 0]) + 1e-6
    doubted = np.clip(-agreement[0] / contrast, 0, doubt)
    weights[0] += (DARK_IS_LOW + OVERRULED * doubted) / contrast
    return portable.product(colours, floats(weights))[..., None]


def _outlines(lab: Array, wraps: Wraps) -> tuple[Array, Array]:
    """The steepness of colour, and its square as a vector at twice the slope's angle."""
    padded = window(lab, Box(0, 0, *shape_of(lab)).grown(1), wraps)
    down, across = padded[2:, 1:-1] - padded[:-2, 1:-1], padded[1:-1, 2:] - padded[1:-1, :-2]
    weights = floats(np.array([1, HUE_WEIGHT, HUE_WEIGHT])[: lab.shape[2]] / 4)
    rows, columns, both = (
        portable.product(a * b, weights)[..., None]
        for a, b in ((down, down), (across, across), (down, across))
    )
    return np.sqrt(rows + columns), np.dstack([rows - columns, 2 * both])


def _closed(values: Array, radius: int, wraps: Wraps) -> Array:
    """The morphological closing by an octagon, which fills every valley narrower than that."""
    # These shares of the radius make all eight sides equally long.
    straight, slanted = max(round(0.42 * radius), 1), max(round(0.29 * radius), 1)
    steps = [(1, 0), (0, 1)] * straight + [(1, 1), (1, -1)] * slanted
    margin = 2 * (straight + 2 * slanted)
    closed = window(values, Box(0, 0, *shape_of(values)).grown(margin), wraps)
    for extreme in (np.maximum, np.minimum):
        for down, across in steps:
            rows, columns = len(closed) - 2 * down, closed.shape[1] - 2 * abs(across)
            first, middle, last = (
                closed[Box.at((down * (1 + n), abs(across) + n * across), (rows, columns)).slices]
                for n in (-1, 0, 1)
            )
            closed = extreme(extreme(first, last), middle)
    return closed


def _length(vectors: Array) -> Array:
    return portable.hypot(vectors[..., 0], vectors[..., 1])
