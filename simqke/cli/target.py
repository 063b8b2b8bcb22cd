"""simqke target"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from simqke.cli import console, options
from simqke.cli.target_input import CELLS_HELP, TargetOptions, target_file
from simqke.core.errors import InputError
from simqke.core.messages import remark
from simqke.core.remedies import Remedy

if TYPE_CHECKING:
    import pandas as pd

    from simqke.core.targets import Target

_cells = click.option("--cells", "--target-cells", "target_cells", multiple=True, metavar="RANGE", help=CELLS_HELP)


@click.command("target", short_help="List the code spectra, or tabulate a target.")
@click.argument("targets", nargs=-1, metavar="[TARGET]")
@options.bundle("target_input", TargetOptions, _cells, *target_file)
@click.option(
    "--periods",
    type=options.Numbers(),
    metavar="T,T,...",
    help="The periods (s) to print. 0 gives the PGA. By default those of the target.",
)
@click.option(
    "--ohsaki-table", is_flag=True, help="Print the built-in Ohsaki table, so that you can check or correct it."
)
@options.to_units
@options.table
def command(
    target_input: TargetOptions,
    periods: tuple[float, ...] | None,
    ohsaki_table: bool,
    to_units: str | None,
    csv: bool,
    output: Path | None,
) -> None:
    """Print TARGET as simqke reads it. It is a file, a deck, or a code as in ec8:ground=B,ag=0.25.

    Without a TARGET, list the codes and their parameters, the rule sets, and the formats that are read.
    """
    from simqke.standards import ohsaki

    if ohsaki_table:
        click.echo(ohsaki.built_in_text(), nl=False)
        return
    if not target_input.targets:
        _list_all()
        return
    import pandas as pd

    targets = target_input.read(any_direction=True)
    unit = to_units or targets[0].unit
    if ohsaki.is_built_in(targets[0]):
        remark(ohsaki.QUANTITY, kind="relative-velocity").log()
    tables = [_tabulate(target.to(unit, target.name), periods) for target in targets]
    console.show_table(pd.concat(tables), csv, output, target_input.files)


def _tabulate(target: Target, periods: tuple[float, ...] | None) -> pd.DataFrame:
    """The target at `periods` (s), or else at the fewest that follow it over its usual range."""
    import numpy as np
    import pandas as pd

    from simqke.core.units import column_name
    from simqke.standards.ohsaki import is_relative_velocity

    if not periods:
        periods = tuple(period for period, _ in target.velocity_table(*(target.usual_range or target.span)))
    at_zero = np.array(periods) == 0
    if at_zero.any() and target.peak_acceleration is None:
        problem = f"{target.name} has no value at zero period."
        others = tuple(period or target.span[0] for period in periods)
        raise InputError(problem, "Add one, or ask for its shortest period.").suggesting(Remedy({"periods": others}))
    tabulated = np.where(at_zero, target.span[0], periods)
    accelerations = np.where(at_zero, target.peak_acceleration or 0.0, target.psa(tabulated))
    velocities = np.where(at_zero, 0.0, target.psv(tabulated))
    unit = target.unit
    ordinates = {column_name("psa", unit.name): accelerations, column_name("psv", unit.velocity): velocities}
    if is_relative_velocity(target):
        ordinates = {column_name("relative_velocity", unit.velocity): velocities}
    return pd.DataFrame({"period_s": list(periods), "damping": target.damping, **ordinates})


def _list_all() -> None:
    from simqke.formats.records import read as records
    from simqke.formats.targets import read as targets
    from simqke.standards.catalog import rule_sets, spectra

    for code in spectra().values():
        click.echo(f"{code.example}\n    {code.title}, based on {code.rests_on}.\n    Parameters: {code.parameters}")
    click.echo("Those before the first semicolon are needed, unless a default is shown. Every code also takes")
    click.echo("damping (0.05) and scale (1), and those with vertical parameters take direction=vertical.\n")
    for name, rules in rule_sets().items():
        click.echo(f"--rules {name}\n    {rules.title}, based on {rules.rests_on}.")
    click.echo("--rules FILE.toml\n    Your own, as in inputs/rules.toml.\n")
    for what, formats in (("Targets", targets.FORMATS), ("Records", records.FORMATS)):
        click.echo(
            click.wrap_text(f"{what} are read from: {', '.join(each.name for each in formats if each.name)}.", 110)
        )
