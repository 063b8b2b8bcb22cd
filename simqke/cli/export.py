"""simqke export"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import click

from simqke.cli import console, options
from simqke.cli.match import rotation_options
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
@rotation_options
@click.option(
    "--scale",
    "levels",
    metavar="LEVEL,...",
    help="Write each record at these factors, or with --scale-at at these accelerations, such as 0.2g,0.4g.",
)
@click.option("--scale-at", metavar="PERIOD|pga", help="The period (s) of the 5 % spectrum that --scale sets, or pga.")
@click.option(
    "--rotd", type=click.Choice((50, 100)), help="With --scale-at, give each pair one factor, by this RotD spectrum."
)
@options.correcting
@record_options
def command(
    records: tuple[str, ...],
    formats: tuple[str, ...],
    folder: Path,
    to_units: str | None,
    to_dt: float | None,
    rotate: str | None,
    strike: float | None,
    catalog: str | None,
    levels: str | None,
    scale_at: str | None,
    rotd: int | None,
    correcting: options.CorrectionOptions,
    reading: RecordOptions,
) -> None:
    """Write each record of these files, listings or runs under its own name. AT2 files are always in g.

    For the motion of a support, opensees gives its displacement, velocity and acceleration, and sap2000 and etabs its
    displacement at a tenth of the step. Those are in one unit of length, and never in g.
    """
    from simqke.runs.records.editing import edited
    from simqke.storage.folder import check_destination
    from simqke.storage.saving import export

    check_destination(folder)
    reading = replace(reading, uneven_steps=to_dt is not None)
    with console.progress("Exporting"):
        read = correcting.apply(reading.all(records), rename=True)
        read = edited(read, rotate, strike, catalog, levels, scale_at, rotd)
        inputs = [*records, catalog] if catalog else records
        written = export(read, formats, folder, to_units=to_units, to_dt=to_dt, protect=inputs)
    console.wrote(written)
