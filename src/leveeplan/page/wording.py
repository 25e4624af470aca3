"""The page's own ways of writing numbers. Sums of money go through `leveeplan.words`."""

import math
from collections.abc import Iterable

POLICY_NAMES = {"nothing": "Do nothing", "fixed": "Fixed schedule", "triggers": "This plan"}
MOST_LISTED = 6


def chance(probability: float) -> str:
    """Never rounded to impossible or to certain."""
    probability = round(probability, 9)
    if 0 < probability < 0.001:
        return "under 0.1%"
    if 0.99 < probability < 1:
        return "over 99%"
    return f"{probability:.1%}" if 0 < probability < 0.0995 else f"{probability:.0%}"


def distance(metres: float) -> str:
    return f"{metres / 1000:,.1f}\xa0km" if metres >= 999.5 else f"{metres:,.0f}\xa0m"


def level(metres: float) -> str:
    return f"{round(metres, 2) + 0.0:.2f}\xa0m"


def ratio(value: float) -> str:
    return "none" if math.isnan(value) else f"{value:,.{0 if abs(value) >= 99.95 else 1}f}"


def count(value: float) -> str:
    return f"{value:,.0f}"


def between(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def listed(things: Iterable[object]) -> str:
    """Such as `1, 2 and 5`. A long list is cut short."""
    words = [str(thing) for thing in things]
    if len(words) > MOST_LISTED:
        words[MOST_LISTED - 1 :] = [f"{len(words) - MOST_LISTED + 1} more"]
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def when(year: int, trigger_rise_m: float) -> str:
    return f"from {year}, once the sea is up {trigger_rise_m:g}\xa0m" if trigger_rise_m > 0 else f"in {year}"


def from_the_peak(hours: float) -> str:
    whole, minutes = divmod(round(abs(60 * hours)), 60)
    span = " ".join(f"{number}\xa0{unit}" for number, unit in ((whole, "h"), (minutes, "min")) if number)
    return f"{span} {'before' if hours < 0 else 'after'} the peak." if span else "At the peak."


def policy_name(policy: str) -> str:
    return POLICY_NAMES.get(policy, policy)
