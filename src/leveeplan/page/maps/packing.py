"""Bytes and arrays as text for the page's script."""

import base64
import zlib

import numpy as np

from leveeplan.arrays import Integers


def packed(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content)).decode()


def packed_numbers(numbers: Integers) -> str:
    """Pack the differences between neighbours, byte by byte. Most are small, so their high bytes are zero."""
    steps = np.diff(numbers.ravel(), prepend=0)
    folded = np.where(steps < 0, -2 * steps - 1, 2 * steps).astype("<u4")
    return packed(folded.view(np.uint8).reshape(-1, 4).T.tobytes())
