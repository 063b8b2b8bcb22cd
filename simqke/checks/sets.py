"""Sets of components: what the user says of records, which belong together, and how alike those may be."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from simqke.checks.clauses import Clause, ClauseKind, at_least, at_most, inapplicable, not_judged
from simqke.checks.groups import Group
from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.messages import first_few
from simqke.core.motions import Record
from simqke.core.provenance import COMPONENTS, MotionKind
from simqke.core.remedies import Remedy
from simqke.dynamics.measures import correlations, most_correlated

Pair = tuple[Record, Record]

_SHOWN_SETS = 3
_SEGMENT = 2.0  # s; our own choice. Independent motions of 30 s then stay under a coherence of about 0.35
_LEAST_SEGMENTS = 4  # with one, any two motions have a coherence of 1


def described(
    records: Sequence[Record],
    components: int | str | None,
    scaled: bool,
    plateau: float | None,
    artificial: bool = False,
) -> list[Record]:
    """Copies of the records, with what the user says of them. That may not contradict what their files say."""
    order = _component_order(components, len(records))
    if plateau is not None and not 0 <= plateau < math.inf:
        raise InputError(f"the plateau is {plateau:g} s.", "Give the length of the envelope's plateau, in s.")
    if scaled and artificial:
        raise InputError("--scaled and --artificial contradict each other.", "Give one of them.")
    copies = [record.renamed(record.name or f"record {place + 1}") for place, record in enumerate(records)]
    if order:
        for start in range(0, len(copies), len(order)):
            _refuse_contradicted_set(copies[start : start + len(order)], order)
    if order and not all(map(_in_set, copies)):
        for place, record in enumerate(copies):
            number, index = divmod(place, len(order))
            record.context = record.context.with_provenance(number=number + 1, component=order[index], run="")
    for record in copies:
        if scaled or artificial:
            _declare(record, MotionKind.SCALED if scaled else MotionKind.ARTIFICIAL)
        if plateau is None:
            continue
        if (known := record.context.plateau) is None:
            record.context = record.context._replace(plateau=plateau, plateau_declared=True)
        elif not math.isclose(plateau, known, rel_tol=1e-3):
            problem = f"the envelope of {record.name} has a plateau of {known:g} s."
            raise InputError(problem).suggesting(Remedy({"plateau": None}))
    return copies


def _component_order(components: int | str | None, records: int) -> Sequence[str]:
    text = str(components or 1).strip().upper()
    order = {"1": (), "2": COMPONENTS[:2], "3": COMPONENTS}.get(text, tuple(re.split(r"[,\s]+", text)))
    if components == 0 or not set(order) <= set(COMPONENTS) or len(set(order)) < len(order):
        raise InputError(f"the components are {components!r}.", "Give 2 or 3, or the order of each set, as in V,H1,H2.")
    if order and records % len(order):
        raise InputError(f"{records} records do not make sets of {len(order)}.", "Give every component of each set.")
    return order


def _refuse_contradicted_set(members: Sequence[Record], order: Sequence[str]) -> None:
    for record, component in zip(members, order, strict=True):
        if (known := record.provenance.component) not in (None, component):
            remedy = "List the files set by set, and give their order, as in --components V,H1,H2. Or leave it out."
            raise InputError(f"{record.name} is component {known}, but is listed in the place of {component}.", remedy)
        if record.provenance.support is not None and not _in_set(record):
            problem = f"{record.name} is the only component of its support, and belongs to no set."
            raise InputError(problem, "Leave out --components.")
    placed = [record for record in members if _in_set(record)]
    for record in placed[1:]:
        if _set_of(record) != _set_of(placed[0]):
            raise InputError(f"{placed[0].name} and {record.name} are of different sets.", "Leave out --components.")


def _declare(record: Record, kind: MotionKind) -> None:
    """Mark the record as scaled or as artificial, unless its file says otherwise."""
    provenance, context = record.provenance, record.context
    if provenance.kind is kind:
        return
    is_known = provenance.kind is not MotionKind.UNKNOWN
    if kind is MotionKind.SCALED and (is_known or (context.targets and not provenance.source)):
        raise InputError(f"{record.name} was fitted to a target, not only scaled.").suggesting(Remedy({"scaled": None}))
    if kind is MotionKind.ARTIFICIAL and (is_known or provenance.source or context.station):
        raise InputError(f"by its file, {record.name} comes from a recording.").suggesting(Remedy({"artificial": None}))
    record.context = context.with_provenance(kind=kind, on_users_word=True)


def _in_set(record: Record) -> bool:
    return record.provenance.component is not None and record.provenance.number is not None


def _set_of(record: Record) -> tuple[str, int | None, str | None]:
    return record.provenance.run, record.provenance.number, record.provenance.support


def sets_of(groups: Sequence[Group]) -> list[dict[str, Record]]:
    """Each set's records by component. Sets that share a name and number are told apart by their order."""
    sets: dict[object, dict[str, Record]] = {}
    for group in groups:
        seen = Counter[object]()
        for record in filter(_in_set, group.records):
            key = _set_of(record)
            seen[key] += 1
            sets.setdefault((key, seen[key]), {})[group.label] = record
    return list(sets.values())


def horizontal_pairs(groups: Sequence[Group]) -> list[Pair]:
    return [(members["H1"], members["H2"]) for members in sets_of(groups) if {"H1", "H2"} <= members.keys()]


