"""Artificial accelerograms that fit a design spectrum: a drop-in replacement for SIMQKE.

The names in `__all__` are the public interface. They are listed in `__init__.pyi`, and imported when first used.
"""

import importlib
import pkgutil
import re

_STUB = (pkgutil.get_data(__name__, "__init__.pyi") or b"").decode()
_HOMES = {name: module for module, name in re.findall(r"^from (\S+) import (\w+) as", _STUB, re.M)}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'simqke' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
