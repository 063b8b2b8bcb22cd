"""The rule set that a rules file states: a project's specification, or a test laboratory's."""

from __future__ import annotations

import functools
import math

import numpy as np

from simqke.checks.requirement import PeakRequirement, Requirement
from simqke.core.arrays import Floats
from simqke.standards.rules_file import OwnRules
from simqke.standards.standard import DesignCase, RuleSet

# A shake table reproduces little above the frequencies of its test, so a PGA that is reached only by higher ones does
# not count. This multiple of the highest frequency is our own choice; for AC156 it gives 50 Hz.
_CUTOFF = 1.5


def _points(own: OwnRules) -> Floats:
    """Rising periods (s): so many to an octave from the lowest frequency up, and that of the highest frequency."""
    shortest, longest = own.periods
    steps = np.arange(math.ceil(own.points_per_octave * math.log2(longest / shortest) - 1e-6))
    return np.append(shortest, longest / 2 ** (steps[::-1] / own.points_per_octave))


def _requirement(own: OwnRules, _case: DesignCase) -> Requirement:
    peak = None
    if own.least_pga_ratio is not None or own.least_pga is not None:
        cutoff = float(f"{_CUTOFF / own.periods[0]:.2g}")  # Hz, as a round number
        peak = PeakRequirement(own.least_pga_ratio, own.least_pga, cutoff=cutoff)
    return Requirement(
        periods=own.periods,
        points=_points(own),
        in_hertz=own.in_hertz,
        damping=own.damping,
        on_mean=own.judge == "mean",
        lower=own.least_ratio,
        upper=own.greatest_ratio,
        points_below=own.points_below,
        adjacent_points_below=own.adjacent_points_below,
        count=own.count,
        greatest_time_step=own.greatest_time_step,
        least_duration=own.least_duration,
        least_duration_5_75=own.least_duration_5_75,
        least_duration_5_95=own.least_duration_5_95,
        peak=peak,
        greatest_pgv=own.greatest_pgv,
        greatest_pgd=own.greatest_pgd,
        margins=(1.04, 1.11),
    )


def rule_set(own: OwnRules) -> RuleSet:
    return RuleSet(
        own.title,
        own.file,
        functools.partial(_requirement, own),
        correlation_limit=own.greatest_correlation,
        judged_singly=True,
    )
