"""The two ways in which the flow model's functions are compiled."""

from numba import njit

# For a function that Python calls.
kernel = njit(cache=True, error_model="numpy", no_cfunc_wrapper=True)
# For one that only compiled code calls. Without a wrapper for Python, it compiles in half the time.
inner = njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
# The same, for one that runs in the innermost loops, where a call would count its arrays' references.
inlined = njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, inline="always")
