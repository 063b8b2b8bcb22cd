"""simqke check"""

from __future__ import annotations

from pathlib import Path

import click

from simqke.cli import console
from simqke.cli.judging import RuleOptions, VerdictOptions, read_and_judge, record_paths, rule_options, verdict_options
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
    """Check records, folders of them, listings or a run's NAME.json. Exits with 1 unless the verdict is PASS.

    The defects are a spike, drift, an abrupt start or end, incredible peaks, and duplicate or correlated histories. A
    run is judged by its own target and rules, unless others are given. The verdict is FAIL if there is a defect or a
    clause fails. Otherwise it is INCOMPLETE if a clause cannot be judged from the input, as for a part of a run.
    """
    from simqke.formats import run_record
    from simqke.report.judged import misfit_lines

    paths = record_paths(records, judging, target_input)
    with console.progress("Checking"):
        _, verdict = read_and_judge(lambda: reading.all(paths), judging, target_input, given)
        if verdict.criteria is not None or target_input.files:
            for line in misfit_lines(verdict):
                console.say(line)
    if records[0].lower().endswith(".json") and len(records) == 1:
        stored = run_record.load(Path(records[0])).head.verdict
        if stored not in (None, verdict.summary):
            console.say(f"When the run was made, its own verdict was: {stored}")
    console.show_verdict(verdict)
    return 0 if verdict.passed else console.FAILED
