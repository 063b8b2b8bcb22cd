"""Japan's notification 1461 of 2000: the spectrum on engineering bedrock, and the duration of a motion.

The envelopes, the damping correction and the criteria of fit are not in it. They follow one implementation.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from simqke.checks.clauses import Clause, inapplicable, left
from simqke.checks.durations import lasting
from simqke.checks.groups import Group
from simqke.checks.spectral import covered
from simqke.core.decks import EnvelopeCard
from simqke.core.targets import Target
from simqke.core.units import METRES
from simqke.standards import ohsaki
from simqke.standards.criteria import Criteria
from simqke.standards.parameters import Parameters
from simqke.standards.shapes import four_branches
from simqke.standards.standard import Curve, DeckDefaults, Demands, DesignSpectrum, Order, RuleSet, Standard

_LEVELS = {  # the share of the very rare spectrum, and the envelope
    "very-rare": (1.0, EnvelopeCard(4, 5.0, 35.0, 120.0, alpha=0.027, power=2)),
    "rare": (0.2, EnvelopeCard(4, 5.0, 25.0, 60.0, alpha=0.066, power=2)),
}
_CORNERS = (0.16, 0.64, 1e3)  # s; it never falls as 1/T²
_DURATION = 60.0  # s
_PERIODS = (0.02, 5.0)  # s
_INTENSITY = (0.1, 2.5)  # s, of the spectrum intensity


def _level(given: Parameters) -> tuple[float, EnvelopeCard]:
    level = given.choice("level", (*_LEVELS, "1", "2"), "very-rare")
    return _LEVELS[{"1": "rare", "2": "very-rare"}.get(level, level)]


def _curve(given: Parameters, damping: float, _vertical: bool) -> Curve:
    factor = _level(given)[0] * given.number("Z", 1.0, most=3) * given.number("Fh", 1.5 / (1 + 10 * damping), most=3)
    return four_branches(3.2 * factor, 8.0 * factor, [*given.rising(TB=_CORNERS[0], TC=_CORNERS[1]), _CORNERS[2]])


def _is_ohsakis(target: Target) -> bool:
    """Whether the target is an Ohsaki deck's own, of relative velocity, and not the notification's in that form."""
    own = ohsaki.is_built_in(target) or (target.relative_velocity and target.code is None)
    shape = target.accelerations / four_branches(1.0, 2.5, _CORNERS)[0](target.periods)
    return own and bool(np.ptp(shape) > 0.02 * shape[0])


def _clauses(_criteria: Criteria, group: Group) -> Iterator[Clause]:
    target, (low, high) = group.target, _PERIODS
    own = target is not None and _is_ohsakis(target)
    if target is not None and own:
        low, high = max(low, target.span[0], 2 * group.time_step), min(high, target.span[1])
        yield inapplicable(
            "total duration", f">= {_DURATION:g} s", "the target is Ohsaki's kind, not the notification's"
        )
    else:
        yield lasting(group, _DURATION)
    if target is None or low >= high:
        reason = group.no_target() if target is None else "the time step is too long for this target"
        yield Clause("spectrum / target", "", ">= 85 %", None, reason)
        return
    periods, beyond = covered(target, np.geomspace(low, high, 300), ">= 85 %")
    if periods.size:
        ratios = group.ratios(target, periods, relative_velocity=own)
        name = f"least {'relative velocity' if own else 'spectrum'} / target, {periods[0]:.3g}-{periods[-1]:.3g} s"
        yield group.extreme(name, 100 * ratios.min(axis=1), 85, "%")
        yield group.extreme("RMS misfit", 100 * np.sqrt(np.square(ratios - 1).mean(axis=1)), 5, "%", most=True)
        yield group.extreme("mean misfit", 100 * np.abs(ratios.mean(axis=1) - 1), 2, "%", most=True)
        within = (periods >= _INTENSITY[0]) & (periods <= _INTENSITY[1])
        if within.any():
            weights = (target.psv(periods) * periods)[within]  # the periods are even in log
            least, note = (ratios[:, within] @ weights).min() / weights.sum(), "a limit of 100 % is only recalled"
            yield Clause("spectrum intensity / target", f"{100 * least:.4g} %", "", None, note, aside="for information")
    yield from beyond


def _suite_clauses(_criteria: Criteria, groups: Sequence[Group]) -> Iterator[Clause]:
    if any(group.target and _is_ohsakis(group.target) for group in groups):
        yield left("the target is right", "Ohsaki's built-in spectrum is recalled: only the fit to it is judged")
    else:
        yield left("the soil above engineering bedrock is allowed for")


def _demands(_criteria: Criteria, order: Order) -> Demands:
    return Demands(_PERIODS, least_mean=0.85, relative_velocity=_is_ohsakis(order.targets[0]))


STANDARD = Standard(
    ("japan",),
    DesignSpectrum(
        "Japan, engineering bedrock",
        _curve,
        "japan:Z=1.0",
        "Z (1), level (very-rare or 2, rare or 1); Fh, TB, TC",
        rests_on="the notification's text, and one other implementation for Fh and the envelopes",
        usual_longest=_PERIODS[1],
        of_damping=("Fh",),
        unit=METRES,
        deck=lambda given: DeckDefaults(_DURATION, _level(given)[1]),
    ),
    RuleSet(
        "Japan, notification 1461 of 2000",
        "its text for the duration, and one other implementation for the fit",
        lambda _criteria: _PERIODS,
        _clauses,
        _demands,
        _suite_clauses,
        lift=1.01,  # for the spectrum intensity
        judged_singly=True,
        takes_velocity=True,
    ),
)
