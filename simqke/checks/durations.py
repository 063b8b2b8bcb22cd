"""Clauses on how long a motion lasts and how its strength varies. The codes name no measure, so these are our own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from simqke.checks.clauses import ROUNDING, Clause, ClauseKind, as_declared, at_least, not_judged, of_kind
from simqke.checks.groups import Group
from simqke.checks.requirement import Requirement
from simqke.core.arrays import Floats
from simqke.core.messages import first_few
from simqke.core.motions import Record
from simqke.core.provenance import MotionKind
from simqke.dynamics.measures import Measures, husid_curve, strong_motion_window

_MOST_UNEVENNESS = 0.25  # steady noise gives 0.05 to 0.22 over 10 s, and half the energy in 2 s of them 0.3 or more
_SILENCE = 1e-3  # of the PGA
_LONGEST_SILENCE = 1.0  # s; an end that is silent for longer is padding, and no part of the motion
_RISE = (0.25, 0.6)  # the first so many s have at most this share of the strong part's RMS
_DECAY = (0.5, 0.3)  # likewise the last
_FAR_TOO_SHORT = 0.8  # of a least Arias duration: no other random draw of the same deck would reach it
_BURST = 2.0  # s
_STATIONARY_PART = "stationary part"

# For the estimate of a plateau, which tests a length that the user declared
_INTERVAL = 0.25  # s, at least
_MOST_INTERVALS = 120
_SMOOTHING = 0.5  # Hz, to either side, of the power spectrum that a motion is whitened by
_POWER_FLOOR = 1e-3  # of that spectrum's peak: weaker frequencies are not raised
_RISE_POWERS = (0.5, 1.0, 2.0)
_DECAY_LENGTHS = np.geomspace(0.05, 2, 24)  # as shares of the duration: to zero, or to exp(-3)
# The excess of squared error, in variances of one interval. True plateaus reached 2.5 in the mean of three motions,
# and 18 in one alone.
_SIGNIFICANT, _SIGNIFICANT_FOR_FEW = 6.0, 25.0
_SHORTFALL = 0.8  # only a plateau under this share of the declared one counts, since matching blurs its ends


def duration_clauses(requirement: Requirement, group: Group) -> Iterator[Clause]:
    """Those of all the requirement's parts."""
    for part in requirement.parts:
        if part.greatest_time_step is not None:
            steps = [record.time_step for record in group.records]
            clause = group.each_at_most("time step", steps, part.greatest_time_step, "s", by_deck=True)
            yield replace(clause, kind=ClauseKind.TIME_STEP)
        yield from of_kind(ClauseKind.DURATION, _least_durations(part, group))


def _least_durations(requirement: Requirement, group: Group) -> Iterator[Clause]:
    if requirement.least_duration is not None:
        keeps_end = requirement.counts_final_zeros
        durations = [(_without_padding(each, keeps_end).size - 1) * each.time_step for each in group.records]
        clause = group.each_at_least("total duration", durations, requirement.least_duration, "s", by_deck=True)
        if not clause.passed and min(durations) < group.records[int(np.argmin(durations))].duration:
            padding = f"zero padding at its {'start' if keeps_end else 'ends'} is not counted"
            clause = replace(clause, note=f"{clause.note}: {padding}".removeprefix(": "))
        yield clause
    for name, least, values in (
        ("5-75 %", requirement.least_duration_5_75, [each.duration_5_75 for each in group.measures]),
        ("5-95 %", requirement.least_duration_5_95, [each.duration_5_95 for each in group.measures]),
    ):
        if least is not None:
            by_deck = min(values) < _FAR_TOO_SHORT * least
            yield group.each_at_least(f"{name} Arias duration", values, least, "s", by_deck)


def envelope_clauses(requirement: Requirement, group: Group) -> list[Clause]:
    clauses = []
    if requirement.least_stationary_part is not None:
        clauses.append(_stationary_part(group, requirement.least_stationary_part))
    if requirement.rise_and_decay:
        clauses.append(_quiet_end(group, "rise from zero: RMS of the first", *_RISE, direction=1))
        clauses.append(_quiet_end(group, "decay to zero: RMS of the last", *_DECAY, direction=-1))
    return of_kind(ClauseKind.ENVELOPE, clauses)


