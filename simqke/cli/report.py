"""simqke report"""

from __future__ import annotations

import contextlib
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from simqke.cli import console, options
from simqke.cli.judging import Judging, Stating, design_peak, rule_options, suite_options
from simqke.cli.reading import (
    Reading,
    Targeting,
    record_options,
    set_target_options,
)
from simqke.core.errors import InputError

if TYPE_CHECKING:
    from simqke.core.motions import Record


class _Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """--beside takes every name up to the next option, so that a wildcard can follow it."""
        words, beside = list[str](), False
        for word in args:
            if word.startswith("-"):
                beside = word.partition("=")[0] == "--beside"
            elif beside and words[-1] != "--beside":
                words.append("--beside")
            words.append(word)
        return super().parse_args(ctx, words)


@click.command("report", cls=_Command, short_help="Write an HTML report with plots.")
@click.argument("records", nargs=-1, required=True, metavar="RECORD...")
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    metavar="FILE",
    callback=options.writable_file,
    help="The page, or its folder. By default NAME.html here.",
)
@options.words_option("--figures", "figures", ("png", "svg", "pdf"), "Save each figure beside the page too")
@click.option("--title", help="By default the deck's title, or the file's name.")
@click.option("--beside", multiple=True, metavar="RECORD...", help="Real records to compare with.")
@options.scenario
@rule_options
@set_target_options
@design_peak
@suite_options
@record_options
def command(
    records: tuple[str, ...],
    output: Path | None,
    figures: tuple[str, ...],
    title: str | None,
    beside: tuple[str, ...],
    scenario: tuple[float, float, float] | None,
    judging: Judging,
    targeting: Targeting,
    pga: str | None,
    stating: Stating,
    reading: Reading,
) -> int:
    """Report on a finished run (name its NAME.json), a legacy listing or any records, in one self-contained page.

    With --rules, exits with 1 unless the verdict is a pass. --beside and --scenario compare the records with real
    earthquakes, as information:

    \b
    simqke report SITE.json --beside real/*.AT2
    """
    from simqke.dynamics.scenario import Scenario
    from simqke.runs import reporting
    from simqke.verdicts.verdict import check

    criteria, targets, verticals = judging.criteria(), targeting.read(), targeting.verticals()
    if targeting.dampings and not (targets or verticals):
        raise InputError("--damping has no effect without a target.", "Give --target, or leave it out.")
    with console.progress("Drawing the report"):
        read = stating.about(_suite(records, reading) if beside else reading.all(records))
        report = reporting.of_files(records, read)
        if targets:
            report.targets, report.scatter, report.aimed_by = {"horizontal": targets}, None, None
        if verticals:
            report.targets = {**report.targets, "vertical": verticals}
        report.title = title or report.title
        report.scenario = Scenario(*scenario) if scenario else report.scenario
        report.beside = replace(reading, history=None).all(beside)
        report.verdict = check(read, targets, criteria, vertical_target=verticals, pga=pga)
        if output is None or output.is_dir() or output.suffix.lower() not in (".html", ".htm"):
            output = (output or Path()) / f"{Path(records[0]).stem}.html"
        written = reporting.save(report, output, figures, [*records, *beside, *targeting.files])
    console.wrote(written)
    if criteria is None:
        return 0
    click.echo(report.verdict.summary)
    return 0 if report.verdict.passed else console.FAILED


def _suite(paths: tuple[str, ...], reading: Reading) -> list[Record]:
    """The records. If their own run describes them, the options on how to read are left to those beside them."""
    with contextlib.suppress(InputError):
        read = Reading(None, None, None, reading.history).all(paths)
        if all(record.context.number and record.unit.known for record in read):
            return read
    return reading.all(paths)
