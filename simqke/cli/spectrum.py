"""simqke spectrum"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from simqke.cli import console, options
from simqke.cli.reading import (
    Reading,
    in_units,
    record_options,
)
from simqke.core.errors import InputError


@click.command("spectrum", short_help="Elastic and inelastic spectra, and RotD50 and RotD100 of a pair.")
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
@click.option(
    "--reduction",
    type=options.Numbers(),
    metavar="R,...",
    help="Inelastic, at constant relative strength: yield at 1/R of the record's elastic demand.",
)
@click.option(
    "--strength",
    metavar="ACCELERATION",
    help="Inelastic, at constant strength: the yield force over the mass, as in 0.15g.",
)
@click.option("--ductility", type=options.Numbers(), metavar="MU,...", help="Inelastic, at constant ductility.")
@click.option("--hardening", type=float, metavar="RATIO", help="The stiffness after yield over that before: 0.03.")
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
    reduction: tuple[float, ...] | None,
    strength: str | None,
    ductility: tuple[float, ...] | None,
    hardening: float | None,
    reading: Reading,
    to_units: str | None,
    csv: bool,
    output: Path | None,
) -> None:
    """Print pseudo-acceleration (psa), pseudo-velocity (psv), displacement (sd), absolute acceleration (sa) and
    relative velocity (sv), for each period and damping.

    With --reduction, --strength or --ductility, print instead the peak and residual displacement and the hysteretic
    energy (over the mass) of bilinear oscillators with kinematic hardening.
    """
    import pandas as pd

    from simqke.dynamics.inelastic import HARDENING, inelastic_spectrum
    from simqke.dynamics.spectra import response_spectrum, rotated_spectrum

    held = {"reduction": reduction, "strength": None if strength is None else [strength], "ductility": ductility}
    cases: list[dict[str, Any]] = [{name: value} for name, values in held.items() for value in values or ()]
    if cases and (rotd or method or beta is not None):
        raise InputError(
            "an inelastic spectrum has one solver and one direction.", "Leave out --rotd, --method, --beta."
        )
    if hardening is not None and not cases:
        raise InputError(
            "--hardening has no effect on an elastic spectrum.", "Add --reduction, --strength or --ductility."
        )
    method, hardening = (
        method or ("exact" if beta is None else "newmark"),
        HARDENING if hardening is None else hardening,
    )
    with console.progress("Spectra", "records") as update:
        read = reading.all(records)
        read = [in_units(record, to_units).to(to_units or read[0].unit) for record in read]
        if rotd and (len(read) != 2 or method != "exact"):
            problem = f"--rotd was given {len(read)} records and the {method} method."
            raise InputError(problem, "It takes two, and the exact method.")
        tables = [rotated_spectrum(read[0], read[1], periods, damping) for damping in dampings] if rotd else []
        for done, record in enumerate(() if rotd else read, 1):
            for damping in dampings:
                found = [inelastic_spectrum(record, periods, damping, hardening=hardening, **case) for case in cases]
                for table in found or [response_spectrum(record, periods, damping, method=method, beta=beta).table()]:
                    if len(read) > 1:
                        table.insert(0, "record", record.name)
                    tables.append(table)
            update(done, len(read))
    console.show_table(pd.concat(tables), csv, output, records)
