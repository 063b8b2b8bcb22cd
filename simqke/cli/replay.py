"""simqke replay"""

from __future__ import annotations

from pathlib import Path

import click

from simqke.cli import console, options
from simqke.core.errors import InputError, Place, printable


@click.command("replay", short_help="Run a folder of old decks, and compare each with its listing.")
@click.argument("folder", type=Path)
@click.option(
    "-o",
    "--output",
    type=Path,
    metavar="DIR",
    help="Save the results in this folder as replay.csv and replay.html. For another name, give DIR/NAME.csv.",
)
@options.implied_decimals
@options.jobs
def command(folder: Path, output: Path | None, implied_decimals: bool, jobs: int | None) -> int:
    """Run each deck in FOLDER and its subfolders, and compare it with the listing beside it. No file there is changed.

    Each deck is the same, differs, is comparable only in part, has no listing, or is refused. The exit status is 1 if
    any differs or is refused. The tolerances are those of `simqke compare`.
    """
    from simqke.replay.survey import survey
    from simqke.storage.folder import check_destination, publish

    folder = folder.absolute()  # worker processes start elsewhere
    stem = "replay"
    if output is not None:
        if output.suffix.lower() in (".csv", ".html"):
            output, stem = output.parent, output.stem
        check_destination(output, f"{stem}.html")
    with console.progress("Replaying", "decks") as progress:
        found = survey(folder, implied_decimals)
        if not found.decks:
            remedy = "Name the folder that holds the .DAT files, or one above it."
            raise InputError("no deck is in this folder or below it.", remedy, Place(str(folder)))
        from simqke.replay import record
        from simqke.replay.folder import replay

        outcomes = replay(found, jobs, progress)
    names = [record.shown(each.path, folder) for each in outcomes]
    name_width = min(40, max(map(console.width, names)))
    result_width = max(len(each.result) for each in outcomes)
    for name, outcome in zip(names, outcomes, strict=True):
        padding = " " * (name_width - console.width(name))
        click.echo(f"{name}{padding}  {outcome.result:{result_width}}  {printable(outcome.detail)}")
    click.echo("\n".join(record.summary(outcomes, found.others)))
    if output is not None:
        files = record.record_files(stem, folder, outcomes, found.others, implied_decimals)
        inputs = [each.path for outcome in outcomes for each in (outcome, *outcome.listings)]
        console.wrote(publish(output, files, inputs))
    return console.FAILED if any(each.failed for each in outcomes) else 0
