"""The options that choose the rules."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import click

from simqke.cli.options import bundle
from simqke.core.errors import InputError

if TYPE_CHECKING:
    from simqke.standards.criteria import Criteria


@dataclass(frozen=True)
class Judging:
    rules: str | None
    t1: float | None
    limit_state: str | None

    def criteria(self) -> Criteria | None:
        from simqke.standards.criteria import Criteria

        if self.rules is None and (self.t1 is not None or self.limit_state):
            raise InputError("--t1 and --limit-state have no effect without rules.", "Add --rules, or leave them out.")
        return None if self.rules is None else Criteria(self.rules, self.t1, self.limit_state or "ultimate")


rule_options = bundle(
    "judging",
    Judging,
    click.option("--rules", metavar="ec8|ntc2018|srp", help="Judge by EN 1998-1, NTC 2018 or NRC SRP 3.7.1."),
    click.option(
        "--t1", type=float, metavar="SECONDS", help="The structure's period. By default the whole target is judged."
    ),
    click.option(
        "--limit-state",
        type=click.Choice(("ultimate", "service", "isolated")),
        help="For NTC 2018. By default ultimate.",
    ),
)
design_peak = click.option(
    "--pga",
    type=float,
    metavar="VALUE",
    help="The design ag*S in the records' unit, where the target does not give it.",
)
