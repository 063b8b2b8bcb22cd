"""simqke check"""

from __future__ import annotations

import click

from simqke.cli import console
from simqke.cli.judging import Judging, Stating, design_peak, rule_options, suite_options
from simqke.cli.reading import (
    Reading,
    Targeting,
    record_options,
    set_target_options,
)
from simqke.core.errors import InputError


@click.command("check", short_help="Find faults in records, and judge them by a code's rules.")
@click.argument("records", nargs=-1, required=True, metavar="RECORD...")
@rule_options
@set_target_options
@design_peak
@suite_options
@click.option(
    "--max-correlation",
    type=float,
    metavar="BOUND",
    help="Above this, two records are a fault. By default 0.3.",
)
@record_options
def command(
    records: tuple[str, ...],
    judging: Judging,
    targeting: Targeting,
    pga: str | None,
    stating: Stating,
    max_correlation: float | None,
    reading: Reading,
) -> int:
    """Check records, listings or a run's NAME.json. Exits with 1 unless the verdict is PASS.

    The faults are a one-sample spike, drift, a non-zero start, and duplicate or correlated histories. The target is
    by default the one that the records were generated for. A clause that fails gives FAIL, and one that cannot be
    judged from what was given INCOMPLETE.
    """
    from simqke.checks.groups import grouped
    from simqke.report.spectra import Spectra
    from simqke.verdicts.verdict import check

    criteria, targets, verticals = judging.criteria(), targeting.read(), targeting.verticals()
    if targeting.dampings and not (targets or verticals):
        raise InputError("--damping has no effect without a target.", "Give --target, or leave it out.")
    with console.progress("Checking"):
        read = stating.about(reading.all(records))
        verdict = check(read, targets, criteria, vertical_target=verticals, pga=pga, max_correlation=max_correlation)
        groups = grouped(read, targets, verticals)
        shown = [group for group in groups if group.label != "V"] or groups
        if len(targets) == 1 and shown[0].targets:
            console.say(
                Spectra([each for group in shown for each in group.records], shown[0].targets[0]).describe_fit()
            )
    click.echo(str(verdict))
    return 0 if verdict.passed else console.FAILED
