"""simqke report"""

from __future__ import annotations

import contextlib
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from simqke.cli import console, options
from simqke.cli.judging import RuleOptions, VerdictOptions, read_and_judge, record_paths, rule_options, verdict_options
from simqke.cli.record_input import RecordOptions, record_options
from simqke.cli.target_input import TargetOptions, set_target_options
from simqke.core.errors import InputError

if TYPE_CHECKING:
    from simqke.core.motions import Record


class _ReportCommand(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """--beside takes every name up to the next option, so that a wildcard can follow it."""
        words: list[str] = []
        after_beside = False
        for word in args:
            if word.startswith("-"):
                after_beside = word.partition("=")[0] == "--beside"
            elif after_beside and words[-1] != "--beside":
                words.append("--beside")
            words.append(word)
        return super().parse_args(ctx, words)


@click.command("report", cls=_ReportCommand, short_help="Write an HTML report with plots.")
@click.argument("records", nargs=-1, required=True, metavar="RECORD...")
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    metavar="FILE",
    callback=options.writable_file,
    help="The HTML file to write, or its folder. By default NAME.html in the current folder.",
)
@options.words_option("--figures", "figures", ("png", "svg", "pdf"), "Also save each figure as a file in these formats")
@click.option("--title", help="The project's name, as the report's title. By default the deck's title.")
@click.option("--beside", multiple=True, metavar="RECORD...", help="Compare the motions with these real records.")
@options.scenario
@rule_options
@set_target_options
@verdict_options
@record_options
def command(
    records: tuple[str, ...],
    output: Path | None,
    figures: tuple[str, ...],
    title: str | None,
    beside: tuple[str, ...],
    scenario: tuple[float, float, float] | None,
    judging: RuleOptions,
    target_input: TargetOptions,
    given: VerdictOptions,
    reading: RecordOptions,
) -> int:
    """Report on a finished run (name its NAME.json), a legacy listing, any records or their folder, in one page.

    A run is judged by its own target and rules, unless others are given. Where there are rules, exits with 1 unless the
    verdict is PASS. --beside and --scenario compare the records with real earthquakes, as information:

    \b
    simqke report SITE.json --beside real/*.AT2
    """
    from simqke.runs.output import reporting

    if output is None or output.is_dir() or output.suffix.lower() not in (".html", ".htm"):
        output = (output or Path()) / f"{Path(records[0]).resolve().stem}.html"
    records = tuple(record_paths(records, judging, target_input))
    with console.progress("Drawing the report"):
        suite, verdict = read_and_judge(
            lambda: _read_suite(records, reading, bool(beside)), judging, target_input, given
        )
        real_records = replace(reading, history=None).all(beside)
        report = reporting.customized(reporting.report_of_files(records, suite, verdict), title, scenario, real_records)
        written = reporting.save(report, output, figures, [*records, *beside, *target_input.files])
    console.wrote(written)
    if verdict.criteria is None and verdict.outcome != "INCOMPLETE":
        return 0
    click.echo(verdict.summary)
    return 0 if verdict.passed else console.FAILED


def _read_suite(paths: tuple[str, ...], reading: RecordOptions, has_real_records: bool) -> list[Record]:
    """If the records' own run describes them, the options on how to read are left to the real records."""
    if has_real_records:
        with contextlib.suppress(InputError):
            records = RecordOptions(None, None, None, reading.history, cells=None).all(paths)
            if all(record.provenance.number and record.unit.known for record in records):
                return records
    return reading.all(paths)
