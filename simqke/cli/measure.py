"""simqke measure"""

from __future__ import annotations

from pathlib import Path

import click

from simqke.cli import console, options
from simqke.cli.reading import (
    Reading,
    in_units,
    record_options,
)


@click.command("measure", short_help="PGA, PGV, PGD, Arias intensity, durations and CAV.")
@click.argument("records", nargs=-1, required=True, metavar="RECORD...")
@options.baseline
@record_options
@options.to_units
@options.table
def command(
    records: tuple[str, ...],
    baseline: str | None,
    reading: Reading,
    to_units: str | None,
    csv: bool,
    output: Path | None,
) -> None:
    """Print each record's peaks, Arias intensity, 5-75 % and 5-95 % durations and cumulative absolute velocity."""
    import pandas as pd

    from simqke.dynamics.corrections import correct_baseline
    from simqke.dynamics.measures import measure

    read, rows = reading.all(records), []
    for record in read:
        record = in_units(record, to_units).to(to_units or read[0].unit)
        figures = measure(correct_baseline(record, baseline) if baseline else record).row()
        rows.append({"record": record.name, "samples": record.acceleration.size, "dt_s": record.time_step, **figures})
    console.show_table(pd.DataFrame(rows), csv, output, records)
