"""The finder trusts walls and floors, and nothing else."""

from dataclasses import replace

import numpy as np
import pytest
import sample
from PIL import Image
from samples import as_bytes, knit, noise
from walls import boards, source_of, wall

from tilewright.engine.layouts.pieces.finding.doubts import NO_COURSES
from tilewright.engine.layouts.pieces.finding.finder import find_pieces
from tilewright.engine.naming.request import request_for_paths
from tilewright.engine.source.flattening import find_flattening, flattened
from tilewright.engine.source.load import load_source


def found_in(source):
    return find_pieces(source, is_upright=False)


def flattened_first(source):
    flattening = find_flattening(source)
    return found_in(flattened(source, flattening) if flattening else source)


def paving(kind):
    """Bricks of 2 by 1 that lie both ways."""
    y, x = np.indices((480, 640))
    row, column = y // 40, x // 40
    if kind == "herringbone":
        no_top, no_left = (column - row) % 4 == 2, (column - row) % 4 == 1
    else:
        is_level = (row // 2 + column // 2) % 2 == 0
        no_top, no_left = ~is_level & (row % 2 == 1), is_level & (column % 2 == 1)
    joints = ((y % 40 < 4) & ~no_top) | ((x % 40 < 4) & ~no_left) | ((y % 40 < 4) & (x % 40 < 4))
    return as_bytes(np.where(joints[..., None], 0.2, 0.5 + 0.3 * noise(480, 640)))


def gingham():
    y, x = np.indices((480, 640, 1))[:2] // 30 % 2
    return as_bytes(0.8 - (y + x) * np.array([0.1, 0.35, 0.35]) + 0.2 * noise(480, 640, 1))


NO_PIECES = {
    "pebbles": lambda: sample.pebbles(512)["color"],
    "lawn": sample.lawn,
    "granite": sample.granite,
    "round slates": sample.roof_tiles,
    "knit": lambda: knit(0),
    "herringbone": lambda: paving("herringbone"),
    "basket": lambda: paving("basket"),
    "gingham": gingham,
    "veneer": lambda: boards(ends=False, piece=(4000, 420)).maps["color"],
    "streaks": lambda: as_bytes(noise(480, 16).repeat(40, 1)),
}


def variants(pixels):
    """A picture as it is, on its side, cropped, and turned."""
    rows, columns = pixels.shape[:2]
    turned = np.asarray(Image.fromarray(pixels).rotate(30, Image.Resampling.BILINEAR))
    middle = np.s_[rows // 5 : -rows // 5, columns // 5 : -columns // 5]
    for each in (pixels, np.rot90(pixels), pixels[: rows // 2, columns // 3 :], turned[middle]):
        yield source_of({"color": np.ascontiguousarray(each)})


@pytest.mark.parametrize("name", NO_PIECES)
def test_what_is_not_rows_of_pieces_is_never_trusted(name):
    for source in variants(NO_PIECES[name]()):
        assert found_in(source).doubt
        assert flattened_first(source).doubt


@pytest.mark.parametrize("shape", [(8, 8), (16, 700), (700, 16), (200, 200)])
def test_blank_tiny_and_wholly_masked_sources_have_no_courses(shape):
    blank = source_of({"color": np.full((*shape, 3), 90, np.uint8)})
    masked = replace(wall(0, shape).source(), never=np.ones(shape, bool))
    for source in (blank, masked):
        survey = found_in(source)
        assert (survey.pieces, survey.faces, survey.doubt) == ([], None, NO_COURSES)


def corpus_source(path):
    return load_source(request_for_paths([path]))


def test_real_walls_and_floors_are_trusted(corpus):
    patterns = ("laid/b*", "laid/stone*", "laid/scan_tiles*", "photos/*/brick*", "pbr/Brick*0??")
    paths = [path for pattern in patterns for path in sorted(corpus.glob(pattern))]
    doubts = {path.name: flattened_first(corpus_source(path)).doubt for path in paths}
    assert len(doubts) > 20
    assert not any(doubts.values()), doubts


def test_real_textures_without_courses_are_never_trusted(corpus):
    patterns = ("photos/irregular/*", "photos/objects/*", "photos/hard/[cg]*", "photos/*/blossom*")
    patterns += ("photos/*/*gingham*", "photos/*/*herringbone*", "laid/*basket*", "laid/veneer*")
    patterns += ("pbr/Bricks102*/*Color*", "pbr/rosewood*/*diff*", "relief/Rock*Color*")
    for path in (path for pattern in patterns for path in sorted(corpus.glob(pattern))):
        for source in variants(np.asarray(Image.open(path).convert("RGB"))):
            assert flattened_first(source).doubt, path.name
