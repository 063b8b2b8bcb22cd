"""simqke report"""

from __future__ import annotations

from pathlib import Path

import click

from simqke.cli import console, options
from simqke.cli.judging import Judging, design_peak, rule_options
from simqke.cli.reading import (
    Reading,
    Targeting,
    record_options,
    set_target_options,
)


@click.command("report", short_help="Write an HTML report with plots.")
@click.argument("records", nargs=-1, required=True, metavar="RECORD...")
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The page, or its folder. By default NAME.html here.",
)
@options.words_option("--figures", "figures", ("png", "svg", "pdf"), "Save each figure beside the page too")
@click.option("--title", help="By default the deck's title, or the file's name.")
@rule_options
@set_target_options
@design_peak
@record_options
def command(
    records: tuple[str, ...],
    output: Path | None,
    figures: tuple[str, ...],
    title: str | None,
    judging: Judging,
    targeting: Targeting,
    pga: float | None,
    reading: Reading,
) -> int:
    """Report on a finished run (name its NAME.json), a legacy listing or any records, in one self-contained page.

    With --rules, exits with 1 if the verdict is a failure.
    """
    from simqke.runs import reporting
    from simqke.standards.verdict import check

    criteria, target, vertical, read = (
        judging.criteria(),
        targeting.single(),
        targeting.vertical(),
        reading.all(records),
    )
    report = reporting.of_files(records, read)
    if target is not None or vertical is not None:
        report.targets = {key: [each] for key, each in (("horizontal", target), ("vertical", vertical)) if each}
    report.title = title or report.title
    report.verdict = check(read, target, criteria, vertical_target=vertical, pga=pga)
    if output is None or output.is_dir() or output.suffix.lower() not in (".html", ".htm"):
        output = (output or Path()) / f"{Path(records[0]).stem}.html"
    console.wrote(reporting.save(report, output, figures, [*records, *targeting.files]))
    if criteria is None:
        return 0
    click.echo(report.verdict.summary)
    return 0 if report.verdict.passed else console.FAILED
