"""The public surface as plain data. `python tests/surface.py` prints it, to store in tests/data when releasing."""

import enum
import inspect
import json
from pathlib import Path

import simqke
from simqke.cli import COMMANDS
from simqke.cli import simqke as group

ROOT = Path(__file__).resolve().parents[1]


def arguments(function):
    """Each argument's name, kind and default."""
    found = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, None if each.default is each.empty else repr(each.default)] for each in found]


def members(value):
    """The attributes of a class or an instance, with the arguments of those that are methods."""
    if isinstance(value, enum.EnumMeta):  # its other attributes, and its arguments, vary with Python
        return dict.fromkeys(value.__members__)
    names = [*dir(value), *getattr(value, "__dataclass_fields__", ())]
    found = {name: inspect.getattr_static(value, name, None) for name in names if not name.startswith("_")}
    found = {name: each for name, each in found.items() if not hasattr(ValueError, name)}  # they vary with Python
    own = {name: getattr(each, "__func__", each) for name, each in found.items()}
    return {name: arguments(each) if inspect.isfunction(each) else None for name, each in own.items()}


def handed_out():
    """One of each kind of object that the public functions return, since instances have attributes of their own."""
    suite = simqke.generate(simqke.read_deck(ROOT / "inputs" / "EC8.DAT"), simqke.Options(npa=1))
    motion, verdict, old = suite[0], suite.check("ec8"), ROOT / "compat" / "RAMP.OUT"
    return {
        "suite": suite,
        "motion": motion,
        "record": simqke.Record([0, 1], 0.01),
        "unit": motion.unit,
        "fit": motion.fits[0],
        "spectrum": simqke.response_spectrum(motion, [1.0]),
        "Fourier spectrum": simqke.fourier_spectrum(motion),
        "clause": verdict.clauses[0],
        "fault": verdict.faults[0],
        "history of a listing": simqke.read_listing(old).histories[0],
        "difference": simqke.compare_listings(old, old).differences[0],
        "error": simqke.InputError("problem"),
    }


def command(name):
    found = {}
    for position, each in enumerate(group.get_command(None, name).params):
        choices = getattr(getattr(each.type, "_choice", each.type), "choices", None)
        for spelling in each.opts if each.param_type_name == "option" else [f"argument {position + 1}"]:
            flag = getattr(each, "is_flag", False)
            found[spelling] = {"required": each.required, "flag": flag, "choices": choices and list(choices)}
    return found


def surface():
    public = {name: getattr(simqke, name) for name in simqke.__all__}
    classes = {name: each for name, each in public.items() if inspect.isclass(each)}
    callables = {name: each for name, each in public.items() if callable(each)}
    return {
        "names": sorted(public),
        "calls": {name: arguments(each) for name, each in callables.items() if not isinstance(each, enum.EnumMeta)},
        "members": {name: members(each) for name, each in (classes | handed_out()).items()},
        "commands": {name: command(name) for name in COMMANDS},
    }


if __name__ == "__main__":
    parts = (
        f"{json.dumps(key)}: "
        + (
            "{\n" + ",\n".join(f" {json.dumps(name)}: {json.dumps(item)}" for name, item in value.items()) + "\n}"
            if isinstance(value, dict)
            else json.dumps(value)
        )
        for key, value in surface().items()
    )
    print("{\n" + ",\n".join(parts) + "\n}")
