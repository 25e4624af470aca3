"""How numbers are written, the same in figures, tables and text."""

import math

FORESIGHT = "Each path is solved with perfect foresight: a bound, not a plan"


def money(usd: float) -> str:
    """A result: $338.4M, $2,379.0M, $41,200."""
    sign, size = "-" if round(usd) < 0 else "", abs(usd)
    return f"{sign}${size / 1e6:,.1f}M" if size >= 5e5 else f"{sign}${size:,.0f}"


def millions(usd: float) -> str:
    """A setting, in millions and with no needless digits: 25, 12.5, 1,000."""
    return f"{usd / 1e6:,.6g}"


def percent(fraction: float) -> str:
    return "n/a" if math.isnan(fraction) else f"{abs(fraction) if abs(fraction) < 5e-4 else fraction:.1%}"


def setting(name: str, value: float) -> str:
    """A value of one of a run's five parameters, with its unit."""
    return {
        "discount_rate": f"{100 * value:.4g}%",
        "min_raise_m": f"{value:g} m",
        "cost_usd_per_km_m": f"${millions(value)}M",
        "damage_scale": f"×{value:g}",
        "budget_usd": f"${millions(value)}M",
    }[name]
