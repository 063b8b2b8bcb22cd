"""The run record's values as JSON, and back. The keys are those of the manual's table, and never change."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, fields, replace
from typing import Any

from simqke.core.basis import StoredBasis
from simqke.core.errors import Place
from simqke.core.messages import Level, Message
from simqke.core.provenance import COMPONENTS, MotionKind, Provenance
from simqke.core.remedies import Remedy
from simqke.core.selection import Selection
from simqke.core.supports import Support, SupportLayout
from simqke.core.targets import Target
from simqke.core.units import LEGACY_G, Unit, parse_unit
from simqke.formats.run_head import RunHead, RunSettings, SeedRecord, StoredAim, StoredDeck

Json = dict[str, Any]

_TEXT_KEYS = ("program_version", "name", "title", "method", "method_title", "command")  # fields of the head
_TARGET_FIELDS = [each.name for each in fields(Target)]
# Those after `code` are stored under their own names. A record that lacks one gives it its default.
_OTHER_TARGET_FIELDS = _TARGET_FIELDS[_TARGET_FIELDS.index("code") + 1 :]


def provenance_json(provenance: Provenance) -> Json:
    """The kind, and each other field that differs from its default."""
    given = {name: value for name, value in vars(provenance).items() if value != getattr(Provenance, name)}
    return {**given, "kind": provenance.kind.value}


def provenance_from(stored: Json) -> Provenance:
    """Raises ValueError or TypeError for values that no run writes."""
    provenance = Provenance(**{**_known_fields(Provenance, stored), "kind": MotionKind(stored["kind"])})
    counts = (provenance.number, provenance.part_of, provenance.support_count, provenance.ground)
    names = (provenance.run, provenance.source, provenance.support or "", provenance.direction, provenance.recording)
    counts_are_whole = all(isinstance(each, int | None) for each in counts)
    names_are_text = all(isinstance(each, str) for each in names)
    numbers = (provenance.scale_factor, provenance.high_pass, provenance.azimuth, provenance.seed_factor)
    are_numbers = all(isinstance(each, int | float | None) for each in numbers)
    if not (counts_are_whole and names_are_text and are_numbers and provenance.component in (None, *COMPONENTS)):
        raise ValueError(f"not a provenance: {stored}")
    return provenance


def message_json(message: Message) -> Json:
    remedies = [
        {"arguments": dict(each.arguments), "cards": dict(each.cards), "unit": each.unit, "purpose": each.purpose}
        for each in message.remedies
    ]
    place = str(message.place or "")
    return {**vars(message), "level": message.level.value, "place": place, "remedies": remedies}


def message_from(stored: Json) -> Message:
    remedies = []
    for each in stored["remedies"]:
        values = {name: tuple(value) if isinstance(value, list) else value for name, value in each["arguments"].items()}
        remedies.append(Remedy(values, each["purpose"], cards=each["cards"], unit=each["unit"]))
    place = Place(stored["place"]) if stored["place"] else None
    plain = {key: stored[key] for key in ("subject", "kind", "severity")}
    level, predicts = Level(stored["level"]), tuple(stored["predicts"])
    return Message(stored["text"], *remedies, level=level, place=place, predicts=predicts, **plain)


def head_json(head: RunHead) -> Json:
    inputs = {
        "seed": head.seed,
        "deck": head.deck and vars(head.deck),
        "record": head.seed_record and vars(head.seed_record),
        "selection": head.selection and head.selection.as_json(),
    }
    aims = {
        direction: {"factor": aim.factor, "tolerance": aim.tolerance, "range_s": aim.periods}
        for direction, aim in head.aims.items()
    }
    return {
        **{key: getattr(head, key) for key in _TEXT_KEYS},
        **{key: value for key, value in inputs.items() if value is not None},
        "options": asdict(head.options),
        "aims": aims,
        "suite": head.fingerprint,
        "range": [head.numbers[0], head.numbers[-1]],
        "units": _unit_json(head.unit),
        "time_step_s": head.time_step,
        "samples": head.samples,
        "plateau_s": head.plateau,
        "warnings": [message.for_command_line() for message in head.warnings],
        "messages": [message_json(message) for message in head.warnings],
        "basis": head.basis and asdict(head.basis),
        "verdict": head.verdict,
        "clauses": list(head.clauses),
        "defects": list(head.defects),
        "targets": _targets_json(head.targets, head.vertical_targets),
        **(_layout_json(head.supports) if head.supports else {}),
    }


def _targets_json(horizontal: Sequence[Target], vertical: Sequence[Target]) -> Json:
    stored = {"horizontal": [_target_json(each) for each in horizontal]}
    if vertical:
        stored["vertical"] = [_target_json(each) for each in vertical]
    return stored


def _targets_from(stored: Json, unit: Unit) -> tuple[tuple[Target, ...], tuple[Target, ...]]:
    """The horizontal and the vertical ones."""
    targets = {key: tuple(_target_from(each, unit) for each in listed) for key, listed in stored.items()}
    return targets.get("horizontal", ()), targets.get("vertical", ())


def _layout_json(layout: SupportLayout) -> Json:
    """Targets that several supports share are stored once. A support gives the index of its own."""
    own_targets: list[Json] = []
    supports = []
    for support in layout.supports:
        entry: Json = {"name": support.name, "x_m": support.x, "y_m": support.y}
        if support.targets:
            targets = _targets_json(support.targets, support.vertical_targets)
            if targets not in own_targets:
                own_targets.append(targets)
            entry["targets"] = own_targets.index(targets)
        supports.append(entry)
    return {
        "coherency": layout.coherency,
        "apparent_velocity_m_s": layout.apparent_velocity,
        "azimuth_deg": layout.azimuth,
        "supports": supports,
        "support_targets": own_targets,
    }


def _layout_from(data: Json, unit: Unit) -> SupportLayout:
    own_targets = [_targets_from(each, unit) for each in data["support_targets"]]
    supports = []
    for entry in data["supports"]:
        targets = own_targets[entry["targets"]] if "targets" in entry else ((), ())
        supports.append(Support(str(entry["name"]), float(entry["x_m"]), float(entry["y_m"]), *targets))
    velocity = _number(data["apparent_velocity_m_s"])
    return SupportLayout(tuple(supports), str(data["coherency"]), velocity, float(data["azimuth_deg"]))


def head_from(data: Json) -> RunHead:
    """The head of a record of the current version. A damaged one raises KeyError, TypeError or ValueError."""
    unit = _unit_from(data["units"])
    first, last = data["range"]
    targets, vertical_targets = _targets_from(data["targets"], unit)
    texts: Json = {key: str(data[key]) for key in _TEXT_KEYS}
    aims = {
        direction: StoredAim(float(aim["factor"]), _number(aim["tolerance"]), _period_range(aim["range_s"]))
        for direction, aim in data["aims"].items()
    }
    settings = _known_fields(RunSettings, data["options"])
    settings["scatter"] = _scatter_from(settings.get("scatter"))
    return RunHead(
        **texts,
        fingerprint=data["suite"],
        numbers=range(first, last + 1),
        unit=unit,
        time_step=data["time_step_s"],
        samples=data["samples"],
        plateau=_number(data["plateau_s"]),
        targets=targets,
        vertical_targets=vertical_targets,
        supports=_layout_from(data, unit) if "supports" in data else None,
        aims=aims,
        options=RunSettings(**settings),
        basis=None if data["basis"] is None else _basis_from(data["basis"]),
        seed=data.get("seed"),
        deck=StoredDeck(**_known_fields(StoredDeck, data["deck"])) if "deck" in data else None,
        seed_record=SeedRecord(**_known_fields(SeedRecord, data["record"])) if "record" in data else None,
        selection=Selection.from_json(data["selection"]) if "selection" in data else None,
        warnings=tuple(map(message_from, data["messages"])),
        verdict=data["verdict"],
        clauses=tuple(data["clauses"]),
        defects=tuple(data["defects"]),
    )


def _period_range(ends: list[float] | None) -> tuple[float, float] | None:
    return (float(ends[0]), float(ends[1])) if ends else None


def _unit_json(unit: Unit) -> Json:
    note = {} if unit.known else {"note": "L is the unit of length of the input, which does not name it"}
    return {"acceleration": unit.name, "velocity": unit.velocity, "displacement": unit.length, "time": "s", **note}


def _unit_from(units: Json) -> Unit:
    if (units["acceleration"], units["displacement"]) == ("g", "in"):
        return LEGACY_G
    return parse_unit(units["acceleration"])


def _target_json(target: Target) -> Json:
    """The target, whose accelerations are in the run's unit."""
    return {
        "name": target.name,
        "code": target.code,
        "damping": target.damping,
        "peak_acceleration": target.peak_acceleration,
        "range_s": target.usual_range,
        "periods_s": target.periods.tolist(),
        "accelerations": target.accelerations.tolist(),
        **{name: getattr(target, name) for name in _OTHER_TARGET_FIELDS},
    }


