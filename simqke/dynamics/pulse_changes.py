"""A pair's velocity pulse before and after it was fitted, as the facts of a run and as a table."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from simqke.dynamics.pulses import PulseClassification

_PERIOD_RATIO = 2.0  # our own choice: a pulse whose period differs by more is another pulse
HEADINGS = (
    "Seed records",
    "Pulse period before (s)",
    "Pulse period after (s)",
    "Indicator before",
    "Indicator after",
    "Pulse",
)


class PulseChange(NamedTuple):
    """The fields are keys of the run record. A period is None where there is no pulse."""

    seed_pulse_period_s: float | None
    seed_pulse_indicator: float
    pulse_period_s: float | None
    pulse_indicator: float
    pulse_lost: bool

    @classmethod
    def between(cls, before: PulseClassification, after: PulseClassification) -> PulseChange:
        is_lost = before.period is not None and not _is_same_pulse(before, after)
        return cls(before.period, before.indicator, after.period, after.indicator, is_lost)

    @classmethod
    def from_facts(cls, facts: Mapping[str, Any]) -> PulseChange | None:
        """None for a motion that was not classified."""
        if "pulse_indicator" not in facts:
            return None
        before, after = (
            float(facts[key]) if key in facts else None for key in ("seed_pulse_period_s", "pulse_period_s")
        )
        return cls(
            before,
            float(facts["seed_pulse_indicator"]),
            after,
            float(facts["pulse_indicator"]),
            bool(facts["pulse_lost"]),
        )

    def facts(self) -> dict[str, float]:
        return {key: value for key, value in self._asdict().items() if value is not None}

    @property
    def outcome(self) -> str:
        if self.seed_pulse_period_s is None:
            return "none" if self.pulse_period_s is None else "new"
        return "LOST" if self.pulse_lost else "kept"


def _is_same_pulse(before: PulseClassification, after: PulseClassification) -> bool:
    """Whether both are pulses, of similar period and within one period of each other in time."""
    if before.period is None or after.period is None:
        return False
    shorter, longer = sorted((before.period, after.period))
    return longer <= _PERIOD_RATIO * shorter and abs(after.time - before.time) <= longer


def table_rows(motions: Iterable[tuple[int | None, str, Mapping[str, Any]]]) -> list[list[str]]:
    """A row under `HEADINGS` for each set that was classified, given each motion's number, seed record and facts."""
    names: dict[int | None, list[str]] = {}
    changes: dict[int | None, PulseChange] = {}
    for number, source, facts in motions:
        if (change := PulseChange.from_facts(facts)) is not None:
            names.setdefault(number, []).append(source)
            changes[number] = change
    return [[" and ".join(names[number]), *_cells(change)] for number, change in changes.items()]


def _cells(change: PulseChange) -> list[str]:
    periods = ["-" if each is None else f"{each:.3g}" for each in (change.seed_pulse_period_s, change.pulse_period_s)]
    return [*periods, f"{change.seed_pulse_indicator:.1f}", f"{change.pulse_indicator:.1f}", change.outcome]
