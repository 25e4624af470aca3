"""Hashes of the rows of arrays, by which work that was done before is recognised."""

import numpy as np
from numpy.typing import NDArray


def digests(*columns: np.ndarray) -> NDArray[np.uint64]:
    """A 64-bit hash of each row of the columns."""
    digest = np.zeros(len(columns[0]), np.uint64)
    for seed, column in enumerate(columns):
        words = (
            np.ascontiguousarray(column, np.float32)
            .view(np.uint32)
            .reshape(len(column), -1 if len(column) else 1)
        )
        digest += words @ np.random.default_rng(seed).integers(0, 2**64, words.shape[1], np.uint64)
    return mixed(digest)


def mixed(digest: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Scramble hashes, so that their sum is a hash too."""
    digest = (digest ^ (digest >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return digest ^ (digest >> np.uint64(29))
