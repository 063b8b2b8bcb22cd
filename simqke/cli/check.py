"""simqke check"""

from __future__ import annotations

import click

from simqke.cli import console
from simqke.cli.judging import RuleOptions, VerdictOptions, read_and_judge, rule_options, verdict_options
from simqke.cli.record_input import RecordOptions, record_options
from simqke.cli.target_input import TargetOptions, set_target_options


@click.command("check", short_help="Find defects in records, and judge them by a code's rules.")
@click.argument("records", nargs=-1, required=True, metavar="RECORD...")
@rule_options
@set_target_options
@verdict_options
@record_options
def command(
    records: tuple[str, ...],
    judging: RuleOptions,
    target_input: TargetOptions,
    given: VerdictOptions,
    reading: RecordOptions,
) -> int:
    """Check records, listings or a run's NAME.json. Exits with 1 unless the verdict is PASS.

    The defects are a one-sample spike, drift, a non-zero start, and duplicate or correlated histories. A run is judged
    by its own target and rules, unless others are given. The verdict is FAIL if there is a defect or a clause fails.
    Otherwise it is INCOMPLETE if a clause cannot be judged from the input.
    """
    from simqke.report.judged import misfit_lines

    with console.progress("Checking"):
        _, verdict = read_and_judge(lambda: reading.all(records), judging, target_input, given)
        if verdict.criteria is not None or target_input.files:
            for line in misfit_lines(verdict):
                console.say(line)
    console.show_verdict(verdict)
    return 0 if verdict.passed else console.FAILED
