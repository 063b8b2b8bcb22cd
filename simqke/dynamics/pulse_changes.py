"""A pair's velocity pulse before and after it was fitted, as the facts of a run and as a table."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from simqke.core.motions import Record
from simqke.dynamics.pulses import are_similar, classify_pulse, has_pulse_like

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
    def between(cls, seeds: Sequence[Record], results: Sequence[Record]) -> PulseChange:
        """A pulse is kept if the results are still classed as a pulse, and have one that resembles it."""
        before = classify_pulse(*seeds)
        after = before if results is seeds else classify_pulse(*results)
        is_lost = False
        if before.period is not None and not are_similar(before, after):
            is_lost = after.period is None or not has_pulse_like(results, before)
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