def _without_padding(record: Record, keeps_end: bool = False) -> Floats:
    samples = record.acceleration
    moving = np.flatnonzero(np.abs(samples) > _SILENCE * record.pga)
    allowed = _LONGEST_SILENCE / record.time_step
    start = moving[0] if moving[0] > allowed else 0
    end = moving[-1] + 1 if samples.size - 1 - moving[-1] > allowed and not keeps_end else samples.size
    return samples[start:end]


def _quiet_end(group: Group, name: str, seconds: float, most: float, direction: int) -> Clause:
    percentages = []
    for record in group.records:
        end = _without_padding(record)[::direction][: max(2, round(seconds / record.time_step))]
        first, last = strong_motion_window(record.acceleration)
        percentages.append(100 * np.sqrt(np.mean(end**2) / np.mean(record.acceleration[first : last + 1] ** 2)))
    clause = group.each_at_most(f"{name} {seconds:g} s / strong part", percentages, 100 * most, "%")
    return replace(clause, by_deck=max(percentages) > 150 * most)


def _stationary_part(group: Group, least: float) -> Clause:
    """Shown by a record that fails, or else by one that cannot be judged, or else by the shortest."""
    found = [_stationary_part_of(*pair, least) for pair in zip(group.records, group.measures, strict=True)]
    ranks = [((False, None, True).index(clause.passed), length) for length, clause in found]
    worst = ranks.index(min(ranks))
    clause = found[worst][1]
    if clause.passed and (contradicted := next(_contradicted_plateaus(group, least), None)):
        return contradicted
    name = f"{group.records[worst].name}: " if len(found) > 1 else ""
    clause = replace(clause, note=name + clause.note, by_deck=True)
    declarations = filter(None, map(_declaration, group.records))
    return as_declared(clause, declared) if (declared := next(declarations, "")) else clause


def _declaration(record: Record) -> str:
    """What the user declared, where no file tells of the record's envelope."""
    if record.context.plateau_declared:
        return f"a plateau of {record.context.plateau:g} s"
    is_declared_artificial = record.provenance.on_users_word and record.provenance.kind is MotionKind.ARTIFICIAL
    return "the motions are artificial" if is_declared_artificial and record.context.plateau is None else ""


def _contradicted_plateaus(group: Group, least: float) -> Iterator[Clause]:
    """Records that are equally long are taken to share their envelope."""
    alike: dict[tuple[float, float], list[Record]] = {}
    for record in filter(_declaration, group.records):
        alike.setdefault((record.duration, record.context.plateau or least), []).append(record)
    for (_, plateau), records in alike.items():
        if (found := _shorter_plateau(records, plateau)) is not None:
            names = first_few((each.name for each in records), 1)
            note = f"the samples of {names} show a plateau of about {found:.0f} s"
            clause = replace(at_least(_STATIONARY_PART, round(found, 1), least, "s", note), passed=False)
            yield as_declared(clause, _declaration(records[0]))


def _stationary_part_of(record: Record, measures: Measures, least: float) -> tuple[float, Clause]:
    """Its length in s, and the clause."""

    def measured(length: float, note: str) -> tuple[float, Clause]:
        return length, at_least(_STATIONARY_PART, length, least, "s", note)

    plateau, limit = record.context.plateau, f">= {least:g} s"
    short, long = measures.duration_5_75, measures.duration_5_95
    if plateau is not None and plateau < least * (1 - ROUNDING):
        return measured(plateau, "the envelope's plateau")
    if long < 0.9 * least:
        return measured(long, "the 5-95 % Arias duration")
    if plateau is not None and _is_stationary(record, plateau):
        if record.context.plateau_declared:
            return measured(plateau, "the samples do not contradict it")
        return measured(plateau, "the envelope's plateau, which the motion follows")
    if short >= least and _is_stationary(record, short):
        # Long ramps about a short plateau look the same, so a file that may have lost its plateau cannot pass.
        if plateau is None and record.provenance.kind is MotionKind.UNKNOWN:
            note = "its file does not give the envelope's plateau: run `simqke check` with --plateau"
            return short, not_judged(_STATIONARY_PART, limit, note, f"about {short:.3g} s")
        return measured(short, "the 5-75 % Arias duration, over which it is stationary")
    if plateau is not None or not _is_stationary(record, least):
        problem = "it is not stationary" if plateau is None else "it does not follow its envelope"
        burst = f"{_energy_of_strongest(record, _BURST)[-1]:.0%} of its energy comes in {_BURST:g} s"
        return 0.0, replace(measured(0.0, f"{problem}: {burst}")[1], value="none")
    note = "this cannot be decided from its Arias durations: run `simqke check` with --plateau"
    return short, not_judged(_STATIONARY_PART, limit, note, f"{short:.3g} to {long:.3g} s")


