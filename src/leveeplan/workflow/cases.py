"""File names for sets of parameters, so that adding a case leaves the others' files alone."""

import hashlib
from collections.abc import Mapping


def case_key(case: Mapping[str, float]) -> str:
    return hashlib.sha256(repr(sorted(case.items())).encode()).hexdigest()[:10]
