"""An index matrix written out by hand, as in Somol and Haindl's figure 10."""

import re

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...limits import MAX_INDEX_SIDE, MAX_TILES


def parse_matrix(text: str) -> Array | None:
    """Tile numbers from 0, for text such as "7,6;3,7" or "((7,6), (3,7))" that counts from 1."""
    if not text.strip():
        return None
    rows = [re.findall(r"[^\s,(\[]+", row) for row in re.split(r"[;/\n)\]]", text)]
    rows = [row for row in rows if row]
    whole = all(re.fullmatch(r"[0-9]{1,4}", each) for row in rows for each in row)
    if whole and len({len(row) for row in rows}) == 1:
        matrix = np.array([[int(each) for each in row] for row in rows]) - 1
        if matrix.min() >= 0 and matrix.max() < MAX_TILES and max(matrix.shape) <= MAX_INDEX_SIDE:
            return matrix
    raise InputError(
        f"The arrangement (--matrix) must be rows of equal length with tile numbers from 1 to "
        f"{MAX_TILES}, such as 1,2;3,4."
    )
