"""How numbers are written, the same in figures, tables and text."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

FORESIGHT = "Each path is solved with perfect foresight: a bound, not a plan"
NAMES = {
    "discount_rate": "discount rate",
    "min_raise_m": "minimum raise",
    "cost_usd_per_km_m": "levee cost",
    "damage_scale": "damage slope",
    "budget_usd": "budget",
}
SYMBOLS = dict(zip(NAMES, "dmcfb", strict=True))
KEY = "d: discount rate, m: minimum raise, c: cost of a km of levee 1 m high, f: surge damage slope"
_SIGNS = {"USD": "$", "EUR": "€", "GBP": "£"}  # other signs are shared, or missing from the fonts
_CURRENCY = ContextVar("currency", default="USD")


@contextmanager
def in_currency(code: str) -> Iterator[None]:
    """Label amounts with this ISO code. Nothing is converted. Every job runs inside the study's."""
    token = _CURRENCY.set(code)
    try:
        yield
    finally:
        _CURRENCY.reset(token)


def currency() -> str:
    return _CURRENCY.get()


def currency_sign(code: str | None = None) -> str:
    """What goes before an amount: `$`, `€`, or a code and a space."""
    code = code or currency()
    return _SIGNS.get(code, f"{code} ")


def in_millions(what: str) -> str:
    """An axis's label: `Expected cost ($M)`."""
    return f"{what} ({currency_sign()}M)"


def relabelled(text: str, written_in: str) -> str:
    """Stored words with their amounts in the present currency, so that a new label redoes no work."""
    return re.sub(rf"{re.escape(currency_sign(written_in))}(?=\d)", currency_sign(), text)


def money(usd: float) -> str:
    """A result: $338.4M, €2,379.0M, CAD 41,200."""
    if math.isnan(usd):
        return "n/a"
    sign, size = "-" * (round(usd) < 0) + currency_sign(), abs(usd)
    return f"{sign}{size / 1e6:,.1f}M" if size >= 5e5 else f"{sign}{size:,.0f}"


def millions(usd: float) -> str:
    """A setting, in millions and with no needless digits: 25, 12.5, 1,000."""
    return f"{usd / 1e6:,.6g}"


def percent(fraction: float) -> str:
    return "n/a" if math.isnan(fraction) else f"{abs(fraction) if abs(fraction) < 5e-4 else fraction:.1%}"


def gap(fraction: float) -> str:
    """Rounded up, so that it never claims more than was proven."""
    return f"{max(0, math.ceil(round(1e4 * fraction, 3))) / 100:.2f}%"


def proven(fraction: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{math.floor(round(1e4 * fraction, 3)) / 100:.2f}%"


def setting(name: str, value: float) -> str:
    """A value of one of a run's five parameters, with its unit."""
    return {
        "discount_rate": f"{100 * value:.4g}%",
        "min_raise_m": f"{value:g} m",
        "cost_usd_per_km_m": f"{currency_sign()}{millions(value)}M",
        "damage_scale": f"×{value:g}",
        "budget_usd": f"{currency_sign()}{millions(value)}M",
    }[name]


def settings(values: Mapping[str, float]) -> str:
    """Such as `d = 3%, m = 5 m`."""
    return ", ".join(f"{SYMBOLS[name]} = {setting(name, values[name])}" for name in NAMES if name in values)


def title(name: str) -> str:
    """Of a scenario or a case: `expected_high` is Expected-high."""
    return "No rise" if name == "no_rise" else name.replace("_", "-").capitalize()


def plural(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def spans(starts: Iterable[int], ends: Iterable[int]) -> str:
    """Some periods, with those that touch joined: 2030 to 2050 and 2080 to 2100."""
    firsts, lasts = set(starts), set(ends)
    pairs = zip(sorted(firsts - lasts), sorted(lasts - firsts), strict=True)
    return " and ".join(f"{first} to {last}" for first, last in pairs)


def random_note(count: int, paths: int | None) -> str:
    """What results on random networks must say of themselves."""
    fewer = f", with {plural(paths, 'path')} standing for all in expected costs" if paths else ""
    return f"Mean of {plural(count, 'random network')}{fewer}"
