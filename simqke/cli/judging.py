"""The options that choose the rules, and that say what records are."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from simqke.cli.options import Numbers, bundle
from simqke.core.errors import InputError

if TYPE_CHECKING:
    from simqke.core.motions import Record
    from simqke.standards.criteria import Criteria


@dataclass(frozen=True)
class Judging:
    rules: str | None
    t1: tuple[float, ...] | None
    limit_state: str | None
    t90: float | None
    near_fault: bool
    target_level: str | None

    def criteria(self) -> Criteria | None:
        from simqke.standards.criteria import Criteria

        if self.rules is None:
            for name in (name for name, value in vars(self).items() if value is not None and value is not False):
                raise InputError(
                    f"--{name.replace('_', '-')} has no effect without rules.", "Add --rules, or leave it out."
                )
            return None
        first, second = (*(self.t1 or ()), None, None)[:2]
        return Criteria(
            self.rules,
            first,
            self.limit_state or "ultimate",
            t2=second,
            t90=self.t90,
            near_fault=self.near_fault,
            target_level=self.target_level,
        )


@dataclass(frozen=True)
class Stating:
    """What the user says of records whose files do not."""

    components: str | None
    scaled: bool
    plateau: float | None

    def about(self, records: Sequence[Record]) -> list[Record]:
        from simqke.checks.sets import described

        return described(records, self.components, self.scaled, self.plateau)


class _FirstModes(Numbers):
    """One period or two. 1,5 may be 1.5 with a decimal comma, so a pair needs a decimal point."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[float, ...]:
        periods = super().convert(value, param, ctx)
        if len(periods) > 2 or (len(periods) == 2 and isinstance(value, str) and "." not in value):
            self.fail(f"{value!r} is not one period or two with decimal points, as in 1.5 or 1.0,2.0.", param, ctx)
        return periods


rule_options = bundle(
    "judging",
    Judging,
    click.option(
        "--rules",
        metavar="NAME|FILE.toml",
        help="Judge by ec8, ntc2018, asce7, srp, srp-approach1, srp-option2 or japan, or by a file of your own rules.",
    ),
    click.option(
        "--t1",
        type=_FirstModes(),
        metavar="T[,T]",
        help="The structure's first-mode period (s), or one for each direction. By default the fitted range is judged.",
    ),
    click.option(
        "--limit-state",
        type=click.Choice(("ultimate", "service", "isolated")),
        help="For NTC 2018. By default ultimate.",
    ),
    click.option("--t90", type=float, metavar="SECONDS", help="For ASCE 7: the period at 90 % of the modal mass."),
    click.option("--near-fault", is_flag=True, help="For ASCE 7: the site is near a fault, so the axes may differ."),
    click.option(
        "--target-level",
        type=click.Choice(("mce", "design"), case_sensitive=False),
        help="For ASCE 7: whether the target is MCE_R or the design spectrum, where it does not say.",
    ),
)
suite_options = bundle(
    "stating",
    Stating,
    click.option(
        "--components",
        metavar="2|3|V,H1,H2",
        help="The records, in their order, form sets of H1 and H2; of H1, H2 and V; or in the order given.",
    ),
    click.option("--scaled", is_flag=True, help="The records are recordings that were only scaled, not matched."),
    click.option("--plateau", type=float, metavar="SECONDS", help="How long the records' envelope is level."),
)
design_peak = click.option(
    "--pga",
    metavar="VALUE",
    help="The design ag*S, where the target does not give it: as in 0.3g, or a number in the records' unit.",
)
