"""A hash of whole values, so that no field of them can be forgotten."""

from __future__ import annotations

import dataclasses
import hashlib
import json
import numbers
from collections.abc import Mapping, Sequence

import numpy as np

# Fields that say how a target was named or spelt, or where a rules file lay. What they stand for is in other fields.
_SPELLINGS = ("name", "understood", "code", "file")


def fingerprint_of(value: object) -> str:
    return hashlib.sha256(json.dumps(_plain(value)).encode()).hexdigest()


def _plain(value: object) -> object:
    """Fields that take no part in equality, such as where a deck was read, take none here."""
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.compare and field.name not in _SPELLINGS]
        return {name: _plain(getattr(value, name)) for name in names}
    if isinstance(value, np.ndarray):  # computed, so its last bits may differ between the machines of a job array
        return [f"{each:.9g}" for each in value.ravel().tolist()]
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, Sequence) and not isinstance(value, str):
        return [_plain(each) for each in value]
    if value is None or isinstance(value, str | np.bool_):
        return value if value is None else str(value)
    if isinstance(value, numbers.Real):  # 2 and 2.0 alike, and a seed to its last digit
        return str(value) if abs(float(value)) >= 2**53 else float(value)
    raise TypeError(f"a fingerprint cannot hold a {type(value).__name__}")
