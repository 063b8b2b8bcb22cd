"""Japan's notification 1461 of 2000: the spectrum on engineering bedrock, and the duration of a motion.

At 5 % damping, for a very rare earthquake, the acceleration in m/s² is

    Sa = Z·(3.2 + 30·T) up to 0.16 s,    Z·8.0 up to 0.64 s,    Z·5.12/T beyond.

For a rare one it is a fifth of that. For a damping ratio h it is multiplied by Fh = 1.5 / (1 + 10·h).

The envelopes, the damping correction and the criteria of fit are not in it. They follow one implementation.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simqke.checks.clauses import Clause, for_information, inapplicable, left_to_checker
from simqke.checks.requirement import Requirement
from simqke.core.decks import EnvelopeCard
from simqke.core.targets import Target, reference_target
from simqke.core.units import METRES
from simqke.standards import ohsaki
from simqke.standards.parameters import Parameters
from simqke.standards.shapes import four_branches
from simqke.standards.standard import Curve, DeckDefaults, DesignCase, DesignSpectrum, JudgedSuite, RuleSet, Standard

_LEVELS = {  # the share of the very rare spectrum, and the envelope
    "very-rare": (1.0, EnvelopeCard(4, 5.0, 35.0, 120.0, alpha=0.027, power=2)),
    "rare": (0.2, EnvelopeCard(4, 5.0, 25.0, 60.0, alpha=0.066, power=2)),
}
_GROUND, _PLATEAU = 3.2, 8.0  # m/s², at zero period and between the corners
_START, _END = 0.16, 0.64  # s, of the plateau
_NEVER = 1e3  # s; from where it would fall as 1/T²
_LEAST_RATIO, _RMS_MISFIT, _MEAN_MISFIT = 0.85, 0.05, 0.02  # the criteria of fit
_SAME_SHAPE = 0.02  # a target whose ratio to this spectrum varies less is a multiple of it
_DURATION = 60.0  # s
_PERIODS = (0.02, 5.0)  # s
_POINTS = 300
_INTENSITY = (0.1, 2.5)  # s, of the spectrum intensity


def _level(given: Parameters) -> tuple[float, EnvelopeCard]:
    level = given.choice("level", (*_LEVELS, "1", "2"), "very-rare")
    return _LEVELS[{"1": "rare", "2": "very-rare"}.get(level, level)]


def _curve(given: Parameters, damping: float, _vertical: bool) -> Curve:
    damping_correction = given.number("Fh", 1.5 / (1 + 10 * damping), most=3)
    factor = given.derived("share", _level(given)[0]) * given.number("Z", 1.0, most=3) * damping_correction
    given.formula = (
        f"share·Z·Fh times: a straight line from {_GROUND} m/s² at T = 0 to {_PLATEAU} m/s² at TB; that plateau up to "
        "TC; and the plateau times TC/T beyond."
    )
    return four_branches(_GROUND * factor, _PLATEAU * factor, [*given.rising(TB=_START, TC=_END), _NEVER])


def _is_ohsakis(target: Target) -> bool:
    """Whether the target is an Ohsaki deck's own, of relative velocity, and not the notification's in that form."""
    own = ohsaki.is_built_in(target) or (target.relative_velocity and target.code is None)
    shape = target.accelerations / four_branches(_GROUND, _PLATEAU, (_START, _END, _NEVER))[0](target.periods)
    return own and bool(np.ptp(shape) > _SAME_SHAPE * shape[0])


def _requirement(case: DesignCase) -> Requirement:
    requirement = Requirement(
        periods=_PERIODS,
        points=np.geomspace(*_PERIODS, _POINTS),
        lower=_LEAST_RATIO,
        rms_misfit=_RMS_MISFIT,
        mean_misfit=_MEAN_MISFIT,
        least_duration=_DURATION,
    )
    target = case.target or reference_target(case.targets)
    if target is None or not _is_ohsakis(target):
        return requirement
    requirement = replace(requirement, relative_velocity=True, least_duration=None)
    shortest = max(_PERIODS[0], target.span[0], 2 * (case.time_step or 0.0))
    longest = min(_PERIODS[1], target.span[1])
    if shortest >= longest:
        problem = f"the time step is too long for {target.name}."
        return replace(requirement, obstacle=(problem, "use a time step under half the target's last period"))
    return replace(requirement, periods=(shortest, longest), points=np.geomspace(shortest, longest, _POINTS))


def _further_clauses(suite: JudgedSuite) -> Iterator[Clause]:
    for spectrum in suite.spectra:
        periods = spectrum.periods
        within = (periods >= _INTENSITY[0]) & (periods <= _INTENSITY[1])
        if within.any():
            weights = (spectrum.target.psv(periods) * periods)[within]  # the periods are even in log
            least = (spectrum.ratios[:, within] @ weights).min() / weights.sum()
            name = f"{spectrum.label}: spectrum intensity / target".removeprefix(": ")
            note = "a limit of 100 % was not checked against a published source"
            yield for_information(name, f"{100 * least:.4g} %", note)
    if any(spectrum.requirement.relative_velocity for spectrum in suite.spectra):
        yield inapplicable("total duration", f">= {_DURATION:g} s", "the target is Ohsaki's, not the notification's")
        note = "the built-in Ohsaki spectrum is from an AI model's memory: only the fit to it is judged"
        yield left_to_checker("the target spectrum is correct", note)
    else:
        yield left_to_checker("the soil above engineering bedrock is taken into account")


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
        _requirement,
        _further_clauses,
        headroom=1.01,  # for the spectrum intensity
        judged_singly=True,
        takes_velocity=True,
    ),
)
