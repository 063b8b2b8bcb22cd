"""simqke check"""

from __future__ import annotations

import click

from simqke.cli import console
from simqke.cli.judging import Judging, design_peak, rule_options
from simqke.cli.reading import (
    Reading,
    Targeting,
    record_options,
    set_target_options,
)


@click.command("check", short_help="Find faults in records, and judge them by a code's rules.")
@click.argument("records", nargs=-1, required=True, metavar="RECORD...")
@rule_options
@set_target_options
@design_peak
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
    pga: float | None,
    max_correlation: float | None,
    reading: Reading,
) -> int:
    """Check records, listings or a run's NAME.json. Exits with 1 for a fault or a clause that fails.

    The faults are a one-sample spike, drift, a non-zero start, and duplicate or correlated histories. The target is
    by default the one that the records were generated for.
    """
    from simqke.report.spectra import Spectra
    from simqke.standards.verdict import check

    criteria, target, read = judging.criteria(), targeting.single(), reading.all(records)
    verdict = check(
        read, target, criteria, vertical_target=targeting.vertical(), pga=pga, max_correlation=max_correlation
    )
    if target is not None and (level := [record for record in read if record.context.component != "V"]):
        click.echo(Spectra(level, target).describe_fit())
    click.echo(str(verdict))
    return 0 if verdict.passed else console.FAILED
