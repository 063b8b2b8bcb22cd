"""Whether horizontal components are fitted in pairs."""

from __future__ import annotations

from collections.abc import Sequence

from simqke.core.errors import InputError
from simqke.core.targets import Target
from simqke.standards.criteria import Criteria


def rotd_for(asked: int | None, targets: Sequence[Target], criteria: Criteria | None) -> int | None:
    """The RotD spectrum that the user, the rules or the target names, if any does."""
    if asked not in (None, 50, 100):
        raise InputError(f"RotD{asked} was asked for.", "Use 50 or 100.")
    ruled = criteria.demands(targets).rotd if criteria else None
    if asked and ruled and asked != ruled:
        raise InputError(f"--rotd is {asked}, but the rules judge RotD{ruled}.", "Leave out --rotd.")
    return asked or ruled or targets[0].rotd
