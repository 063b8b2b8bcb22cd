"""simqke match"""

from __future__ import annotations

import click

from simqke.cli import console, options
from simqke.cli.judging import Judging, rule_options
from simqke.cli.reading import (
    Reading,
    Targeting,
    record_options,
    target_options,
)
from simqke.cli.sections import Sectioned
from simqke.cli.seeds import gather
from simqke.cli.summary import Summary
from simqke.core.errors import InputError, printable


@click.command("match", cls=Sectioned, short_help="Fit or scale existing records to a target.")
@click.argument("records", nargs=-1, metavar="[RECORD]...")
@click.option(
    "--method",
    type=click.Choice(("precise", "fourier", "scale")),
    default="precise",
    help="The tight fit (the default); one that keeps the Fourier phases; or scaling alone.",
)
@options.tolerance
@options.rotd
@options.period_range
@click.option(
    "--pga", metavar="VALUE", help="The peak: 0.3g, or a number in the records' unit. By default the target's."
)
@options.strict
@click.option(
    "--noise",
    type=options.Numbers(3),
    metavar="A,B,C",
    help="In place of a record: noise that rises to A s, is level to B s and ends at C s.",
)
@options.seed
@target_options
@rule_options
@record_options
@options.writing
@options.jobs
def command(
    records: tuple[str, ...],
    targeting: Targeting,
    method: str,
    rotd: int | None,
    jobs: int | None,
    periods: tuple[float, float] | None,
    tolerance: float | None,
    strict: bool,
    pga: str | None,
    noise: tuple[float, float, float] | None,
    seed: int | None,
    reading: Reading,
    writing: options.Writing,
    judging: Judging,
) -> int:
    """Fit each RECORD to a target, and write them as one suite: NAME.OUT, NAME_001.ACC, ... and NAME.json.

    NAME is RECORD_matched for one record or pair, and matched for more. With --rotd the records are taken in pairs,
    in order. One that cannot be read or fitted is left out, and the exit status is then 2.

    \b
    simqke match RECORD.AT2 --target ec8:ground=B,ag=0.25
    simqke match A1.AT2 A2.AT2 B1.AT2 B2.AT2 --target spectrum.csv --rotd 100
    simqke match --noise 5,15,30 --target spectrum.csv --method fourier
    """
    from simqke.generators.phase_keeping import enveloped_noise
    from simqke.runs.matched import write_matched
    from simqke.runs.matching import match_suite
    from simqke.runs.pairs import rotd_for

    if bool(records) == (noise is not None) or (seed is not None and noise is None):
        raise InputError(
            "the starting wave is not clear.", "Name a RECORD, or give --noise and perhaps --seed, but not both."
        )
    targets, criteria, output = targeting.read(), judging.criteria(), writing.output()
    if not targets:
        raise InputError("there is no target.", "Give --target: a file, a deck, or a code as in ec8:ground=B,ag=0.25.")
    if noise is None:
        with console.progress("Reading"):
            groups, unread = gather(records, reading, paired=bool(rotd_for(rotd, targets, criteria)))
    else:
        start = enveloped_noise(*noise, 0.01 if reading.dt is None else reading.dt, 1 if seed is None else seed)
        groups, unread = [(start.to(reading.units or "gal"),)], []
    for error in unread:
        console.refuse(error)
    if not groups:
        return console.BAD_INPUT
    with console.progress("Matching", unit="pairs" if len(groups[0]) > 1 else "records") as progress:
        suite = match_suite(
            groups, targets, rotd=rotd, method=method, periods=periods, tolerance=tolerance, pga=pga,
            criteria=criteria, jobs=jobs, progress=progress,
        )  # fmt: skip
    for error in suite.refused:
        console.refuse(error)
    suite.refused[:0], summary = unread, Summary()
    with console.progress("Writing"):
        written = write_matched(
            suite, writing.folder, output, [*records, *targeting.files, judging.rules or ""], summary.add
        )
    for warning in written.warnings:
        console.warn(warning)
    first, fitted = suite[0], suite[0].fits[0].periods
    what = first.context.seed_name if len(suite) == 1 else f"{len(suite)} records"
    spectrum = f"RotD{first.context.target.rotd} from " if first.context.target and first.context.target.rotd else ""
    steps = f", {first.facts['iterations']} iterations" if len(suite) == 1 and method != "scale" else ""
    click.echo(printable(f"{what}: {method} method, {spectrum}{fitted[0]:.3g} to {fitted[-1]:.3g} s{steps}"))
    return max(summary.show(written, strict), console.BAD_INPUT if suite.refused else 0)
