"""The ways in which the flow model's functions are compiled."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from numba import njit

Function = TypeVar("Function", bound=Callable)


def _compiler(**options: Any) -> Callable[[Function], Function]:
    compile_with: Any = njit
    return compile_with(error_model="numpy", no_cfunc_wrapper=True, **options)


_SOURCES = (path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_VERSION = zlib.crc32(b"".join(source for source in _SOURCES if b"flow.compiled import" in source))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result for later runs.

    numba sees a change only in the function's own file, and would run the old code of those that it calls.
    So its name, by which the cache is found, takes a checksum of them all.
    """
    function.__qualname__ += f"_{_VERSION:08x}"
    return _compiler(cache=True)(function)


# For one that only compiled code calls. Without a wrapper for Python, it compiles sooner.
inner = _compiler(no_cpython_wrapper=True)
# The same, for one in the innermost loops, where a call would count references to its arrays.
inlined = _compiler(no_cpython_wrapper=True, inline="always")
