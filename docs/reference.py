"""Writes reference.md from the signatures and docstrings of the public names: python docs/reference.py"""

import enum
import functools
import inspect
from pathlib import Path

import simqke


def signature(name, function):
    """Without the annotations, which would fill the line."""
    parameters = inspect.signature(function).parameters.values()
    plain = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return f"{name}{inspect.Signature(plain)}"


def members(kind):
    """The public methods and properties that the class has from simqke, each with its docstring's first line."""
    for name in dir(kind):
        owner = next((each for each in kind.__mro__ if name in vars(each)), object)
        if name.startswith("_") or not owner.__module__.startswith("simqke"):
            continue
        if owner is not kind and owner.__name__ in simqke.__all__:
            continue
        member = getattr(kind, name)
        if inspect.isfunction(member) or inspect.ismethod(member):
            name = signature(name, member)
        elif not isinstance(member, property | functools.cached_property):
            continue
        summary = (member.__doc__ or "").strip().partition("\n")[0]
        yield f"- `{name}` {summary}".rstrip()


def section(name):
    value = getattr(simqke, name)
    lines = [inspect.cleandoc(value.__doc__)]
    if inspect.isfunction(value) or not issubclass(value, enum.Enum):
        lines.insert(0, signature(name, value))
    parts = [f"## {name}", "```text\n" + "\n\n".join(lines) + "\n```"]
    if inspect.isclass(value):
        parts += [f"It is also a `{each.__name__}`." for each in value.__bases__ if each.__name__ in simqke.__all__]
        parts.append("\n".join(members(value)))
    return "\n\n".join(filter(None, parts))


def reference():
    names = sorted((name for name in simqke.__all__ if name != "__version__"), key=lambda name: name[0].isupper())
    introduction = (
        "This page is generated from the docstrings by `docs/reference.py`. [Python](python.md) introduces it."
    )
    index = ", ".join(f"[{name}](#{name.lower()})" for name in names)
    return "\n\n".join(["# Python reference", introduction, index, *map(section, names)]) + "\n"


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(reference(), encoding="utf-8", newline="\n")
