"""simqke oscillator"""

from __future__ import annotations

from pathlib import Path

import click

from simqke.cli import console, options
from simqke.cli.record_input import RecordOptions, in_units, record_options


@click.command("oscillator", short_help="One oscillator's response in time.")
@click.argument("record")
@click.option("--period", type=float, required=True, metavar="SECONDS", help="The natural period (s).")
@click.option("--damping", type=float, default=0.05, metavar="Z", help="The damping ratio. By default 0.05.")
@options.solver
@record_options
@options.to_units
@options.table
def command(
    record: str,
    period: float,
    damping: float,
    method: str | None,
    beta: float | None,
    reading: RecordOptions,
    to_units: str | None,
    csv: bool,
    output: Path | None,
) -> None:
    """Print an oscillator's relative displacement, relative velocity and absolute acceleration at each sample."""
    from simqke.dynamics.spectra import oscillator_history

    method = method or ("exact" if beta is None else "newmark")
    table = oscillator_history(in_units(reading.one(record), to_units), period, damping, method=method, beta=beta)
    console.show_table(table, csv, output, [record])
