"""A pair's velocity pulse before and after it was fitted, as the facts of a run and as a table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from simqke.dynamics.pulses import PulseClassification, is_kept

HEADINGS = (
    "Seed records",
    "Pulse period before (s)",
    "Pulse period after (s)",
    "Indicator before",
    "Indicator after",
    "Pulse",
)
_PERIOD_KEYS = ("seed_pulse_period_s", "pulse_period_s")
_NONE, _KEPT, _LOST, _INVENTED = "none", "kept", "LOST", "INVENTED"


class PulseChange(NamedTuple):
    """The fields are keys of the run record. A period is None where there is no pulse."""

    seed_pulse_period_s: float | None
    seed_pulse_indicator: float
    pulse_period_s: float | None
    pulse_indicator: float
    pulse_lost: bool

    @classmethod
    def between(cls, before: PulseClassification, after: PulseClassification) -> PulseChange:
        is_lost = before.period is not None and not is_kept(before, after)
        return cls(before.period, before.indicator, after.period, after.indicator, is_lost)

    @classmethod
    def from_facts(cls, facts: Mapping[str, Any]) -> PulseChange | None:
        """None for a motion that was not classified."""
        if "pulse_indicator" not in facts:
            return None
        before, after = (float(facts[key]) if key in facts else None for key in _PERIOD_KEYS)
        indicator_before, indicator_after = float(facts["seed_pulse_indicator"]), float(facts["pulse_indicator"])
        return cls(before, indicator_before, after, indicator_after, bool(facts["pulse_lost"]))

    def facts(self) -> dict[str, float]:
        return {key: value for key, value in self._asdict().items() if value is not None}

    @property
    def is_invented(self) -> bool:
        return self.seed_pulse_period_s is None and self.pulse_period_s is not None

    @property
    def outcome(self) -> str:
        if self.seed_pulse_period_s is None:
            return _INVENTED if self.is_invented else _NONE
        return _LOST if self.pulse_lost else _KEPT


def table_rows(motions: Iterable[tuple[int | None, str, Mapping[str, Any]]]) -> list[list[str]]:
    """A row under `HEADINGS` for each set that was classified, given each motion's number, seed record and facts."""
    names: dict[int | None, list[str]] = {}
    changes: dict[int | None, PulseChange] = {}
    for number, source, facts in motions:
        if (change := PulseChange.from_facts(facts)) is not None:
            names.setdefault(number, []).append(source)
            changes[number] = change
    return [[" and ".join(names[number]), *_cells(change)] for number, change in changes.items()]


def count_outcomes(rows: Iterable[list[str]]) -> str:
    """As in "12 of 13 pulses kept, 1 lost, 0 invented", for rows that `table_rows` made."""
    counts = Counter(row[-1] for row in rows)
    kept, lost, invented = (counts[outcome] for outcome in (_KEPT, _LOST, _INVENTED))
    return f"{kept} of {kept + lost} pulses kept, {lost} lost, {invented} invented"


def _cells(change: PulseChange) -> list[str]:
    periods = ["-" if each is None else f"{each:.3g}" for each in (change.seed_pulse_period_s, change.pulse_period_s)]
    return [*periods, f"{change.seed_pulse_indicator:.1f}", f"{change.pulse_indicator:.1f}", change.outcome]
