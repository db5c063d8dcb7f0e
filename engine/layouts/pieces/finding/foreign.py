"""Finding what lies in front of a wall, such as a pipe, a sign or their shadows.

A striking piece ends at its joints. What is foreign runs across them.
"""

import numpy as np

from ....arrays import Array
from .joints import Joints
from .mortar import Mortar
from .profiles import running_max
from .view import View

STRANGE = 3.5
"""How far a foreign colour lies from the usual one, in deviations."""
CALM = 0.012
"""The least deviation, so that a faint stain on a clean wall stays."""
MOST = 0.15
"""The greatest share of the joints that is taken for covered. More is the wall's own nature."""
STEPS = 8
"""The places that are looked at along a bed joint, for each height of a course."""


def without_foreign(view: View, joints: Joints, mortar: Mortar) -> Array:
    """Return which of the view's pixels are valid, and not near something that covers a joint."""
    step = max(joints.pitch / STEPS, 2)
    columns = np.arange(step / 2, view.shape[1], step)
    rows = joints.rows_at(joints.beds, np.arange(len(joints.beds))[:, None], columns, view)
    beside = mortar.width / 2 + joints.pitch / 6
    above, joint, below = (
        _patches(view, rows + shift, columns, height, step)
        for shift, height in ((-beside, step), (0, 0.7 * mortar.width), (beside, step))
    )
    seen = np.all(
        [view.valid[view.index(rows + n, 0), view.index(columns, 1)] for n in (-beside, beside)], 0
    )
    if not view.colors or not seen.any():
        return view.valid
    usual, spread = _usual(np.concatenate([above[:, seen], below[:, seen]], 1))
    strange = np.minimum(*(_distance(each - usual, spread) for each in (above, below)))
    own, own_spread = _usual(joint[:, seen])
    is_hidden = _distance(joint - (above + below) / 2, spread) < 0.3 * strange
    covered = seen & (strange > STRANGE) & (_distance(above - below, spread) < strange)
    covered &= is_hidden | (_distance(joint - own, own_spread) > STRANGE)
    if covered.sum() > MOST * seen.sum():
        return view.valid
    usable = view.valid.copy()
    # A thing's rim, and its shadow, reach further than its plainest part.
    for bed, at in np.argwhere(running_max(covered, STEPS // 4, view.wraps[1])):
        down = np.arange(rows[bed, at] - joints.pitch / 2, rows[bed, at] + joints.pitch / 2)
        across = np.arange(columns[at] - step / 2, columns[at] + step / 2 + 1)
        usable[np.ix_(view.index(down, 0), view.index(across, 1))] = False
    return usable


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


def _distance(apart: Array, spread: Array) -> Array:
    return np.sqrt(((apart / spread) ** 2).sum(0))
