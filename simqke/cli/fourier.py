"""simqke fourier"""

from __future__ import annotations

from pathlib import Path

import click

from simqke.cli import console, options
from simqke.cli.record_input import RecordOptions, in_units, record_options


@click.command("fourier", short_help="Fourier amplitude and phase.")
@click.argument("record")
@click.option(
    "--smooth", type=float, metavar="HZ", help="Add the amplitude smoothed by a Parzen window of this bandwidth (Hz)."
)
@click.option("--pad", is_flag=True, help="Pad the record with zeros to a power of 2, as the old programs did.")
@click.option("--phase-wave", is_flag=True, help="Print the wave that has the record's phases and amplitudes of 1.")
@record_options
@options.to_units
@options.table
def command(
    record: str,
    smooth: float | None,
    pad: bool,
    phase_wave: bool,
    reading: RecordOptions,
    to_units: str | None,
    csv: bool,
    output: Path | None,
) -> None:
    """Print the Fourier amplitude N*dt*|C|, the phase, and the coefficient C at each frequency."""
    import numpy as np
    import pandas as pd

    from simqke.dynamics.fourier import fourier_spectrum

    read = in_units(reading.one(record), to_units)
    spectrum = fourier_spectrum(read, pad=pad)
    if phase_wave:
        wave = spectrum.phase_wave()
        table = pd.DataFrame({"time_s": np.arange(wave.size) * read.time_step, "phase_wave": wave})
    else:
        table = spectrum.table(smooth)
    console.show_table(table, csv, output, [record])
