"""simqke match"""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import click

from simqke.cli import console, options
from simqke.cli.judging import RuleOptions, rule_options
from simqke.cli.record_input import RecordFile, RecordOptions, limited_warnings, log_descriptions, record_options
from simqke.cli.suite_command import SuiteCommand, command_line
from simqke.cli.summary import Summary
from simqke.cli.support_input import SupportOptions, support_options
from simqke.cli.target_input import TargetOptions, target_options
from simqke.core.errors import InputError, printable
from simqke.core.selection import USUAL_MAX_PER_EVENT, USUAL_MAX_SCALE, Selection
from simqke.runs.methods.table import FITS, PRECISE, RECORD_CHOICES, RECORD_METHODS, method_for_records

if TYPE_CHECKING:
    from simqke.core.motions import Record
    from simqke.formats.record_folders import RecordFiles
    from simqke.runs.records.matched_suite import MatchedSuite
    from simqke.runs.records.plan import MatchOptions, MatchPlan
    from simqke.runs.records.seeds import SeedSet


def _range_option(flag: str, what: str) -> options.Decorator:
    return click.option(flag, type=options.Numbers(2), metavar="MIN,MAX", help=f"With --select, the range of {what}.")


selection_options = options.stack(
    click.option("--select", type=int, metavar="N", help="Choose N of the records, or N pairs, and use only those."),
    click.option(
        "--max-scale",
        type=float,
        metavar="FACTOR",
        help=f"With --select, keep the scale factors between 1/FACTOR and FACTOR. By default {USUAL_MAX_SCALE:g}.",
    ),
    click.option(
        "--max-per-event",
        type=int,
        metavar="N",
        help=(
            "With --select, the most records or pairs from one earthquake, if the files name it. By default "
            f"{USUAL_MAX_PER_EVENT}."
        ),
    ),
    click.option(
        "--exclude",
        multiple=True,
        metavar="NAME",
        help="Do not choose this record, file, event or RSN number. It may be a pattern, and may be repeated.",
    ),
    _range_option("--magnitude", "magnitudes"),
    _range_option("--distance", "distances to the rupture (km)"),
    _range_option("--vs30", "Vs30 (m/s)"),
    click.option("--pulses", type=int, metavar="N", help="With --select, exactly N of them have a velocity pulse."),
    _range_option("--pulse-periods", "periods (s) that those pulses may have"),
)
rotation_options = options.stack(
    click.option(
        "--rotate",
        metavar="fault|pulse|DEGREES",
        help=(
            "Rotate each horizontal pair: to fault-normal and fault-parallel, to its strongest pulse, or by an angle "
            "from the first component toward the second."
        ),
    ),
    click.option("--strike", type=float, metavar="DEGREES", help="The fault's strike. It implies --rotate fault."),
    click.option(
        "--catalog",
        metavar="FILE",
        help="A CSV table with a column file or rsn, and any of event, station, magnitude, distance, vs30 and strike.",
    ),
)


