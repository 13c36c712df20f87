"""How the kernel is compiled and cached."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# The kernel allocates nothing, so it does without numba's runtime, whose counting of references
# to each array on each call would take longer than the simulation.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def inlined(function: F) -> F:
    """Compile a function into its callers, so that passing it the state costs nothing."""
    return cast(F, numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS))


def called(function: F) -> F:
    """Compile a function once for all its callers, which keeps compiling short."""
    return cast(F, numba.njit(function, no_cpython_wrapper=True, **_OPTIONS))


def entry(function: F) -> F:
    """Compile a function for Python to call. It releases the GIL, and is cached on disk."""
    # numba names the cache after the function, and would miss a change to another file.
    function.__qualname__ += f"_{_fingerprint()}"
    try:
        return cast(F, numba.njit(function, nogil=True, cache=True, **_OPTIONS))
    except RuntimeError:  # No cache folder is writable.
        return cast(F, numba.njit(function, nogil=True, **_OPTIONS))


@cache
def _fingerprint() -> str:
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]
