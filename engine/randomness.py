"""Random streams that depend only on the seed and on what they are for."""

import zlib

import numpy as np

Random = np.random.Generator


def stream(seed: int, purpose: str, *numbers: int) -> Random:
    return np.random.default_rng([seed % 2**32, zlib.crc32(purpose.encode()), *numbers])
