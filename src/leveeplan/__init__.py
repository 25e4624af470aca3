"""Where, when and how high to build levees. docs/python.md describes the names here; modules are internal."""

import importlib

from leveeplan.caches import give_numba_a_cache as _give_numba_a_cache

__version__ = "0.3.0"

# A name is imported when first used, so that `import leveeplan` is instant. Type checkers read __init__.pyi.
_MODULE_OF = {
    "InputError": "errors",
    "Study": "api.study",
    "load_study": "api.study",
    "Flood": "api.levees",
    "Plans": "api.levees",
    "flood_terrain": "api.levees",
    "cost_lines": "api.levees",
    "optimise_levees": "api.levees",
    "Storm": "api.storms",
    "simulate_storm": "api.storms",
    "Network": "api.hexagons",
    "hexagon_network": "api.hexagons",
    "solve_runs": "api.hexagons",
}
__all__ = list(_MODULE_OF)

_give_numba_a_cache()


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
