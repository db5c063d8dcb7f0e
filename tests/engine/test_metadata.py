"""True sizes from vendors' JSON files, in folders and zip files."""

import json

import pytest
from samples import save_zip

from tilewright.engine.library.archive import true_size_in
from tilewright.engine.naming.metadata import true_size

MAPS = ["Old_Wall_ab12_2K_Albedo.jpg", "Old_Wall_ab12_2K_Normal.jpg"]


def scan(area, **more):
    return {"meta": [{"key": "height", "value": "3 m"}, {"key": "scanArea", "value": area}]} | more


def width_with(tmp_path, files, maps=MAPS):
    """The width that these files give, which must be the same in a folder and in a zip."""
    contents = dict.fromkeys(maps, b"") | {
        name: each if isinstance(each, bytes) else json.dumps(each).encode()
        for name, each in files.items()
    }
    for name, content in contents.items():
        (path := tmp_path / "set" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    save_zip(tmp_path / "set.zip", contents)
    found = true_size(tmp_path / "set" / name for name in maps)
    assert true_size_in(tmp_path / "set.zip", maps) == found
    return found and found.width


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("ab12", scan("0.5x1 m")),
        ("ab12", scan("50 x 50 cm")),
        ("ab12", scan("0,5m \u00d7 0,5m")),
        ("ab12", scan(None, physicalSize="0.5x0.5")),
        ("ab12", {"maps": [{"physicalSize": "0.5x0.5"}]}),
        ("ab12", json.dumps(scan("0.5x0.5 m")).encode("utf-16")),
        ("info", {"type": 1, "dimensions": [499.99999, 500]}),
        ("reply", {"foundAssets": [{"dimensionX": 9}, {"assetId": "ab12", "dimensionX": 50}]}),
        ("Old_Wall", {"Specifications": {"physical_size_cm": {"width": 50, "height": 80}}}),
    ],
)
def test_each_vendor_is_read(tmp_path, name, content):
    assert width_with(tmp_path, {f"{name}.json": content}) == 0.5


@pytest.mark.parametrize(
    "content",
    [
        *(b"", b'{"meta": [', b"\xff\xfe\x00", b"[" * 100_000, b'{"dimensionX": NaN}'),
        *([], 3, {"meta": 3}, {"meta": [None, []]}, {"foundAssets": {}}, {"maps": "a"}),
        *map(scan, ("", "big", "0x0 m", "-1x1 m", "2x2 px", "9" * 400, True, [], 10**400)),
        {"dimensionX": 0},
        {"dimensions": [4000, 3000]},
        {"type": 2, "authors": {}, "dimensions": [1, 2, 3]},
    ],
    ids=lambda each: repr(each)[-30:],
)
def test_a_file_that_is_damaged_or_about_something_else_is_harmless(tmp_path, content):
    assert width_with(tmp_path, {"ab12.json": content}) is None


@pytest.mark.parametrize(
    ("maps", "files", "width"),
    [
        ("textures/a_diff textures/a_nor", {"info.json": 1, "thumbnail.webp": 0}, 1),
        ("other/a_diff other/a_nor", {"a.json": 1}, None),
        ("a_diff a_nor", {"renamed.json": 1, "a.png": 0, "a_diff_02.png": 0}, 1),
        ("a_diff a_nor", {"x.json": 1, "y.json": 2}, None),
        ("a_diff a_nor", {"a.json": 1, "b.json": 2, "b_diff.png": 0}, 1),
        ("a_diff a_nor", {"b.json": 2, "info.json": 3, "b_diff.png": 0}, None),
        ("oak_old_diff oak_old_nor", {"oak.json": 1, "oak_diff.png": 0}, None),
        ("oak_old_diff oak_old_nor", {"oak.json": 1, "oak_old.json": 2}, 2),
        ("a_diff_02 a_nor_02", {"a_02.json": 2, "a_diff_01.png": 0, "a_nor_01.png": 0}, 2),
        ("photo", {"photo.json": 1, "another.png": 0}, 1),
        ("photo", {"scan.json": 1}, None),
    ],
)
def test_a_set_takes_only_its_own_file(tmp_path, maps, files, width):
    files = {name: scan(f"{side}x{side} m") if side else b"" for name, side in files.items()}
    assert width_with(tmp_path, files, [f"{name}.png" for name in maps.split()]) == width
