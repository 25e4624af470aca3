"""A memory of recent results, limited by their size."""

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Arrays = TypeVar("Arrays")
_OVERHEAD_BYTES = 1000


def _bytes_in(value: object) -> int:
    if isinstance(value, tuple):
        return sum(map(_bytes_in, value))
    return len(value) if isinstance(value, bytes) else getattr(value, "nbytes", 0)


class Recent(Generic[Arrays]):
    """Keeps things that have `nbytes`, or tuples of them, and forgets those that were used longest ago."""

    def __init__(self, most_bytes: float) -> None:
        self._room = most_bytes
        self._kept: dict[Hashable, Arrays] = {}

    def get(self, key: Hashable, make: Callable[[], Arrays]) -> Arrays:
        """The value kept under `key`, which `make` gives if there is none."""
        value = self._kept.pop(key, None)
        if value is None:
            value = make()
            self._room -= _bytes_in((key, value)) + _OVERHEAD_BYTES
        self._kept[key] = value
        while self._room < 0 and len(self._kept) > 1:
            oldest = next(iter(self._kept))
            self._room += _bytes_in((oldest, self._kept.pop(oldest))) + _OVERHEAD_BYTES
        return value
