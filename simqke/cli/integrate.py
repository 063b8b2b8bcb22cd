"""simqke integrate"""

from __future__ import annotations

from pathlib import Path

import click

from simqke.cli import console, options
from simqke.cli.reading import (
    Reading,
    in_units,
    record_options,
)


@click.command("integrate", short_help="Ground velocity and displacement, with a baseline correction.")
@click.argument("record")
@options.baseline
@record_options
@options.to_units
@options.table
def command(
    record: str, baseline: str | None, reading: Reading, to_units: str | None, csv: bool, output: Path | None
) -> None:
    """Print the ground's acceleration, velocity and displacement at each sample, integrated from rest."""
    from simqke.dynamics.corrections import correct_baseline

    read = in_units(reading.one(record), to_units)
    console.show_table((correct_baseline(read, baseline) if baseline else read).table(), csv, output, [record])
