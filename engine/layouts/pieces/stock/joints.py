"""Measuring the source's joints, so that new ones can look like them."""

import numpy as np

from ....arrays import Array, shape_of
from ....filters import blur, shrink
from ....source.maps import Source
from ..look import OwnJoints
from ..survey import Piece
from .colour import Colours, mortar_of, small_light
from .edges import Edges, cells_under
from .stock import ACROSS, ALONG

GRAINS = (0.07, 0.2)
"""The range of the grout's deviation. Less is a flat line, and more takes shadows for sand."""
MOST_RAGGEDNESS = 0.025
"""In the width of a piece. Noise any stronger looks torn, where a real edge looks broken."""
MOST_SHADOW = 0.45
EVEN_LIGHT = 0.07
"""How much opposite edges may differ in brightness for a mirrored piece to look lit alike."""
SKETCH = 16
"""The points along each side of a face at which pieces are compared."""
MOULDED = 0.08
"""If faces share more of their lopsidedness, they have a top or a lit side, as roof tiles do."""
FAINT = 0.006
"""Lopsidedness much below this, from 0 to 1, cannot be seen."""
SLANTED = 0.2
"""Marks that lean more would zigzag from one mirrored piece to the next."""
BEVEL = 0.04
"""The width of an edge's rounding, in that of a piece, where no height map tells."""


def usual_joints(pieces: list[Piece]) -> tuple[float, float]:
    """Return the median width of head joints and of bed joints."""
    bed = float(np.median([each.slot.height - each.face.height for each in pieces]))
    whole = [each.slot.length - each.face.length for each in pieces if all(each.ends)]
    return max(float(np.median(whole)) if whole else bed, 0.5), max(bed, 0.5)


def measure_joints(
    source: Source, colours: Colours, edges: Edges, pieces: list[Piece], width: float
) -> OwnJoints:
    """Return what the joints are like. `width` is that of the bed joints."""
    face = float(np.median([each.face.height for each in pieces]))
    grey, core = colours.small.mean(2, keepdims=True), mortar_of(edges)
    beside = (edges.distance < 0) & (edges.owner >= 0) & ~core
    shadow = _lopsidedness(grey[..., 0], edges, beside).clip(-MOST_SHADOW, MOST_SHADOW)
    weight = core.astype(np.float32)[..., None]
    local = blur(np.concatenate([grey * weight, weight], 2), 3, edges.wraps)[core]
    speckle = grey[core][:, 0] / (local[:, 0] / local[:, 1].clip(1e-6)).clip(1e-4)
    level, floor = _on_faces_and_in_joints(source, "height", edges, (0.5, 0.5))
    open_air, shaded = _on_faces_and_in_joints(source, "ao", edges, (1.0, 1.0))
    red, green, blue = map(float, colours.mortar)
    return OwnJoints(
        width=width,
        color=(red, green, blue),
        grain=float(np.clip(speckle.std() if len(speckle) else 0, *GRAINS)),
        raggedness=min(_raggedness(edges, pieces), MOST_RAGGEDNESS * face),
        shadow=(float(shadow[0]), float(shadow[1])),
        level=level,
        depth=max(level - floor, 0.0),
        bevel=usual_bevel(face, width),
        roughness=_on_faces_and_in_joints(source, "roughness", edges, (0.9, 0.9))[1],
        occlusion=min(shaded / max(open_air, 1e-6), 1.0),
    )


def usual_bevel(face: float, joint: float) -> float:
    """Return the rounding of the edges of a face so wide. Pieces that fit closely are sharp."""
    return max(min(BEVEL * face, 0.6 * joint), 1.0)