@click.command("match", cls=SuiteCommand, short_help="Select, fit or scale existing records to a target.")
@click.argument("records", nargs=-1, metavar="[RECORD]...")
@click.option(
    "--method",
    type=click.Choice(RECORD_CHOICES),
    default=PRECISE.name,
    help=(
        "precise (the default) fits the target closely. fourier changes the Fourier amplitudes and keeps the phases. "
        "scale only multiplies each record by a factor."
    ),
)
@click.option(
    "--fit",
    type=click.Choice(FITS),
    default=FITS[0],
    help="mean scales each record, and filters all slightly and alike until their mean fits. The default is each.",
)
@click.option(
    "--scale-at",
    metavar="PERIOD|pga",
    help="With --method scale, scale each record or pair to the target at this period (s), or to its PGA.",
)
@selection_options
@rotation_options
@click.option(
    "--high-pass",
    type=float,
    metavar="HZ",
    help="Filter every seed record at this corner (Hz), or with 0 none. By default only raw records are filtered.",
)
@click.option(
    "--direction",
    type=click.Choice(("horizontal", "vertical")),
    help="The direction of the records to use, where their files do not state it. By default their names are heeded.",
)
@support_options
@options.tolerance
@options.rotd
@options.period_range
@click.option(
    "--pga", metavar="VALUE", help="The design PGA: 0.3g, or a number in the records' unit. By default the target's."
)
@options.strict
@click.option(
    "--noise",
    type=options.Numbers(3),
    metavar="A,B,C",
    help="Fit random noise instead of a record. It builds up until time A, is stationary until B, and ends at C (s).",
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
    rotate: str | None,
    strike: float | None,
    catalog: str | None,
    jobs: int | None,
    strict: bool,
    noise: tuple[float, float, float] | None,
    seed: int | None,
    reading: RecordOptions,
    writing: options.OutputOptions,
    judging: RuleOptions,
    spatial: SupportOptions,
    **given: Any,  # the fields of SelectOptions and MatchOptions
) -> int:
    """Fit each RECORD to a target, and write them as one suite: NAME.OUT, NAME_001.ACC, ... and NAME.json.

    NAME is RECORD_matched for one record or pair, and "matched" for more. With --rotd, consecutive records form
    pairs. A record that cannot be read or fitted is left out, and the exit status is then 2. A RECORD may be a folder
    or a wildcard pattern.

    --select chooses the suite that meets the rules and exceeds the target least. It pairs files by their headers and
    names, reads a PEER _SearchResults.csv in their folder, and lists the files that it cannot use.

    \b
    simqke match RECORD.AT2 --target ec8:ground=B,ag=0.25
    simqke match A1.AT2 A2.AT2 B1.AT2 B2.AT2 --target spectrum.csv --rotd 100
    simqke match FOLDER --select 7 --method scale --target ec8:ground=C,ag=0.25 --rules ec8 --t1 0.8
    simqke match FOLDER --fit mean --rotate pulse --target spectrum.csv --rules asce7 --t1 2 --near-fault
    simqke match --noise 5,15,30 --target spectrum.csv --method fourier
    """
    from simqke.cli.pulse_tables import show_pulse_changes
    from simqke.formats.record_folders import find_record_files
    from simqke.runs.output.suite_base import write_suite
    from simqke.runs.parallel.workers import check_jobs
    from simqke.runs.records.collection import SelectOptions
    from simqke.runs.records.editing import rotation_for
    from simqke.runs.records.fitting import fit_seeds
    from simqke.runs.records.plan import MatchOptions

    if bool(records) == (noise is not None) or (seed is not None and noise is None and spatial.supports is None):
        remedy = "Name a RECORD, or give --noise and perhaps --seed, but not both."
        raise InputError("there must be either seed records or --noise.", remedy)
    limits = SelectOptions(**{each.name: given.pop(each.name) for each in fields(SelectOptions)})
    other_inputs = [*target_input.files, judging.rules or "", *spatial.files]
    found = find_record_files(records, other_inputs, (limits.select, rotate, strike) != (None, None, None), catalog)
    targets, rotation = target_input.read(any_direction=True), rotation_for(rotate, strike, found.catalogue)
    chosen = MatchOptions(targets=targets, criteria=judging.criteria(), rotation=rotation, limits=limits, **given)
    output = writing.output()
    check_jobs(jobs)
    spatial.check_match(method_for_records(chosen.method, chosen.fit).name)
    inputs, file_names = _read(found, records, reading, jobs) if noise is None else ([_noise(noise, seed, reading)], {})
    planned = _planned(inputs, file_names, chosen, found, jobs)
    if planned is None:
        return console.BAD_INPUT
    plan, sets = planned
    for message in plan.messages:
        message.log()
    with console.progress("Matching", unit="pairs" if len(sets[0]) > 1 else "records") as progress:
        suite = fit_seeds(plan, sets, jobs, None, progress)
    _refuse(suite.refused[len(plan.refused) :])
    result = spatial.around(suite, seed, jobs)
    summary = Summary()
    files = [*found.paths, *found.catalogue_paths, *other_inputs]
    with console.progress("Writing"):
        written = write_suite(
            result, writing.folder, output, inputs=files, command=command_line(records), on_entry=summary.add
        )
    for message in written.warnings[len(suite.refused) :]:  # the console shows none twice
        message.log()
    if suite.selection is not None:
        _show_selection(suite.selection)
    show_pulse_changes(suite)
    click.echo(printable(_heading(suite)))
    status = summary.show(written, strict)
    if suite.selection is not None and suite.selection.shortfalls:
        click.echo("\nNo suite was found that meets the limits. The best one was written:")
        click.echo(printable("; ".join(suite.selection.shortfalls)) + ".")
        status = console.FAILED
    return max(status, console.BAD_INPUT if suite.refused else 0)


