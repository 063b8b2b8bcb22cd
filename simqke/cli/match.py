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
from simqke.cli.summary import Summary
from simqke.core.errors import InputError, printable


@click.command("match", short_help="Fit an existing record to a target.")
@click.argument("record", required=False)
@target_options
@click.option(
    "--method",
    type=click.Choice(("precise", "fourier")),
    default="precise",
    help="The tight fit (the default), or one that keeps the Fourier phases.",
)
@options.period_range
@options.tolerance
@options.strict
@click.option(
    "--pga", type=float, metavar="VALUE", help="The peak acceleration, in the record's unit. By default the target's."
)
@click.option(
    "--noise",
    type=options.Numbers(3),
    metavar="A,B,C",
    help="In place of a record: noise that rises to A s, is level to B s and ends at C s.",
)
@options.seed
@record_options
@options.writing
@rule_options
def command(
    record: str | None,
    targeting: Targeting,
    method: str,
    periods: tuple[float, float] | None,
    tolerance: float | None,
    strict: bool,
    pga: float | None,
    noise: tuple[float, float, float] | None,
    seed: int | None,
    reading: Reading,
    writing: options.Writing,
    judging: Judging,
) -> int:
    """Fit RECORD to a target, and write NAME_matched.OUT, NAME_matched_001.ACC and NAME_matched.json.

    \b
    simqke match RECORD.AT2 --target ec8:ground=B,ag=0.25
    simqke match --noise 5,15,30 --target spectrum.csv --method fourier
    """
    from simqke.generators.phase_keeping import enveloped_noise
    from simqke.runs.matching import match, write_matched

    if (record is None) == (noise is None) or (seed is not None and noise is None):
        raise InputError(
            "the starting wave is not clear.", "Name a RECORD, or give --noise and perhaps --seed, but not both."
        )
    targets = targeting.read()
    if not targets:
        raise InputError("there is no target.", "Give --target: a file, a deck, or a code as in ec8:ground=B,ag=0.25.")
    if noise is None:
        start = reading.one(record or "")
    else:
        start = enveloped_noise(*noise, 0.01 if reading.dt is None else reading.dt, 1 if seed is None else seed).to(
            reading.units or "gal"
        )
    matched = match(
        start, targets, method=method, periods=periods, tolerance=tolerance, pga=pga, criteria=judging.criteria()
    )
    summary = Summary()
    written = write_matched(
        matched, writing.folder, writing.output(), [*filter(None, [record]), *targeting.files], summary.add
    )
    for warning in written.warnings:
        console.warn(warning)
    fitted = matched.fits[0].periods
    click.echo(
        printable(
            f"{start.name}: {method} method, {fitted[0]:.3g} to {fitted[-1]:.3g} s, "
            f"{matched.facts['iterations']} iterations"
        )
    )
    return summary.show(written, strict)
