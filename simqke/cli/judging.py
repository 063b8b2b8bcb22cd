"""The options that choose the rules and say what the records are, and the verdict that follows from them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from simqke.cli.options import Numbers, bundle
from simqke.core.errors import InputError
from simqke.core.messages import Level

if TYPE_CHECKING:
    from simqke.cli.target_input import TargetOptions
    from simqke.core.motions import Record
    from simqke.standards.criteria import Criteria
    from simqke.verdicts.verdict import Verdict


@dataclass(frozen=True)
class RuleOptions:
    """The rules, and what they must know of the structure."""

    rules: str | None
    t1: tuple[float, ...] | None
    limit_state: str | None
    t90: float | None
    near_fault: bool
    target_level: str | None
    t1_vertical: float | None

    def settings(self) -> dict[str, Any]:
        """Those that were given, apart from the rules, by their names in `Criteria`."""
        given = {name: value for name, value in vars(self).items() if value is not None and value is not False}
        given.pop("rules", None)
        if self.t1:
            given |= {"t1": self.t1[0], "t2": self.t1[1] if len(self.t1) > 1 else None}
        return given

    def criteria(self) -> Criteria | None:
        settings = self.settings()
        if self.rules is not None:
            from simqke.standards.criteria import Criteria  # not above, since a plain run judges nothing

            return Criteria(self.rules, **settings)
        if settings:
            option = next(iter(settings)).replace("_", "-")
            raise InputError(f"--{option} has no effect without rules.", "Add --rules, or leave it out.")
        return None


@dataclass(frozen=True)
class VerdictOptions:
    """What `check` and `report` take beside the rules and the targets."""

    pga: str | None
    components: str | None
    scaled: bool
    plateau: float | None
    max_correlation: float | None
    artificial: bool


def record_paths(names: Sequence[str], rules: RuleOptions, target_input: TargetOptions) -> list[str]:
    """The files that the arguments stand for: each may be a file, a folder or a pattern."""
    from simqke.core.selection import describe_omissions
    from simqke.formats.record_folders import find_record_files

    found = find_record_files(names, [*target_input.files, rules.rules or ""])
    for message in describe_omissions(found.skipped):
        message.changed(level=Level.REMARK).log()
    return found.paths


def read_and_judge(
    read: Callable[[], Sequence[Record]], rules: RuleOptions, target_input: TargetOptions, given: VerdictOptions
) -> tuple[list[Record], Verdict]:
    """The records and their verdict. Whatever the options leave open is taken from the records' own run."""
    from simqke.checks.sets import described
    from simqke.verdicts.basis import basis_for
    from simqke.verdicts.judge import judge

    criteria = None if rules.rules is None else rules.criteria()
    targets = target_input.read()
    vertical_targets = target_input.verticals()
    if target_input.dampings and not (targets or vertical_targets):
        raise InputError("--damping has no effect without a target.", "Give --target, or leave it out.")
    records = described(read(), given.components, given.scaled, given.plateau, given.artificial)
    basis = basis_for(
        records,
        targets,
        criteria,
        vertical_target=vertical_targets,
        pga=given.pga,
        max_correlation=given.max_correlation,
        amendments=rules.settings() if criteria is None else {},
    )
    return records, judge(records, basis)


class _FirstModes(Numbers):
    """One period or two. 1,5 may be 1.5 with a decimal comma, so a pair needs a decimal point."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[float, ...]:
        periods = super().convert(value, param, ctx)
        if len(periods) > 2 or (len(periods) == 2 and isinstance(value, str) and "." not in value):
            self.fail(f"{value!r} is not one period or two with decimal points, as in 1.5 or 1.0,2.0.", param, ctx)
        return periods


rule_options = bundle(
    "judging",
    RuleOptions,
    click.option(
        "--rules",
        metavar="NAME|FILE.toml",
        help=(
            "Judge the motions by a code's rules (ec8, ec8-bridge, ntc2018, asce7, srp, srp-approach1, srp-option2, "
            "japan or ac156), or by a file of your own rules."
        ),
    ),
    click.option(
        "--t1",
        type=_FirstModes(),
        metavar="T[,T]",
        help="The structure's first-mode period (s), or one for each direction. By default the fitted range is judged.",
    ),
    click.option(
        "--t1-vertical",
        type=float,
        metavar="SECONDS",
        help="The first vertical mode's period (s). By default vertical motions are judged over their target's range.",
    ),
    click.option(
        "--limit-state",
        type=click.Choice(
            ("ultimate", "service", "isolated", "SLU", "SLV", "SLC", "SLE", "SLO", "SLD"), case_sensitive=False
        ),
        metavar="STATE",
        help=(
            "For NTC 2018, where it sets the range of periods: ultimate (SLV, SLC), which is the default; service "
            "(SLO, SLD); or isolated."
        ),
    ),
    click.option(
        "--t90",
        type=float,
        metavar="SECONDS",
        help="For ASCE 7: the period (s) at which the modes reach 90 % of the mass.",
    ),
    click.option(
        "--near-fault",
        is_flag=True,
        help="For ASCE 7: the site is near a fault, so the mean spectra of the two horizontal axes may differ.",
    ),
    click.option(
        "--target-level",
        type=click.Choice(("mce", "design"), case_sensitive=False),
        help="For ASCE 7: whether the target is MCE_R or the design spectrum, if the target does not state it.",
    ),
)
verdict_options = bundle(
    "given",
    VerdictOptions,
    click.option(
        "--pga",
        metavar="VALUE",
        help="The design PGA (ag*S), if the target does not give it: 0.3g, or a number in the records' unit.",
    ),
    click.option(
        "--components",
        metavar="2|3|V,H1,H2",
        help=(
            "Group consecutive records into sets. 2 means H1,H2 and 3 means H1,H2,V. For another order, list the "
            "components."
        ),
    ),
    click.option(
        "--scaled",
        is_flag=True,
        help="Treat the records as real recordings that were only scaled, unless their files say otherwise.",
    ),
    click.option(
        "--artificial",
        is_flag=True,
        help="Treat the records as artificial motions from another program, unless their files say otherwise.",
    ),
    click.option(
        "--plateau",
        type=float,
        metavar="SECONDS",
        help="The length (s) of the plateau of the records' envelope, for rules that require a stationary part.",
    ),
    click.option(
        "--max-correlation",
        type=float,
        metavar="LIMIT",
        help=(
            "Report a correlation coefficient above this as a defect. By default the limit of the run or the rules, "
            "or else 0.3."
        ),
    ),
)