def _target_from(stored: Json, unit: Unit) -> Target:
    periods, accelerations = stored["periods_s"], stored["accelerations"]
    target = Target.from_table(periods, accelerations, "sa", unit, stored["damping"], str(stored["name"]))
    return replace(
        target,
        code=None if stored["code"] is None else str(stored["code"]),
        peak_acceleration=_number(stored["peak_acceleration"]),
        usual_range=_period_range(stored["range_s"]),
        **{name: stored[name] for name in _OTHER_TARGET_FIELDS if name in stored},
    )


def _known_fields(kind: type, stored: Json) -> Json:
    """The items that are fields of a dataclass. Keys that a later release or the user added are passed over."""
    return {each.name: stored[each.name] for each in fields(kind) if each.name in stored}


def _basis_from(stored: Json) -> StoredBasis:
    criteria = stored.get("criteria")
    return StoredBasis(
        int(stored["histories"]),
        None if criteria is None else {**criteria},
        _number(stored.get("pga")),
        _number(stored.get("max_correlation")),
        _scatter_from(stored.get("scatter")),
    )


def _scatter_from(stored: Any) -> float | tuple[tuple[float, float], ...] | None:
    if isinstance(stored, list):
        return tuple((float(period), float(sigma)) for period, sigma in stored)
    return _number(stored)


def _number(stored: Any) -> float | None:
    return None if stored is None else float(stored)
