"""Prints how well estimated height, and plain brightness, correlate with true height.

Every set under the folders that has a colour and a height map is one row. What is broader than a
thirty-second of the side is removed first.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from checkout import tilewright  # noqa: F401

from tilewright.engine.arrays import Array, Wraps, to_unit
from tilewright.engine.filters import blur
from tilewright.engine.guide.features import find_features
from tilewright.engine.guide.pattern import find_pattern
from tilewright.engine.naming.request import is_image_name, request_for_paths
from tilewright.engine.naming.sets import assign_kinds, options_in
from tilewright.engine.relief.derive import estimate_height
from tilewright.engine.settings import Settings
from tilewright.engine.source.grey import displayed
from tilewright.engine.source.load import load_source
from tilewright.engine.source.prepare import prepare_source

BROADEST = 1 / 32
LUMA = (0.299, 0.587, 0.114)


def pairs_in(root: Path) -> Iterator[tuple[str, Path, Path]]:
    """The name, colour map and height map of each set."""
    for folder in sorted({path.parent for path in root.rglob("*")}):
        names = sorted(path.name for path in folder.iterdir() if is_image_name(path.name))
        for option in options_in(names):
            files = dict(zip(assign_kinds(option.files), option.files, strict=True))
            if {"color", "height"} <= files.keys():
                yield option.name, folder / files["color"], folder / files["height"]


def correlation(first: Array, second: Array, wraps: Wraps) -> float:
    sigma = BROADEST * max(first.shape)
    return float(np.corrcoef([(a - blur(a, sigma, wraps)).ravel() for a in (first, second)])[0, 1])


def assess(color: Path, height: Path) -> tuple[float, float]:
    """The correlations of the estimate and of brightness."""
    settings = Settings(straighten=False)
    source = prepare_source(request_for_paths([color]), settings)
    pattern = find_pattern(find_features(source, settings.distance), settings)
    truth = to_unit(load_source(request_for_paths([color, height])).maps[1].of("height"))
    shown = displayed(source.lead, 1)
    brightness = shown @ np.array(LUMA)[:, None] if shown.shape[2] == 3 else shown
    return (
        correlation(estimate_height(source, pattern), truth, source.wraps),
        correlation(brightness, truth, source.wraps),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    print("| Texture | Estimate | Brightness |\n|---|---|---|")
    rows = []
    for folder in parser.parse_args().folders:
        for name, color, height in pairs_in(folder):
            rows.append(assess(color, height))
            print("| {} | {:.2f} | {:.2f} |".format(name, *rows[-1]))
    if not rows:
        parser.error("no set there has both a colour and a height map")
    print("| **Mean** | {:.2f} | {:.2f} |".format(*np.mean(rows, 0)))


if __name__ == "__main__":
    main()
