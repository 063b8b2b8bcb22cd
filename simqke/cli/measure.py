"""simqke measure"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from simqke.cli import console, options
from simqke.cli.record_input import RecordOptions, in_units, record_options

if TYPE_CHECKING:
    from simqke.core.motions import Record
    from simqke.dynamics.scenario import Scenario


@click.command("measure", short_help="PGA, PGV, PGD, Arias intensity, durations and CAV.")
@click.argument("records", nargs=-1, required=True, metavar="RECORD...")
@click.option(
    "--pulse", is_flag=True, help="Classify each horizontal pair's velocity pulse, by Shahi and Baker (2014)."
)
@options.correcting
@options.scenario
@record_options
@options.to_units
@options.table
def command(
    records: tuple[str, ...],
    pulse: bool,
    correcting: options.CorrectionOptions,
    scenario: tuple[float, float, float] | None,
    reading: RecordOptions,
    to_units: str | None,
    csv: bool,
    output: Path | None,
) -> None:
    """Print each record's peaks, Arias intensity, 5-75 % and 5-95 % durations, cumulative absolute velocity (CAV),
    V/A = PGV/PGA and AD/V^2 = PGA*PGD/PGV^2. housner_si is Housner's spectrum intensity: the integral of the
    pseudo-velocity at 5 % damping from 0.1 to 2.5 s.

    With --scenario, the columns that start with real_ give the median Arias intensity, CAV and duration of real
    horizontal records with the same PGA and spectrum at 1 s. They are information, not a verdict.

    With --pulse, name the two horizontal components of each recording one after the other. Both rows show the pair's
    result: pulse is yes, no, or late for one that arrives too late to count; pulse_period_s is empty unless it is yes;
    and the direction is from the first component toward the second. Without a pulse, the indicator and the direction
    are those of the strongest candidate.
    """
    import pandas as pd

    from simqke.core.units import column_name
    from simqke.dynamics.measures import measure
    from simqke.dynamics.scenario import Scenario

    event = Scenario(*scenario) if scenario else None
    rows: list[dict[str, Any]] = []
    with console.progress("Measuring"):
        read = reading.all(records)
        corrected = list(correcting.apply([in_units(each, to_units).to(to_units or read[0].unit) for each in read]))
        for record in corrected:
            measures = measure(record)
            row: dict[str, Any] = {"record": record.name, "samples": record.acceleration.size, "dt_s": record.time_step}
            row |= measures.row() | (_real_record_columns(record, event) if event else {})
            rows.append(row | {column_name("housner_si", record.unit.length): measures.spectrum_intensity})
        if pulse:
            from simqke.cli.pulse_tables import pulse_columns

            rows = [row | columns for row, columns in zip(rows, pulse_columns(corrected), strict=True)]
    console.show_table(pd.DataFrame(rows), csv, output, records)


def _real_record_columns(record: Record, scenario: Scenario) -> dict[str, float]:
    from simqke.core.units import column_name
    from simqke.dynamics.real_records import expected_measures

    if record.context.component == "V":
        console.warn("the models of real records are for horizontal motion, so vertical components have no figures.")
        return {}
    headings = ("real_arias_m_s", column_name("real_cav", record.unit.velocity), "real_d5_95_s")
    return dict(zip(headings, expected_measures(record, scenario), strict=True))
