"""The public functions as a script gets them: each takes its arguments in any natural form, and checks their types.

A target may be the text that the commands take, a deck may be its path, and one record may stand for a list of them.
"""

from __future__ import annotations

import functools
import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from simqke.core.errors import InputError
from simqke.core.motions import Record
from simqke.core.signatures import checked
from simqke.core.targets import Target

_TARGET_ARGUMENTS = ("target", "targets", "vertical_target")


def public(function: Callable[..., Any]) -> Callable[..., Any]:
    offered = checked(function, functools.partial(_convert, function))
    offered.__module__ = "simqke"  # where pickle finds it
    return offered


def _convert(function: Callable[..., Any], arguments: dict[str, Any]) -> None:
    for name, value in arguments.items():
        annotation = function.__annotations__.get(name, "")
        if name in _TARGET_ARGUMENTS and "Target" in annotation:
            arguments[name] = _as_targets(value)
        elif name == "options" and hasattr(value, "targets"):
            given = {field: getattr(value, field) for field in _TARGET_ARGUMENTS if hasattr(value, field)}
            arguments[name] = replace(value, **{field: _as_targets(each) for field, each in given.items()})
        elif name == "deck":
            arguments[name] = _as_deck(value)
        elif isinstance(value, Record) and annotation.startswith(("Sequence[Record", "Iterable[Record")):
            arguments[name] = [value]


def _as_targets(given: object) -> object:
    if isinstance(given, list | tuple):
        return tuple(map(_as_targets, given))
    if not isinstance(given, str | os.PathLike):
        return given
    from simqke.formats.targets.read import read_target

    return read_target(given)


def _as_deck(given: object) -> object:
    """A target stands for the deck that `new_deck` makes of it."""
    if isinstance(given, str | os.PathLike):
        from simqke.decks.read import read_deck

        try:
            return read_deck(given)
        except InputError:
            if os.fspath(given).upper().endswith(".DAT"):
                raise
        given = _as_targets(given)
    if not isinstance(given, Target):
        return given
    from simqke.decks.new import new_deck

    return replace(new_deck(given), open_count=True)  # as `new` leaves NPA to any rules