def _energy_of_strongest(record: Record, seconds: float) -> Floats:
    """The share of the Arias intensity that builds up over the stretch of this length that holds the most."""
    count = max(1, round(seconds / record.time_step))
    shares = husid_curve(record.acceleration)
    shares = np.pad(shares, (0, max(0, count + 1 - shares.size)), mode="edge")
    first = int((shares[count:] - shares[:-count]).argmax())
    return np.asarray(shares[first : first + count + 1] - shares[first])


def _is_stationary(record: Record, seconds: float) -> bool:
    """Whether each part of the strongest stretch holds a share of its energy that is near its share of the time."""
    shares = _energy_of_strongest(record, seconds)
    return float(np.ptp(shares / shares[-1] - np.linspace(0, 1, shares.size))) <= _MOST_UNEVENNESS


def _amplitudes(record: Record, count: int) -> Floats:
    """The whitened motion's mean absolute value in each of `count` intervals, scaled to a mean of 1."""
    size = record.acceleration.size
    transform = np.fft.rfft(record.acceleration, 2 * size)
    window = np.hanning(min(2 * round(_SMOOTHING * 2 * record.duration) + 3, transform.size))
    power = np.convolve(np.abs(transform) ** 2, window, "same")
    whitened = np.abs(np.fft.irfft(transform / np.sqrt(power + _POWER_FLOOR * power.max()))[:size])
    whitened = np.minimum(whitened, np.quantile(whitened, 0.99))  # so that a spike counts little
    means = np.array([part.mean() for part in np.array_split(whitened, count)])
    return np.asarray(means / means.mean())


def _shorter_plateau(records: Sequence[Record], declared: float) -> float | None:
    """The plateau's length (s), if it is clearly under the `declared` one. The records must be equally long.

    Each motion is whitened, so that all its frequencies tell of its envelope, and their mean absolute values are taken
    in short intervals. Envelopes that rise, stay level and decay are fitted to those by least squares. The declared
    length is contradicted if every envelope with such a plateau fits much worse than the best one.
    """
    duration = records[0].duration
    count = max(2, min(_MOST_INTERVALS, round(duration / _INTERVAL), records[0].acceleration.size))
    amplitudes = np.mean([_amplitudes(record, count) for record in records], axis=0)
    edges = np.arange(count + 1)
    since = np.arange(count) + 0.5 - edges[:, None]  # from each possible corner to each interval
    # By shape, corner and interval. The envelope is 1 less the shortfalls of its rise and of its decay.
    rises = np.array([1 - np.minimum(1 + since / np.maximum(edges[:, None], 0.5), 1) ** n for n in _RISE_POWERS])
    spans = np.maximum(since, 0) / (count * _DECAY_LENGTHS[:, None, None])
    decays = np.concatenate([np.minimum(spans, 1), 1 - np.exp(-3 * spans)])

    def combined(of_rises: Floats, of_decays: Floats) -> Floats:
        return of_rises[:, None, :, None] + of_decays[None, :, None, :]

    products = amplitudes.sum() - combined(rises @ amplitudes, decays @ amplitudes)
    squares = count - combined(*((each * (2 - each)).sum(axis=-1) for each in (rises, decays)))
    explained = (products**2 / np.maximum(squares, 1e-9)).max(axis=(0, 1))
    lengths = (edges - edges[:, None]) * duration / count  # by the corners
    best = np.unravel_index(np.where(lengths >= 0, explained, 0.0).argmax(), lengths.shape)
    excess = explained[best] - explained[lengths >= declared - duration / count].max(initial=0.0)
    strong = amplitudes[amplitudes >= amplitudes.mean()]
    variance = np.mean(np.diff(strong) ** 2) / 2 if strong.size > 1 else np.inf
    significant = _SIGNIFICANT if len(records) >= 3 else _SIGNIFICANT_FOR_FEW
    is_contradicted = excess > significant * variance and lengths[best] < _SHORTFALL * declared
    return float(lengths[best]) if is_contradicted else None
