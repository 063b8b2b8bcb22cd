"""The one way in which functions are compiled by Numba and cached on disk."""

from __future__ import annotations

import contextlib
import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import caching

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger("simqke")

# Kernels allocate nothing, so they do without Numba's reference counting, whose atomic operations
# would make threads that share a table wait for each other.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _QuickCache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's disk cache, less its import of the whole compiler (0.3 s) before it loads finished code."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            loaded = self._load_overload(signature, context)
        except Exception:  # a damaged cache or a changed Numba: compiling afresh is always right
            loaded = None
        if loaded is None:
            log.info("Compiling the numerical kernels. This takes a few seconds, on the first run only.")
        return loaded

    def save_overload(self, signature: Any, data: Any) -> None:
        with contextlib.suppress(Exception):  # a full disk costs the next run a compilation, no more
            super().save_overload(signature, data)


def kernel(function: Function) -> Function:
    """Compile `function` on its first call. The code is kept beside the package, or in the user's cache folder."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # no folder can be written
        dispatcher._cache = _QuickCache(function)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile `function` for kernels to call. It is cached as part of them."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))
