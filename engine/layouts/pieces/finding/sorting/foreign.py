"""Finding what lies in front of a wall, such as a pipe, a sign or their shadows.

A striking piece ends at its joints. What is foreign runs across them.
"""

import numpy as np

from .....arrays import Array
from ..joints import Joints
from ..mortar import Mortar
from ..profiles import running_mean
from ..view import View

STRANGE = 3.2
"""How far a foreign colour lies from the usual one, in deviations."""
CALM = 0.012
"""The least deviation, so that a faint stain on a clean wall stays."""
MOST = 0.15
"""The greatest share of the joints that is taken for covered. More is the wall's own nature."""
HIDDEN = 0.55
"""The share of its usual contrast that a covered joint has at most."""
STEPS = 8
"""The places that are looked at along a bed joint, for each height of a course."""


def without_foreign(view: View, joints: Joints, mortar: Mortar) -> Array:
    """Return which of the view's pixels are valid, and not near something that covers a joint."""
    step = max(joints.pitch / STEPS, 2)
    columns = np.arange(step / 2, view.shape[1], step)
    rows = joints.rows_at(joints.beds, np.arange(len(joints.beds))[:, None], columns, view)
    beside = mortar.width / 2 + joints.pitch / 6
    seen = ~_crossings(view, joints, columns, mortar.width / 2 + step)
    for shift in (-beside, beside):
        seen &= view.valid[view.index(rows + shift, 0), view.index(columns, 1)]
    if not view.colors or not seen.any():
        return view.valid
    above, joint, below = (
        _patches(view, rows + shift, columns, height, step)
        for shift, height in ((-beside, step), (0, 0.7 * mortar.width), (beside, step))
    )
    covered = _covered(above, joint, below, seen)
    if covered.sum() > MOST * seen.sum():
        return view.valid
    usable = view.valid.copy()
    wall = np.stack([np.median(each[:, seen], 1) for each in (above, joint)], 1)
    for bed, at in np.argwhere(covered):
        place, color = (rows[bed, at], columns[at]), (above + below)[:, bed, at] / 2
        # A thing's rim, and its shadow, reach further than its plainest part.
        usable[_around(view, place, 0.5 * joints.pitch, 2.5 * step)] = False
        # It may also end within a piece, where only its colour tells.
        near = _around(view, place, 1.3 * joints.pitch, 0.6 * joints.pitch)
        apart = _distance(view.planes[: view.colors, *near] - color[:, None, None], 1)
        usable[near] &= apart > 0.25 * _distance(wall - color[:, None], 1).min()
    return usable


def _covered(above: Array, joint: Array, below: Array, seen: Array) -> Array:
    """Return where the faces on both sides have one strange colour, and the joint has it too."""
    usual, spread = _usual(np.concatenate([above[:, seen], below[:, seen]], 1))
    strange = np.minimum(*(_distance(each - usual, spread) for each in (above, below)))
    covered = seen & (strange > STRANGE) & (_distance(above - below, spread) < strange)
    sides = (above + below) / 2
    contrast = _distance(joint - sides, spread)
    is_hidden = contrast < HIDDEN * np.median(contrast[seen])
    # In a shadow a joint still shows, but it is darker too, and the faces gain no colour.
    own, own_spread = _usual(joint[:, seen])
    is_shaded = (own - joint)[0] > STRANGE * own_spread[0]
    is_shaded &= _distance(sides[1:], spread[1:]) < _distance(usual[1:], spread[1:]) + 1
    # A smear of mortar or a chip hides a joint too, and has a colour that many joints have.
    is_small_thing = covered & is_hidden
    others = joint[:, seen & ~covered][:, None, :: seen.sum() // 1500 + 1]
    apart = _distance(sides[:, is_small_thing, None] - others, spread)
    are_alike = apart < 0.25 * strange[is_small_thing, None]
    is_small_thing[is_small_thing.copy()] = are_alike.sum(1) <= 0.03 * others.shape[2]
    # Knots or peeling paint may meet across a joint. A shadow is wider, or crosses several.
    return _clustered(is_small_thing, 2) | _clustered(covered & (is_hidden | is_shaded), 8)


def _clustered(places: Array, least: int) -> Array:
    """Return those of the (joints, places) that have so many near them, counting themselves."""
    share = running_mean(running_mean(np.pad(places, STEPS), STEPS // 2).T, 2).T
    return places & (share[STEPS:-STEPS, STEPS:-STEPS] * 5 * (STEPS + 1) > least - 0.5)


def _crossings(view: View, joints: Joints, columns: Array, reach: float) -> Array:
    """Return where head joints run on through a bed joint, and look like a thing before it."""
    near = np.array([(np.abs(columns - each[:, None]) < reach).any(0) for each in joints.heads])
    both = near & np.roll(near, 1, 0) if view.wraps[0] else near[:-1] & near[1:]
    # Where that is rare, the head joints may be the edges of the thing.
    return both & (both.sum() > 0.25 * near.sum())


def _around(view: View, place: tuple[float, float], *reaches: float) -> tuple[Array, ...]:
    spans = (np.arange(at - reach, at + reach) for at, reach in zip(place, reaches, strict=True))
    return np.ix_(*(view.index(span, axis) for axis, span in enumerate(spans)))


def _patches(view: View, rows: Array, columns: Array, height: float, length: float) -> Array:
    """Return the mean colours of small patches, as (colours, joints, places)."""
    parts, planes = (-0.375, -0.125, 0.125, 0.375), view.planes[: view.colors]
    samples = [
        planes[:, view.index(rows + down * height, 0), view.index(columns + across * length, 1)]
        for down in parts
        for across in parts
    ]
    return np.mean(samples, 0)


def _usual(colors: Array) -> tuple[Array, Array]:
    """Return the median and the deviation of (colours, samples), in spite of what is foreign."""
    middle = np.median(colors, 1, keepdims=True)
    spread = np.percentile(np.abs(colors - middle), 68, 1)
    return middle[..., None], (spread + CALM)[:, None, None]


def _distance(apart: Array, spread: Array | float) -> Array:
    return np.sqrt(((apart / spread) ** 2).sum(0))
