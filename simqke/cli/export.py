"""simqke export"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import click

from simqke.cli import console, options
from simqke.cli.record_input import RecordOptions, record_options


@click.command("export", short_help="Write records in the formats of analysis programs.")
@click.argument("records", nargs=-1, required=True, metavar="RECORD...")
@options.words_option("--format", "formats", options.EXPORTS, "The formats to write", required=True)
@options.folder
@options.to_units
@click.option(
    "--to-dt",
    type=float,
    metavar="SECONDS",
    help="Resample to this time step (s) without aliasing. The input's time steps may be uneven.",
)
@options.correcting
@record_options
def command(
    records: tuple[str, ...],
    formats: tuple[str, ...],
    folder: Path,
    to_units: str | None,
    to_dt: float | None,
    correcting: options.CorrectionOptions,
    reading: RecordOptions,
) -> None:
    """Write each record of these files, listings or runs under its own name. AT2 files are always in g.

    For the motion of a support, opensees gives its displacement, velocity and acceleration, and sap2000 and etabs its
    displacement at a tenth of the step. Those are in one unit of length, and never in g.
    """
    from simqke.storage.folder import check_destination
    from simqke.storage.saving import export

    check_destination(folder)
    reading = replace(reading, uneven_steps=to_dt is not None)
    with console.progress("Exporting"):
        read = correcting.apply(reading.all(records), rename=True)
        written = export(read, formats, folder, to_units=to_units, to_dt=to_dt, protect=records)
    console.wrote(written)