def _planned(
    inputs: Sequence[Record | InputError],
    file_names: dict[tuple[str, str], str],
    chosen: MatchOptions,
    found: RecordFiles,
    jobs: int | None,
) -> tuple[MatchPlan, list[SeedSet]] | None:
    """The plan, once it is shown what was read and refused. None if such a refusal leaves nothing to do."""
    from simqke.runs.records.fitting import plan_seeds

    read = [each for each in inputs if not isinstance(each, InputError)]
    if chosen.limits.select:  # its warnings name the files that could not be read
        with console.progress("Selecting", unit="candidates") as progress:
            plan, sets = plan_seeds(inputs, chosen, found, jobs, progress)
        chosen_seeds = [record for members in sets for record in members]
        _describe(read if plan.rotation else chosen_seeds, file_names)  # rotated records are not those of the files
        return plan, sets
    _describe(read, file_names)
    unread = [each for each in inputs if isinstance(each, InputError)]
    _refuse(unread)
    try:
        plan, sets = plan_seeds(inputs, chosen, found, jobs, None)
    except InputError as error:
        if error in unread:
            return None
        raise
    _refuse(plan.refused[len(unread) :])
    return plan, sets


def _read(
    found: RecordFiles, names: Sequence[str], reading: RecordOptions, jobs: int | None
) -> tuple[list[Record | InputError], dict[tuple[str, str], str]]:
    """The records in order, with the error of a file that cannot be read in its place; and the names of their files."""
    from simqke.runs.records.seed_files import read_seeds

    inputs: list[Record | InputError] = []
    file_names: dict[tuple[str, str], str] = {}
    files = reading.files(found.paths)
    by_file = read_seeds(files, _read_file, found.are_from_folders(names), jobs)
    with limited_warnings(), console.progress("Reading", "files") as progress:
        for done, (file, records) in enumerate(zip(files, by_file, strict=True), 1):
            inputs += records
            keys = [(each.name, each.context.understood) for each in records if not isinstance(each, InputError)]
            file_names |= dict.fromkeys(keys, os.path.basename(file.path))
            progress(done, len(files))
    return inputs, file_names


def _read_file(file: RecordFile, **changes: Any) -> Sequence[Record | InputError]:
    return file._replace(parts=[replace(part, arguments=part.arguments | changes) for part in file.parts]).read()


def _describe(records: Sequence[Record], file_names: dict[tuple[str, str], str]) -> None:
    """Say how their files were understood."""
    if file_names:
        log_descriptions(records, [file_names[each.name, each.context.understood] for each in records])


def _show_selection(selection: Selection) -> None:
    click.echo(selection.summary)
    rows = selection.table()
    widths = [max(map(console.width, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (cell + " " * (width - console.width(cell)) for cell, width in zip(row, widths, strict=True))
        click.echo(printable("  ".join(cells).rstrip()))
    click.echo()


def _noise(times: tuple[float, float, float], seed: int | None, reading: RecordOptions) -> Record:
    from simqke.generators.fourier_matching import enveloped_noise

    time_step = 0.01 if reading.dt is None else reading.dt
    return enveloped_noise(*times, time_step, 1 if seed is None else seed).to(reading.units or "gal")


def _refuse(errors: Sequence[InputError]) -> None:
    for error in errors:
        console.refuse(error)


def _heading(suite: MatchedSuite) -> str:
    """As in "22 records: scale method, RotD100 from 0.2 to 2 s"."""
    from simqke.runs.records.matched_suite import names_by_range

    head = suite.head
    fit = suite[0].fits[0]
    (aim,) = head.aims.values()
    what = suite.seeds[0].name if len(suite) == 1 else f"{len(suite)} records"
    if suite.refused:
        what += f" ({len(suite.refused)} refused and NOT in the suite)"
    ranges = names_by_range(suite)
    span = " and ".join(f"{each} for {len(names)}" if len(ranges) > 1 else each for each, names in ranges.items())
    parts = [f"{head.method} method", f"RotD{head.options.rotd} from {span}" if head.options.rotd else span]
    if fit.damping != head.targets[0].damping:
        parts.append(f"at the {100 * fit.damping:g} % damping that is judged")
    if aim.factor != 1:
        parts.append(f"misfits from {aim.factor:.3g} times the target")
    if len(suite) == 1 and not RECORD_METHODS[head.method].only_scales:
        parts.append(f"{suite[0].facts['iterations']} iterations")
    return f"{what}: {', '.join(parts)}"
