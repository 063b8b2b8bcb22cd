"""simqke match"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from simqke.cli import console, options
from simqke.cli.judging import RuleOptions, rule_options
from simqke.cli.record_input import RecordOptions, record_options
from simqke.cli.suite_command import SuiteCommand, command_line
from simqke.cli.summary import Summary
from simqke.cli.target_input import TargetOptions, target_options
from simqke.core.errors import InputError, printable
from simqke.runs.methods.table import PRECISE, RECORD_METHODS

if TYPE_CHECKING:
    from simqke.core.motions import Record
    from simqke.runs.matched import MatchedSuite


@click.command("match", cls=SuiteCommand, short_help="Fit or scale existing records to a target.")
@click.argument("records", nargs=-1, metavar="[RECORD]...")
@click.option(
    "--method",
    type=click.Choice(tuple(RECORD_METHODS)),
    default=PRECISE.name,
    help="The tight fit (the default); one that keeps the Fourier phases; or scaling alone.",
)
@options.tolerance
@options.rotd
@options.period_range
@click.option(
    "--pga", metavar="VALUE", help="The design peak: 0.3g, or a number in the records' unit. By default the target's."
)
@options.strict
@click.option(
    "--noise",
    type=options.Numbers(3),
    metavar="A,B,C",
    help="In place of a record: noise that rises to A s, is stationary to B s and ends at C s.",
)
@options.seed
@target_options
@rule_options
@record_options
@options.writing
@options.jobs
def command(
    records: tuple[str, ...],
    target_input: TargetOptions,
    method: str,
    rotd: int | None,
    jobs: int | None,
    periods: tuple[float, float] | None,
    tolerance: float | None,
    strict: bool,
    pga: str | None,
    noise: tuple[float, float, float] | None,
    seed: int | None,
    reading: RecordOptions,
    writing: options.OutputOptions,
    judging: RuleOptions,
) -> int:
    """Fit each RECORD to a target, and write them as one suite: NAME.OUT, NAME_001.ACC, ... and NAME.json.

    NAME is RECORD_matched for one record or pair, and matched for more. With --rotd the records are taken in pairs,
    in order. One that cannot be read or fitted is left out, and the exit status is then 2.

    \b
    simqke match RECORD.AT2 --target ec8:ground=B,ag=0.25
    simqke match A1.AT2 A2.AT2 B1.AT2 B2.AT2 --target spectrum.csv --rotd 100
    simqke match --noise 5,15,30 --target spectrum.csv --method fourier
    """
    from simqke.runs.match_plan import MatchOptions, plan_match
    from simqke.runs.matching import fit_seeds
    from simqke.runs.suite import write_suite

    if bool(records) == (noise is not None) or (seed is not None and noise is None):
        remedy = "Name a RECORD, or give --noise and perhaps --seed, but not both."
        raise InputError("there must be either seed records or --noise.", remedy)
    chosen = MatchOptions(
        targets=target_input.read(),
        method=method,
        rotd=rotd,
        periods=periods,
        tolerance=tolerance,
        pga=pga,
        criteria=judging.criteria(),
    )
    output = writing.output()
    inputs: Sequence[Record | InputError] = _read(records, reading) if noise is None else [_noise(noise, seed, reading)]
    unread = [each for each in inputs if isinstance(each, InputError)]
    _refuse(unread)
    try:
        plan, seeds = plan_match(inputs, chosen)
    except InputError as error:
        if error in unread:
            return console.BAD_INPUT
        raise
    _refuse(seeds.refused[len(unread) :])
    for warning in plan.warnings:
        console.warn(warning)
    with console.progress("Matching", unit="pairs" if len(seeds.sets[0]) > 1 else "records") as progress:
        suite = fit_seeds(plan, seeds, jobs, None, progress)
    _refuse(suite.refused[len(seeds.refused) :])
    summary = Summary()
    files = [*records, *target_input.files, judging.rules or ""]
    with console.progress("Writing"):
        written = write_suite(
            suite, writing.folder, output, inputs=files, command=command_line(records), on_entry=summary.add
        )
    for warning in written.warnings[len(suite.refused) + len(plan.warnings) :]:  # those were shown already
        console.warn(warning)
    click.echo(printable(_heading(suite)))
    return max(summary.show(written, strict), console.BAD_INPUT if suite.refused else 0)


def _read(paths: Sequence[str], reading: RecordOptions) -> list[Record | InputError]:
    """The records in order, with the error of a file that cannot be read in its place."""
    inputs: list[Record | InputError] = []
    with console.progress("Reading"):
        for path in paths:
            try:
                inputs += reading.all([path])
            except InputError as error:
                inputs.append(error.within(path))
    return inputs


def _noise(times: tuple[float, float, float], seed: int | None, reading: RecordOptions) -> Record:
    from simqke.generators.fourier_matching import enveloped_noise

    time_step = 0.01 if reading.dt is None else reading.dt
    return enveloped_noise(*times, time_step, 1 if seed is None else seed).to(reading.units or "gal")


def _refuse(errors: Sequence[InputError]) -> None:
    for error in errors:
        console.refuse(error)


def _heading(suite: MatchedSuite) -> str:
    """As in "22 records: scale method, RotD100 from 0.2 to 2 s"."""
    head = suite.head
    fit = suite[0].fits[0]
    (aim,) = head.aims.values()
    what = suite.seeds[0].name if len(suite) == 1 else f"{len(suite)} records"
    if suite.refused:
        what += f" ({len(suite.refused)} refused and NOT in the suite)"
    span = f"{fit.periods[0]:.3g} to {fit.periods[-1]:.3g} s"
    parts = [f"{head.method} method", f"RotD{head.options.rotd} from {span}" if head.options.rotd else span]
    if fit.damping != head.targets[0].damping:
        parts.append(f"at the {100 * fit.damping:g} % damping that is judged")
    if aim.factor != 1:
        parts.append(f"misfits from {aim.factor:.3g} times the target")
    if len(suite) == 1 and not RECORD_METHODS[head.method].only_scales:
        parts.append(f"{suite[0].facts['iterations']} iterations")
    return f"{what}: {', '.join(parts)}"
