"""Pieces are found whole and in their places."""

from dataclasses import replace

import numpy as np
import pytest
from samples import as_bytes, noise
from walls import BONDS, MORTARS, boards, photograph, source_of, wall

from tilewright.engine.layouts.pieces.finding.finder import find_pieces
from tilewright.engine.source.flattening import find_flattening, flattened


def found_in(source):
    return find_pieces(source, is_upright=False)


def errors(drawn, pieces):
    """(pieces, 4): how far each side of a slot is from the truth. Open ends count as right."""
    apart = []
    for piece in pieces:
        slot = piece.slot
        true = drawn.slot_at(slot.top + 4, slot.left + min(slot.length / 2, 8))
        apart.append(np.abs(np.subtract(slot, true)) * (1, piece.ends[0], 1, piece.ends[1]))
    return np.array(apart)


def assert_true_to(drawn, survey, within=1.0):
    assert not survey.doubt
    assert (errors(drawn, survey.pieces).max(1) <= within).mean() >= 0.97
    closed = [piece for piece in survey.pieces if all(piece.ends)]
    assert len(closed) >= 0.9 * len(drawn.whole_slots(margin=8))


@pytest.mark.parametrize("mortar", MORTARS)
@pytest.mark.parametrize("bond", [*BONDS, "wild"])
def test_slots_end_in_the_middles_of_their_joints(bond, mortar):
    drawn = wall(len(bond), bond=bond, mortar=mortar)
    survey = found_in(drawn.source())
    assert_true_to(drawn, survey, within=2 if mortar == "faint" else 1)
    joints = [(p.slot.height - p.face.height, p.slot.length - p.face.length) for p in survey.pieces]
    assert np.median(joints, 0) == pytest.approx([drawn.joint] * 2, abs=0.7)
    assert all(all(piece.ends) for piece in survey.pieces)


@pytest.mark.parametrize(
    "options",
    [
        {"piece": (14, 40), "joint": 2.5},
        {"piece": (70, 170), "joint": 14},
        {"piece": (64, 64), "joint": 2, "bond": "stack", "mortar": "dark"},
        {"heights": (1, 1.5, 2.2), "bond": "wild", "mortar": "dark"},
    ],
    ids=["far", "near", "tiles", "ashlar"],
)
def test_pieces_of_any_size_are_found(options):
    drawn = wall(1, **options)
    assert_true_to(drawn, found_in(drawn.source()))


def test_pieces_come_course_by_course_from_the_left():
    pieces = found_in(wall().source()).pieces
    assert pieces == sorted(pieces, key=lambda piece: (piece.course, piece.slot.left))
    courses = [(piece.slot.top - pieces[0].slot.top) / 32 + pieces[0].course for piece in pieces]
    assert [piece.course for piece in pieces] == pytest.approx(courses, abs=0.1)


@pytest.mark.parametrize("mortar", ["pale", "dark"])
def test_the_mask_follows_ragged_edges_and_has_no_holes(mortar):
    drawn = wall(2, piece=(64, 160), joint=12, mortar=mortar)
    # A pit of the mortar's colour in every face.
    for slot in drawn.whole_slots():
        y, x = int(slot.top) + 28, int(slot.left) + 60
        drawn.maps["color"][y : y + 8, x : x + 8] = as_bytes(MORTARS[mortar])
    survey = found_in(drawn.source())
    boxes = np.zeros(drawn.faces.shape)
    for top, left, bottom, right in np.rint([p.face for p in survey.pieces]).astype(int):
        boxes[top:bottom, left:right] = 1
        assert (survey.faces[top + 5 : bottom - 5, left + 5 : right - 5] == 1).all()
    assert survey.faces.dtype == np.float32
    assert np.abs(survey.faces - drawn.faces).mean() < 0.02
    first = tuple(
        slice(int(survey.pieces[0].slot[n]), int(survey.pieces[0].slot[n + 2])) for n in (0, 1)
    )
    misses = [np.abs(each - drawn.faces)[first].sum() for each in (survey.faces, boxes)]
    assert misses[0] < 0.7 * misses[1]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("ends", [True, False])
def test_boards_end_at_butt_joints_or_out_of_sight_and_never_at_knots(seed, ends):
    drawn = boards(seed, ends=ends, heights=(1, 1.3))
    survey = found_in(drawn.source())
    assert_true_to(drawn, survey)
    for piece in survey.pieces:
        assert piece.ends == (piece.slot.left > 0, piece.slot.right < 640)
    assert sum(piece.slot.length * piece.slot.height for piece in survey.pieces) > 0.7 * 480 * 640


def test_boards_that_touch_are_told_by_their_colours():
    drawn = boards(1, joint=0.01)
    survey = found_in(drawn.source())
    assert not survey.doubt
    assert len(survey.pieces) >= 9
    assert errors(drawn, survey.pieces)[:, ::2].max() < 2


def test_two_low_blocks_in_one_course_are_no_piece():
    drawn = wall(9, piece=(64, 128), mortar="dark")
    plain = found_in(drawn.source()).pieces
    top, left, _, right = np.rint(plain[8].slot).astype(int)
    drawn.maps["color"][top + 30 : top + 35, left:right] = as_bytes(MORTARS["dark"])
    pieces = found_in(drawn.source()).pieces
    assert len(pieces) == len(plain) - 1
    assert np.abs(np.subtract([each.slot for each in pieces], plain[8].slot)).max(1).min() > 30


def test_the_bond_finds_head_joints_that_cannot_be_seen():
    drawn = wall(3, variety=0)
    color = drawn.maps["color"]
    for top, left, bottom, _ in np.rint(drawn.whole_slots(margin=120)[::4]).astype(int):
        color[top + 3 : bottom - 3, left - 6 : left + 6] = color[
            top + 3 : bottom - 3, left + 20 : left + 32
        ]
    assert_true_to(drawn, found_in(drawn.source()), within=6)


