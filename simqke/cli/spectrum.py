"""simqke spectrum"""

from __future__ import annotations

from pathlib import Path

import click

from simqke.cli import console, options
from simqke.cli.reading import (
    Reading,
    in_units,
    record_options,
)
from simqke.core.errors import InputError


@click.command("spectrum", short_help="Response spectra, and RotD50 and RotD100 of a pair.")
@click.argument("records", nargs=-1, required=True, metavar="RECORD...")
@options.period_list
@click.option(
    "--damping",
    "dampings",
    type=options.Numbers(),
    default="0.05",
    metavar="Z,...",
    help="Damping ratios. By default 0.05.",
)
@options.solver
@click.option("--rotd", is_flag=True, help="RotD50 and RotD100 of two horizontal components.")
@record_options
@options.to_units
@options.table
def command(
    records: tuple[str, ...],
    periods: tuple[float, ...] | None,
    dampings: tuple[float, ...],
    method: str | None,
    beta: float | None,
    rotd: bool,
    reading: Reading,
    to_units: str | None,
    csv: bool,
    output: Path | None,
) -> None:
    """Print pseudo-acceleration (psa), pseudo-velocity (psv), displacement (sd), absolute acceleration (sa) and
    relative velocity (sv), for each period and damping."""
    import pandas as pd

    from simqke.dynamics.spectra import response_spectrum, rotated_spectrum

    method, read = method or ("exact" if beta is None else "newmark"), reading.all(records)
    read = [in_units(record, to_units).to(to_units or read[0].unit) for record in read]
    if rotd and (len(read) != 2 or method != "exact"):
        raise InputError(
            f"--rotd was given {len(read)} records and the {method} method.", "It takes two, and the exact method."
        )
    if rotd:
        tables = [rotated_spectrum(read[0], read[1], periods, damping) for damping in dampings]
    else:
        tables = []
        for record in read:
            for damping in dampings:
                tables.append(response_spectrum(record, periods, damping, method=method, beta=beta).table())
                if len(read) > 1:
                    tables[-1].insert(0, "record", record.name)
    console.show_table(pd.concat(tables), csv, output, records)
