"""Clauses on how long a motion lasts and how its strength varies. The codes name no measure, so these are our own."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simqke.checks.clauses import ROUNDING, Clause, bound
from simqke.checks.groups import Group
from simqke.core.arrays import Floats
from simqke.core.motions import Record
from simqke.dynamics.measures import Measures, build_up, strong_part

_STATIONARY = 10.0  # s
_UNEVEN = 0.25  # steady noise gives 0.05 to 0.22 over 10 s, and half the energy in 2 s of them 0.3 or more
_QUIET, _PADDING = 1e-3, 1.0  # an end that stays under this share of the PGA for longer than this (s) is no motion
_RISE, _DECAY = (0.25, 0.6), (0.5, 0.3)  # s at that end, and the most RMS there as a share of the strong part's


def _unpadded(record: Record) -> Floats:
    moving, samples = np.flatnonzero(np.abs(record.acceleration) > _QUIET * record.pga), record.acceleration
    slack = _PADDING / record.time_step
    first = moving[0] if moving[0] > slack else 0
    return samples[first : moving[-1] + 1 if samples.size - 1 - moving[-1] > slack else None]


def lasting(group: Group, least: float) -> Clause:
    """The duration, without any padding."""
    durations = [(_unpadded(record).size - 1) * record.time_step for record in group.records]
    clause = group.extreme("total duration", durations, least, "s", by_deck=True)
    if not clause.passed and min(durations) < group.records[int(np.argmin(durations))].duration:
        return replace(clause, note=f"{clause.note}: silence at its ends is not counted".removeprefix(": "))
    return clause


def rise_and_decay(group: Group) -> Iterator[Clause]:
    for name, (seconds, most), way in (("rise from zero: first", _RISE, 1), ("decay to zero: last", _DECAY, -1)):
        shares = []
        for record in group.records:
            end = _unpadded(record)[::way][: max(2, round(seconds / record.time_step))]
            first, last = strong_part(record.acceleration)
            shares.append(100 * np.sqrt(np.mean(end**2) / np.mean(record.acceleration[first : last + 1] ** 2)))
        clause = group.extreme(f"{name} {seconds:g} s / strong part, RMS", shares, 100 * most, "%", most=True)
        yield replace(clause, by_deck=max(shares) > 150 * most)


def stationary_part(group: Group) -> Clause:
    """Shown by a record that fails, or else by one that leaves it open, or else by the shortest."""
    found = [_stationary(*pair) for pair in zip(group.records, group.measures, strict=True)]
    worst = min(
        range(len(found)), key=lambda index: ((False, None, True).index(found[index][1].passed), found[index][0])
    )
    clause, name = found[worst][1], f"{group.records[worst].name}: " if len(found) > 1 else ""
    return replace(clause, note=name + clause.note, by_deck=True)


def _stationary(record: Record, measures: Measures) -> tuple[float, Clause]:
    name, plateau, limit = "stationary part", record.context.plateau, f">= {_STATIONARY:g} s"
    short, long = measures.duration_5_75, measures.duration_5_95
    if plateau is not None and plateau < _STATIONARY * (1 - ROUNDING):
        return plateau, bound(name, plateau, _STATIONARY, "s", note="the envelope's plateau")
    if long < 0.9 * _STATIONARY:
        return long, bound(name, long, _STATIONARY, "s", note="the 5-95 % Arias duration")
    if plateau is not None and _unevenness(record, plateau) <= _UNEVEN:
        return plateau, bound(name, plateau, _STATIONARY, "s", note="the envelope's plateau, which the motion follows")
    if short >= _STATIONARY and _unevenness(record, short) <= _UNEVEN:
        return short, bound(name, short, _STATIONARY, "s", note="the 5-75 % Arias duration, over which it is level")
    if plateau is not None or _unevenness(record, _STATIONARY) > _UNEVEN:
        problem = "it is not level" if plateau is None else "it does not follow its envelope"
        return 0.0, Clause(name, "none", limit, False, f"{problem}: {_burst(record):.0%} of its energy comes in 2 s")
    note = "its 5-75 % and 5-95 % Arias durations leave it open: give the envelope's to `check` with --plateau"
    return short, Clause(name, f"{short:.3g} to {long:.3g} s", limit, None, note)


def _strongest(record: Record, seconds: float) -> Floats:
    """The share of the Arias intensity that builds up over the stretch of this length that holds the most."""
    count = max(1, round(seconds / record.time_step))
    shares = build_up(record.acceleration)
    shares = np.pad(shares, (0, max(0, count + 1 - shares.size)), mode="edge")
    first = int((shares[count:] - shares[:-count]).argmax())
    return np.asarray(shares[first : first + count + 1] - shares[first])


def _unevenness(record: Record, seconds: float) -> float:
    """The most by which any part of the strongest stretch holds more, or less, than its even share of the energy."""
    shares = _strongest(record, seconds)
    return float(np.ptp(shares / shares[-1] - np.linspace(0, 1, shares.size)))


def _burst(record: Record) -> float:
    return float(_strongest(record, 2.0)[-1])