def allowed_mirrors(source: Source, colours: Colours, edges: Edges, pieces: list[Piece]) -> int:
    """Return the mirrorings under which no highlight, shadow or moulding changes sides."""
    grey, near = colours.small.mean(2), (edges.owner >= 0) & (edges.distance < 0.5 * edges.reach)
    lopsided = np.maximum(
        *(abs(_lopsidedness(grey, edges, near & (sign * edges.distance > 0))) for sign in (1, -1))
    )
    if abs(_slant(grey, edges)) > SLANTED:
        return 0
    is_even = (lopsided < EVEN_LIGHT) & _is_symmetric(np.sqrt(grey), edges, pieces)
    if height := source.map_for("height"):
        is_even &= _is_symmetric(
            small_light(height, edges)[..., height.roles["height"] or 0], edges, pieces
        )
    return ALONG * bool(is_even[0]) + ACROSS * bool(is_even[1])


def _is_symmetric(plane: Array, edges: Edges, pieces: list[Piece]) -> Array:
    """Return whether what all faces share looks the same end for end, and side for side."""
    shares, faces = np.linspace(0.15, 0.85, SKETCH), np.array([each.face for each in pieces])
    rows, columns = (
        ((faces[:, [n]] + shares * (faces[:, [n + 2]] - faces[:, [n]])) / edges.texel[n]).astype(
            int
        )
        % plane.shape[n]
        for n in (0, 1)
    )
    width = float(np.median(faces[:, 2] - faces[:, 0])) / edges.texel[0]
    sketches = blur(plane[..., None], max(width / SKETCH / 2, 0.5))[
        rows[:, :, None], columns[:, None], 0
    ]
    verdicts = []
    for axis in (2, 1):
        odd = (sketches - np.flip(sketches, axis)).astype(float)
        # By chance alone, the mean of so many has one part in so many of their variance.
        common = (odd.mean(0) ** 2).mean() / ((odd**2).mean() + FAINT**2) - 1.5 / len(pieces)
        verdicts.append(common < MOULDED)
    return np.array(verdicts)


def _slant(grey: Array, edges: Edges) -> float:
    """Return how much the marks on the faces lean one way, from -1 to 1, as cast shadows do."""
    step = max(int(edges.reach / edges.texel[0] / 3), 1)
    down, across = np.gradient(np.sqrt(shrink(grey[..., None], step)[..., 0]))
    inside = shrink((edges.distance < 0.6 * edges.reach)[..., None], step)[..., 0] == 0
    down, across = down[inside].astype(float), across[inside].astype(float)
    return float(2 * (down * across).sum() / max((down**2 + across**2).sum(), 1e-9))


def _lopsidedness(grey: Array, edges: Edges, zone: Array) -> Array:
    """Return how much brighter a zone is where the face lies to the right, and where above."""
    values, shares = grey[zone], []
    for slope in edges.slopes():
        sides = [values[sign * slope[zone] > 0.5] for sign in (1, -1)]
        first, second = (float(each.mean()) if len(each) > 20 else np.nan for each in sides)
        shares.append((first - second) / (first + second))
    return np.nan_to_num(shares)


def _raggedness(edges: Edges, pieces: list[Piece]) -> float:
    """Return how far the edges stray from the long sides of the faces."""
    strays = []
    for piece in pieces[:: len(pieces) // 50 + 1]:
        inset = 0.2 * min(piece.face.length, piece.face.height)
        for y in (piece.face.top, piece.face.bottom):
            line = piece.face._replace(top=y, bottom=y + edges.texel[0])
            line = line._replace(left=line.left + inset, right=line.right - inset)
            along = edges.distance[
                cells_under(line, edges.texel, shape_of(edges.owner), edges.wraps)[0]
            ]
            strays += [float(along.std())] if along.size else []
    return float(np.median(strays)) if strays else 0.0


def _on_faces_and_in_joints(
    source: Source, role: str, edges: Edges, without: tuple[float, float]
) -> tuple[float, float]:
    """Return a role's median on the faces and in the joints, or else `without`."""
    if not (found := source.map_for(role)):
        return without
    values = small_light(found, edges)[..., found.roles[role] or 0]
    faces, core = (edges.owner >= 0) & (edges.distance > 0.3 * edges.reach), mortar_of(edges)
    on_faces = float(np.median(values[faces][::7]))
    return on_faces, float(np.median(values[core])) if core.any() else on_faces
