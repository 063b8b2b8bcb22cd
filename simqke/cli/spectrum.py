"""simqke spectrum"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from simqke.cli import console, options
from simqke.cli.record_input import RecordOptions, in_units, record_options
from simqke.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from simqke.core.motions import Record

_SAME_COMPONENT = 0.9999  # the correlation above which two records are one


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
@click.option("--rotd", is_flag=True, help="Print the RotD50 and RotD100 spectra of two horizontal components.")
@click.option(
    "--reduction",
    type=options.Numbers(),
    metavar="R,...",
    help=(
        "Print inelastic spectra for these strength reduction factors: the yield force is the peak elastic force "
        "divided by R."
    ),
)
@click.option(
    "--strength",
    metavar="ACCELERATION",
    help="Print the inelastic spectrum for this yield force per unit mass, such as 0.15g.",
)
@click.option(
    "--ductility",
    type=options.Numbers(),
    metavar="MU,...",
    help="Print constant-ductility inelastic spectra for these ductilities.",
)
@click.option(
    "--hardening", type=float, metavar="RATIO", help="The ratio of post-yield to elastic stiffness. By default 0.03."
)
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
    reading: RecordOptions,
    to_units: str | None,
    csv: bool,
    output: Path | None,
) -> None:
    """Print pseudo-acceleration (psa), pseudo-velocity (psv), displacement (sd), absolute acceleration (sa) and
    relative velocity (sv), for each period and damping.

    With --reduction, --strength or --ductility, print instead the peak and residual displacement and the hysteretic
    energy (per unit mass) of bilinear oscillators with kinematic hardening.
    """
    import pandas as pd

    from simqke.dynamics.inelastic import inelastic_spectrum
    from simqke.dynamics.spectra import response_spectrum

    cases: list[dict[str, Any]] = [{"reduction": value} for value in reduction or ()]  # of inelastic spectra
    if strength is not None:
        cases.append({"strength": strength})
    cases += [{"ductility": value} for value in ductility or ()]
    if hardening is not None:
        if not cases:
            remedy = "Add --reduction, --strength or --ductility."
            raise InputError("--hardening has no effect on an elastic spectrum.", remedy)
        cases = [case | {"hardening": hardening} for case in cases]
    if cases and (rotd or method or beta is not None):
        remedy = "Leave out --rotd, --method, --beta."
        raise InputError("an inelastic spectrum has one solver and one direction.", remedy)
    method = method or ("exact" if beta is None else "newmark")

    def tables_of(record: Record) -> list[pd.DataFrame]:
        if cases:
            return [inelastic_spectrum(record, periods, damping, **case) for damping in dampings for case in cases]
        return [response_spectrum(record, periods, damping, method=method, beta=beta).table() for damping in dampings]

    with console.progress("Spectra", "records") as update:
        read = reading.all(records)
        read = [in_units(record, to_units).to(to_units or read[0].unit) for record in read]
        if rotd:
            tables = _rotd_tables(read, periods, dampings, method)
        else:
            tables = []
            for done, record in enumerate(read, 1):
                for table in tables_of(record):
                    if len(read) > 1:
                        table.insert(0, "record", record.name)
                    tables.append(table)
                update(done, len(read))
    console.show_table(pd.concat(tables), csv, output, records)


def _rotd_tables(
    records: list[Record], periods: tuple[float, ...] | None, dampings: tuple[float, ...], method: str
) -> list[pd.DataFrame]:
    from simqke.dynamics.measures import correlations
    from simqke.dynamics.spectra import rotated_spectrum

    if len(records) != 2 or method != "exact":
        problem = f"--rotd was given {len(records)} records and the {method} method."
        raise InputError(problem, "It takes two, and the exact method.")
    if abs(correlations(records)[0, 1]) > _SAME_COMPONENT:
        problem = f"{records[0].name} and {records[1].name} are one component twice."
        raise InputError(problem, "Name both horizontal components. For two columns of a file, write --column 1,2.")
    return [rotated_spectrum(records[0], records[1], periods, damping) for damping in dampings]
