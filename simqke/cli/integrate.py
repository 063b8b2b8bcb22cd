"""simqke integrate"""

from __future__ import annotations

from pathlib import Path

import click

from simqke.cli import console, options
from simqke.cli.record_input import RecordOptions, in_units, record_options


@click.command("integrate", short_help="Ground velocity and displacement, with a baseline correction.")
@click.argument("record")
@options.correcting
@record_options
@options.to_units
@options.table
def command(
    record: str,
    correcting: options.CorrectionOptions,
    reading: RecordOptions,
    to_units: str | None,
    csv: bool,
    output: Path | None,
) -> None:
    """Print the ground's acceleration, velocity and displacement at each sample, integrated from rest."""
    with console.progress("Integrating"):
        (read,) = correcting.apply([in_units(reading.one(record), to_units)])
    console.show_table(read.table(), csv, output, [record])
