"""Artificial accelerograms that fit a design spectrum: a drop-in replacement for SIMQKE.

>>> import simqke
>>> suite = simqke.generate("ec8:ground=B,ag=0.25", simqke.Options(match="precise"))
>>> simqke.check(suite).outcome
'PASS'

Start from `generate`, `match_suite`, `read_record` or `check`. Wherever a function takes a target, it also takes the
text that the commands take: a code's spectrum as above, or a file. Bad input raises `InputError`.

The names in `__all__` are the public interface. They are listed in `__init__.pyi`, and imported when first used.
"""

import importlib
import pkgutil
import re
import types

_STUB = (pkgutil.get_data(__name__, "__init__.pyi") or b"").decode()
_HOMES = {name: module for module, name in re.findall(r"^from (\S+) import (\w+) as", _STUB, re.M)}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'simqke' has no attribute {name!r}")
    value = getattr(importlib.import_module(_HOMES[name]), name)
    if isinstance(value, types.FunctionType):
        from simqke.library import public

        value = public(value)
    return globals().setdefault(name, value)


def __dir__() -> list[str]:
    return list(__all__)