def missing_histories(records: Sequence[Record], rules: str) -> str:
    """A phrase such as "2 of 5", for a part of a suite that was made in several runs, or of a run for these `rules`."""
    numbers: dict[tuple[str, int], set[int | None]] = {}
    counts = Counter[tuple[str, int]]()
    for record in records:
        provenance, stored = record.provenance, record.context.basis
        if provenance.part_of is not None:
            numbers.setdefault((provenance.run, provenance.part_of), set()).add(provenance.number)
        if stored and stored.criteria and Path(stored.criteria["rules"]).name == Path(rules).name:
            counts[provenance.run, stored.histories] += 1
    for (_, size), present in numbers.items():
        if not present >= set(range(1, size + 1)):
            return f"{len(present)} of {size}"
    return next((f"{count} of {size}" for (_, size), count in counts.items() if count < size), "")


def incomplete_set_clauses(groups: Sequence[Group]) -> Iterator[Clause]:
    """A clause where some set lacks a component that another has."""
    sets = sets_of(groups)
    labels = {label for members in sets for label in members}
    if incomplete := [members for members in sets if members.keys() != labels]:
        first = next(iter(incomplete[0].values())).name
        note = f"{first} has no {' or '.join(sorted(labels - incomplete[0].keys()))} in its set"
        clause = at_most("sets that lack a component", len(incomplete), 0, note=note)
        yield replace(clause, kind=ClauseKind.WHOLE_SUITE, needs_whole_suite=True)


def describe_sets(groups: Sequence[Group]) -> Iterator[str]:
    """How the records were taken to form sets, unless their names show it."""
    sets = [members for members in sets_of(groups) if len(members) > 1]
    if not all(record.name.endswith(label) for members in sets for label, record in members.items()):
        described = (", ".join(f"{label} {record.name}" for label, record in each.items()) for each in sets)
        yield f"Sets: {first_few(described, _SHOWN_SETS, '; ')}."


def correlation_scopes(groups: Sequence[Group]) -> list[list[Record]]:
    """The records among which a correlation limit holds: each set, or all records unless each is in a set."""
    records = [record for group in groups for record in group.records]
    sets = [list(members.values()) for members in sets_of(groups) if len(members) > 1]
    return sets if sum(map(len, sets)) == len(records) else [records]


def correlation_clause(groups: Sequence[Group], limit: float) -> Clause:
    name, scopes = "correlation between components", correlation_scopes(groups)
    if len(scopes[0]) == 1:
        return inapplicable(name, f"<= {limit:g}", "there is only one component")
    largest, pair = max(most_correlated(members, correlations(members)) for members in scopes)
    return replace(at_most(name, largest, limit, note=pair), kind=ClauseKind.CORRELATION)


def _rows(first: Record, second: Record) -> tuple[Floats, float]:
    """Both records without their means, at the shorter time step and continued with zeros; and that step (s)."""
    step = min(first.time_step, second.time_step)
    times = np.arange(round(max(first.duration, second.duration) / step) + 1) * step
    rows = np.array([np.interp(times, each.times, each.acceleration, right=0.0) for each in (first, second)])
    return rows - rows.mean(axis=1, keepdims=True), step


def lagged_correlation(first: Record, second: Record) -> float:
    """The largest absolute value over all lags τ of Σ x(t)·y(t + τ) / √(Σ x² · Σ y²)."""
    rows, _ = _rows(first, second)
    length = 2 ** math.ceil(math.log2(2 * rows.shape[1]))
    one, other = np.fft.rfft(rows, length)
    return float(np.abs(np.fft.irfft(one * other.conj())).max() / (np.linalg.norm(rows, axis=1).prod() or 1.0))


def largest_coherence(first: Record, second: Record, periods: tuple[float, float]) -> float:
    """The largest |Sxy|² / (Sxx·Syy) over a range of periods (s), by Welch's method with Hann windows.

    It is NaN if the records are too short, or resolve no frequency of the range.
    """
    rows, step = _rows(first, second)
    size = max(2, round(_SEGMENT / step))
    frequencies = np.fft.rfftfreq(size, step)
    within = (frequencies >= 1 / periods[1]) & (frequencies <= 1 / periods[0])
    if rows.shape[1] < _LEAST_SEGMENTS * size or not within.any():
        return math.nan
    segments = np.lib.stride_tricks.sliding_window_view(rows, size, axis=1)[:, :: size // 2]
    one, other = np.fft.rfft(segments * np.hanning(size))[..., within]
    powers = (np.abs(one) ** 2).sum(axis=0) * (np.abs(other) ** 2).sum(axis=0)
    return float((np.abs((one * other.conj()).sum(axis=0)) ** 2 / np.maximum(powers, 1e-300)).max())


def lagged_correlation_clause(pairs: Sequence[Pair], limit: float) -> Clause:
    values = [lagged_correlation(*pair) for pair in pairs]
    return _worst_pair("correlation between components at any lag", pairs, values, limit)


def coherence_clause(pairs: Sequence[Pair], limit: float, periods: tuple[float, float] | None) -> Clause:
    span = periods or (0.02, _SEGMENT)
    name = f"coherence between components, {1 / span[1]:.3g}-{1 / span[0]:.3g} Hz"
    return _worst_pair(name, pairs, [largest_coherence(*pair, span) for pair in pairs], limit)


def _worst_pair(name: str, pairs: Sequence[Pair], values: Sequence[float], limit: float) -> Clause:
    if not pairs:
        return inapplicable(name, f"<= {limit:g}", "there is only one component")
    if np.isnan(values).any():
        reason = f"it needs motions of {_LEAST_SEGMENTS * _SEGMENT:g} s, and frequencies from {1 / _SEGMENT:g} Hz"
        return not_judged(name, f"<= {limit:g}", reason)
    first, second = pairs[int(np.argmax(values))]
    return at_most(name, max(values), limit, note=f"{first.name} and {second.name}")


def count_clause(name: str, count: int, least: int) -> Clause:
    return replace(at_least(name, count, least), needs_whole_suite=True, kind=ClauseKind.COUNT)
