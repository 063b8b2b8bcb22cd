"""Checks the arguments of the public interface against their annotations, so that a wrong type gets a plain message.

Annotations are read as text, and classes are known by their names, so nothing has to be imported to check a call.
Whatever has always worked is let through: a list for a tuple, a NumPy scalar for a number, a path for a text.
"""

from __future__ import annotations

import ast
import dataclasses
import functools
import inspect
import numbers
import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from simqke.core.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])

_CHECKED_ITEMS = 1000  # of a list; no more, so that a long one costs nothing


class DefaultChoice(str):
    """An argument's default that can be told from the same word given by the caller."""


class _Kind(NamedTuple):
    description: str
    accepts: Callable[[object], bool]


def _is_number(value: object) -> bool:
    return not isinstance(value, str | complex) and hasattr(value, "__float__") and np.size(cast(Any, value)) == 1


def _is_array(value: object) -> bool:
    try:
        return value is not None and np.asarray(value, dtype=float) is not None
    except (TypeError, ValueError):
        return False


def _of_class(*names: str) -> Callable[[object], bool]:
    return lambda value: any(each.__name__ in names for each in type(value).__mro__)


_KINDS = {
    "None": _Kind("None", lambda value: value is None),
    "bool": _Kind("True or False", lambda value: isinstance(value, numbers.Integral | np.bool_ | None)),
    "int": _Kind("a whole number", lambda value: _is_number(value) and float(cast(Any, value)).is_integer()),
    "float": _Kind("a number", _is_number),
    "str": _Kind("a text", lambda value: isinstance(value, str | os.PathLike) or _of_class("Unit")(value)),
    "PathLike": _Kind("a path", lambda value: isinstance(value, str | os.PathLike)),
    "ArrayLike": _Kind("an array of numbers", _is_array),
    "Floats": _Kind("an array of numbers", _is_array),
    "Progress": _Kind("a function", callable),
    "Executor": _Kind("an executor", lambda value: hasattr(value, "submit")),
    "Axes": _Kind("Matplotlib's axes", lambda value: hasattr(value, "plot") and hasattr(value, "figure")),
    "Deck": _Kind("a deck, its path, or a target", _of_class("SimqkeDeck", "OhsakiDeck")),
    "Record": _Kind("a Record, as from read_record", _of_class("Record")),
    "Target": _Kind('a Target, or its text, such as "ec8:ground=B,ag=0.25"', _of_class("Target")),
    **{name: _Kind(f"a {name}", _of_class(name)) for name in ("Criteria", "MatchedSuite", "Unit")},
    **{name: _Kind(f"an {name}", _of_class(name)) for name in ("OhsakiTable", "Options", "Output")},
}
_ANYTHING = _Kind("any value", lambda _value: True)


@functools.cache
def _kind_of(annotation: str) -> _Kind:
    node = ast.parse(annotation, mode="eval").body
    if isinstance(node, ast.BinOp):
        left, right = _kind_of(ast.unparse(node.left)), _kind_of(ast.unparse(node.right))
        description = left.description if right is _KINDS["None"] else f"{left.description}, or {right.description}"
        return _Kind(description, lambda value: left.accepts(value) or right.accepts(value))
    if not isinstance(node, ast.Subscript):
        return _KINDS.get(annotation, _ANYTHING)
    container = ast.unparse(node.value)
    if container not in ("Sequence", "Iterable", "Collection", "list", "tuple"):
        return _ANYTHING
    parts = [ast.unparse(each) for each in (node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice])]
    item = _kind_of(parts[0]) if set(parts) <= {parts[0], "..."} else _ANYTHING
    count = len(parts) if container == "tuple" and "..." not in parts else None

    def accepts(value: object) -> bool:
        if isinstance(value, str) or not isinstance(value, Iterable):  # one name or number often serves for a list
            return count is None and parts[0] in ("str", "float", "PathLike") and item.accepts(value)
        if not isinstance(value, Collection):
            return True
        items = (each for _, each in zip(range(_CHECKED_ITEMS), value, strict=False))
        return count in (None, len(value)) and not isinstance(value, Mapping) and all(map(item.accepts, items))

    return _Kind(f"a list of {count or 'any number of'} items, each {item.description}", accepts)


def _mismatches(values: Mapping[str, object], annotations: Mapping[str, object]) -> Iterator[tuple[object, InputError]]:
    """Each value of a wrong type, with its error. The fields of options are checked too."""
    for name, value in values.items():
        annotation = annotations.get(name)
        if not isinstance(annotation, str):
            continue
        if not (kind := _kind_of(annotation)).accepts(value):
            problem = f"the argument `{name}` is {value!r:.60} (of type {type(value).__name__})."
            yield value, InputError(problem, f"It takes {kind.description}.")
        elif _of_class("Options", "Output", "Criteria")(value):
            fields = dataclasses.fields(cast(Any, value))
            given = {each.name: getattr(value, each.name) for each in fields if each.init}
            yield from _mismatches(given, {each.name: each.type for each in fields})


def _may_serve(value: object) -> bool:
    """Whether a value of the wrong type is one that many functions take all the same."""
    if isinstance(value, tuple | list):
        return all(map(_may_serve, value))
    return value is None or (isinstance(value, str) and _is_array(value))


def checked(function: Function, convert: Callable[[dict[str, Any]], None] | None = None) -> Function:
    """The function, raising InputError for an argument of a wrong type. `convert` may first change the arguments."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        try:
            bound = signature.bind(*arguments, **keywords)
        except TypeError:
            return function(*arguments, **keywords)  # Python's own message names the function
        if convert is not None:
            convert(bound.arguments)
        mismatches = list(_mismatches(bound.arguments, function.__annotations__))
        for value, error in mismatches:
            if not _may_serve(value):
                raise error
        try:
            return function(*bound.args, **bound.kwargs)
        except (AttributeError, IndexError, TypeError, ValueError) as failure:
            if mismatches and not isinstance(failure, InputError):
                raise mismatches[0][1] from None
            raise

    return cast(Function, call)
