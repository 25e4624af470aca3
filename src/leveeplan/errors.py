"""The one error that is the user's to mend."""

import difflib
from collections.abc import Iterable


class InputError(Exception):
    """Bad input. The message says what is wrong, where, and what to do, and is shown without a traceback."""


def closest(name: str, known: Iterable[str]) -> str:
    """A sentence that suggests what a mistyped name might have been."""
    by_lower = {str(k).lower(): str(k) for k in known}
    match = difflib.get_close_matches(name.lower(), by_lower, n=1, cutoff=0.5)
    if match:
        return f'Closest: "{by_lower[match[0]]}".'
    names = list(by_lower.values())
    return f"Known: {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}."