@pytest.mark.parametrize("role", ["height", "normal"])
def test_relief_shows_joints_that_the_colour_lacks(role):
    drawn = wall(4, relief=True)
    drawn.maps["color"] = as_bytes(noise(480, 640))
    assert found_in(drawn.source("color")).doubt
    assert_true_to(drawn, found_in(drawn.source("color", role)))
    assert_true_to(drawn, found_in(drawn.source(role)))


@pytest.mark.parametrize(
    "convert",
    [
        lambda p: p[..., 1:2],
        lambda p: p.astype(np.uint16) * 257,
        lambda p: (p / np.float32(90)) ** 2,
    ],
    ids=["grey", "16 bits", "float"],
)
def test_any_depth_will_do(convert):
    drawn = wall(5)
    assert_true_to(drawn, found_in(source_of({"color": convert(drawn.maps["color"])})))


def test_a_large_source_is_read_reduced_and_still_precisely():
    drawn = wall(6, (1500, 1700), piece=(90, 270), joint=12)
    survey = found_in(drawn.source())
    assert survey.faces.shape == (750, 850)
    assert_true_to(drawn, survey)


@pytest.mark.parametrize("seed", range(3))
def test_pieces_cross_the_far_edges_of_a_source_that_wraps(seed):
    drawn = wall(seed, (384, 576), wraps=True)
    survey = found_in(drawn.source())
    assert len(survey.pieces) == 12 * 6
    assert all(0 <= piece.slot.top < 384 and 0 <= piece.slot.left < 576 for piece in survey.pieces)
    sizes = np.array([(piece.slot.height, piece.slot.length) for piece in survey.pieces])
    assert np.abs(sizes - (32, 96)).max() < 1
    assert np.abs(survey.faces - drawn.faces).mean() < 0.03


def touching(pieces, mask):
    boxes = np.rint([piece.slot for piece in pieces]).astype(int)
    return sum(mask[top:bottom, left:right].any() for top, left, bottom, right in boxes)


@pytest.mark.parametrize("draw", [wall, boards])
@pytest.mark.parametrize("thing", ["mask", "pipe", "sign", "shadow"])
def test_what_is_masked_or_foreign_is_left_out(draw, thing):
    drawn = draw(7)
    source, covered = drawn.source(), np.zeros((480, 640), bool)
    covered[np.s_[:, 300:330] if thing in ("pipe", "shadow") else np.s_[170:290, 250:370]] = True
    color = drawn.maps["color"]
    color[covered] = color[covered] // 4 if thing == "shadow" else (60, 90, 150)
    survey = found_in(replace(source, never=covered) if thing == "mask" else source)
    assert not survey.doubt
    assert not touching(survey.pieces, covered)
    assert sum(piece.slot.length * piece.slot.height for piece in survey.pieces) > 0.5 * 480 * 640


def test_a_striking_brick_stays():
    drawn = wall(8)
    plain = found_in(drawn.source()).pieces
    top, left, bottom, right = np.rint(plain[30].face).astype(int)
    drawn.maps["color"][top:bottom, left:right] = (25, 25, 35)
    assert len(found_in(drawn.source()).pieces) == len(plain)


@pytest.mark.parametrize("seed", range(12))
def test_the_pieces_of_a_photograph_are_whole_square_and_of_even_size(seed):
    bond, mortar = [*BONDS][seed % 4], [*MORTARS][seed % 3]
    photo = photograph(drawn := wall(seed, (600, 800), bond=bond, mortar=mortar), seed)
    flattening = find_flattening(photo.source())
    survey = found_in(flattened(photo.source(), flattening))
    assert not survey.doubt
    assert len(survey.pieces) > 50
    are_true, scales = [], []
    for slot in (piece.slot for piece in survey.pieces):
        corners = np.array([(y, x) for y in slot[::2] for x in slot[1::2]])
        on_wall = np.transpose(photo.to_wall(*flattening.to_photograph(corners[:, ::-1]).T[::-1]))
        true = drawn.slot_at(*on_wall.mean(0))
        apart = on_wall - [(y, x) for y in true[::2] for x in true[1::2]]
        are_true.append(np.abs(apart).max() < drawn.joint / 2)
        scales.append(np.sort([slot.height, slot.length]) / np.sort([true.height, true.length]))
    are_even = np.abs(scales / np.median(scales, 0) - 1).max(1) < 0.06
    assert (are_true & are_even).mean() >= 0.97


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(40))
def test_any_source_gives_sound_pieces_or_none(seed):
    random = np.random.default_rng(seed)
    shape, height = tuple(random.integers(16, 300, 2)), random.uniform(6, 70)
    piece, joint = (height, height * random.uniform(0.6, 8)), height * random.uniform(0.02, 0.4)
    bond = random.choice([*BONDS, "wild", "endless"])
    source = wall(seed, shape, bond=bond, piece=piece, joint=joint, relief=seed % 3 == 0).source()
    source.wraps = (seed % 4 == 0, seed % 4 < 2)
    source.never = noise(*shape, 1, sigma=12, seed=seed)[..., 0] > random.uniform(0.5, 1.1)
    survey = found_in(source)
    assert survey.pieces or survey.doubt
    for slot, face in ((piece.slot, piece.face) for piece in survey.pieces):
        assert slot.top <= face.top < face.bottom <= slot.bottom
        assert slot.left <= face.left < face.right <= slot.right
        assert all(source.wraps[n] or slot[n + 2] <= shape[n] for n in (0, 1))
        assert min(slot) >= 0
        assert 0 <= survey.faces.min() <= survey.faces.max() <= 1
    assert not survey.pieces or not touching(survey.pieces, source.never)
