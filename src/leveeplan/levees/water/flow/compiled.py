"""The ways in which the flow model's functions are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit

Function = TypeVar("Function", bound=Callable)


def _compiler(**options: Any) -> Callable[[Function], Function]:
    compile_with: Any = njit
    return compile_with(error_model="numpy", no_cfunc_wrapper=True, **options)


# For a function that Python calls.
kernel = _compiler(cache=True)
# For one that only compiled code calls. Without a wrapper for Python, it compiles sooner.
inner = _compiler(no_cpython_wrapper=True)
# The same, for one in the innermost loops, where a call would count references to its arrays.
inlined = _compiler(no_cpython_wrapper=True, inline="always")
