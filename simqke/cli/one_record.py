"""simqke oscillator, fourier and integrate: each reads one record, and prints a table."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from simqke.cli import console, options
from simqke.cli.record_input import RecordOptions, in_units, record_options

if TYPE_CHECKING:
    import pandas as pd

    from simqke.core.motions import Record


def _tabulating(table_of: options.Command) -> options.Command:
    """Add the options for reading a record and printing a table. `table_of` takes the record and its own options."""

    @record_options
    @options.to_units
    @options.table
    @functools.wraps(table_of)
    def command(
        record: str, reading: RecordOptions, to_units: str | None, csv: bool, output: Path | None, **own: Any
    ) -> None:
        console.show_table(table_of(in_units(reading.one(record), to_units), **own), csv, output, [record])

    return command


@click.command("oscillator", short_help="One oscillator's response in time.")
@click.argument("record")
@click.option("--period", type=float, required=True, metavar="SECONDS", help="The natural period (s).")
@click.option("--damping", type=float, default=0.05, metavar="Z", help="The damping ratio. By default 0.05.")
@options.solver
@_tabulating
def oscillator(record: Record, period: float, damping: float, method: str | None, beta: float | None) -> pd.DataFrame:
    """Print an oscillator's relative displacement, relative velocity and absolute acceleration at each sample."""
    from simqke.dynamics.spectra import oscillator_history

    method = method or ("exact" if beta is None else "newmark")
    return oscillator_history(record, period, damping, method=method, beta=beta)


@click.command("fourier", short_help="Fourier amplitude and phase.")
@click.argument("record")
@click.option(
    "--smooth", type=float, metavar="HZ", help="Add the amplitude smoothed by a Parzen window of this bandwidth (Hz)."
)
@click.option("--pad", is_flag=True, help="Pad the record with zeros to a power of 2, as the old programs did.")
@click.option("--phase-wave", is_flag=True, help="Print the wave that has the record's phases and amplitudes of 1.")
@_tabulating
def fourier(record: Record, smooth: float | None, pad: bool, phase_wave: bool) -> pd.DataFrame:
    """Print the Fourier amplitude N*dt*|C|, the phase, and the coefficient C at each frequency."""
    import numpy as np
    import pandas as pd

    from simqke.dynamics.fourier import fourier_spectrum

    spectrum = fourier_spectrum(record, pad=pad)
    if not phase_wave:
        return spectrum.table(smooth)
    wave = spectrum.phase_wave()
    return pd.DataFrame({"time_s": np.arange(wave.size) * record.time_step, "phase_wave": wave})


@click.command("integrate", short_help="Ground velocity and displacement, with a baseline correction.")
@click.argument("record")
@options.correcting
@_tabulating
def integrate(record: Record, correcting: options.CorrectionOptions) -> pd.DataFrame:
    """Print the ground's acceleration, velocity and displacement at each sample, integrated from rest."""
    with console.progress("Integrating"):
        (corrected,) = correcting.apply([record])
    return corrected.table()
