"""The one way in which functions are compiled by Numba and cached on disk.

It uses private parts of Numba, to load cached code without the whole compiler and to do without reference counting. It
falls back on the public interface if they are gone.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import logging
import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger("simqke")

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
# Kernels allocate nothing, so they do without Numba's reference counting, whose atomic operations
# would make threads that share a table wait for each other.
_PRIVATE_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True}
_IMPORT = re.compile(rb"^(?:from (simqke[\w.]*) import (\([^)]*|.*)|import (simqke[\w.]*))", re.M)
_LONGEST_ENTRY = 125  # characters that Numba adds to the cache's path, which Windows limits to 260
_cache_dir_lock = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile `function` on its first call. The code is kept beside the package, or in the user's cache folder."""
    dispatcher = numba.njit(**_options())(function)
    folder = _cache_folder(function.__module__)
    if folder is None or dispatcher is function:  # the second is so under NUMBA_DISABLE_JIT
        return cast(Function, dispatcher)
    with _cache_dir_lock, contextlib.suppress(RuntimeError, OSError):  # without a cache it is only slower to start
        former = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        try:
            if (cache_class := _fast_cache_class()) and hasattr(dispatcher, "_cache"):
                dispatcher._cache = cache_class(function)
            else:
                dispatcher = numba.njit(cache=True, **_options())(function)
        finally:
            numba.config.CACHE_DIR = former
    return cast(Function, dispatcher)


def subroutine(function: Function) -> Function:
    """Compile `function` for kernels to call. It is inlined into them, and cached as part of them."""
    return cast(Function, numba.njit(**_options(no_cpython_wrapper=True, forceinline=True))(function))


def _options(**extra: bool) -> dict[str, Any]:
    private = _PRIVATE_OPTIONS | extra
    return _OPTIONS | private if _numba_has_options(*private) else _OPTIONS


def _numba_has_options(*options: str) -> bool:
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return all(hasattr(CPUTargetOptions, name) for name in options)


@functools.cache
def _fast_cache_class() -> type | None:
    """Numba's cache without its import of the whole compiler (0.3 s). None if Numba lacks the private API for that."""
    try:
        from numba.core.caching import FunctionCache
    except ImportError:
        return None
    if not (hasattr(FunctionCache, "_load_overload") and _numba_has_options(*_PRIVATE_OPTIONS)):
        return None

    class FastCache(FunctionCache):  # type: ignore[misc]
        def load_overload(self, *arguments: Any) -> Any:
            for load in (self._load_overload, super().load_overload):
                with contextlib.suppress(Exception):
                    loaded = load(*arguments)
                    break
            else:  # damaged: the index must go, or the new code could not be saved
                loaded = None
                with contextlib.suppress(Exception):
                    self.flush()
            if loaded is None:
                log.info("Compiling the numerical kernels. This takes a few seconds, on the first run only.")
            return loaded

        def save_overload(self, *arguments: Any) -> None:
            with contextlib.suppress(Exception):  # a full disk costs the next run a compilation, no more
                super().save_overload(*arguments)

    return FastCache


@functools.cache
def _cache_folder(module: str) -> Path | None:
    """A writable cache folder, named by a hash of the source of `module` and of all that it imports. None if none is.

    Numba itself notices changes only in a kernel's own file. It also tests a folder with `tempfile`, which on Windows
    retries for ever where it may not write, so it must be handed a folder that is known to be writable.
    """
    try:
        sources = _sources(module)
    except OSError:
        return None
    name = hashlib.sha256(repr((sorted(sources.items()), _options())).encode()).hexdigest()[:12]
    for root in _cache_roots():
        with contextlib.suppress(OSError):
            folder = root / name
            _prepare_folder(folder)
            return folder
    return None


def _prepare_folder(folder: Path) -> None:
    """Make a cache folder and clear it of empty files. Raises OSError if Numba could not write in it."""
    folder.mkdir(parents=True, exist_ok=True)
    probe_name = os.urandom(8).hex()
    probes = [subfolder / probe_name for subfolder in folder.iterdir() if subfolder.is_dir()]
    for probe in probes or [folder / probe_name.ljust(_LONGEST_ENTRY, "_")]:
        probe.touch()
        probe.unlink()
    for file in folder.glob("*/*.nb[ic]"):
        if not file.stat().st_size:  # as a power cut leaves it
            file.unlink(missing_ok=True)


def _sources(module: str) -> dict[str, bytes]:
    """The source of a module, and of those of this package that it imports at its top level, and so on."""
    sources: dict[str, bytes] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        if name not in sources and (file := getattr(sys.modules.get(name), "__file__", None)):
            sources[name] = Path(file).read_bytes()
            for package, names, imported_module in _IMPORT.findall(sources[name]):
                members = (b"%s.%s" % (package, member) for member in re.findall(rb"\w+", names))
                pending += [each.decode() for each in (package or imported_module, *members)]
    return sources


def _cache_roots() -> Iterator[Path]:
    """Where a cache may go, in order of preference."""
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR, "simqke")
    yield Path(__file__).parents[1] / "__pycache__"
    variable, usual = {
        "win32": ("LOCALAPPDATA", "~/AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "~/Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", "~/.cache"))
    if os.path.isabs(root := os.environ.get(variable) or os.path.expanduser(usual)):
        yield Path(root, "simqke")
