"""simqke run, and the old programs' prompts."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from simqke.cli import console, options
from simqke.cli.judging import RuleOptions, rule_options
from simqke.cli.suite_command import SuiteCommand, command_line
from simqke.cli.summary import Summary
from simqke.cli.support_input import SupportOptions, support_options
from simqke.cli.target_input import TargetOptions, set_target_options
from simqke.core.errors import InputError, Place, printable
from simqke.core.messages import Message
from simqke.core.remedies import Remedy
from simqke.decks.detection import DIALECT_NAMES
from simqke.runs.methods.table import DECK_CHOICES

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from simqke.runs.deck.plan import Plan
    from simqke.runs.options import Output


@click.command("run", cls=SuiteCommand, short_help="Generate motions from decks (input files).")
@click.argument("decks", nargs=-1, required=True, metavar="DECK...")
@click.option(
    "--match",
    type=click.Choice(tuple(DECK_CHOICES)),
    help=(
        "How to fit the target. classic (the default) is the deck's original method. precise fits much more closely, "
        "and is always used with --rotd, --scatter and --supports."
    ),
)
@options.seed
@click.option(
    "--npa",
    type=int,
    metavar="N",
    help=(
        "The number of histories, of sets (with --components) or of realizations (with --supports). By default the "
        "deck's NPA."
    ),
)
@click.option(
    "--components",
    type=click.IntRange(1, 3),
    default=1,
    metavar="N",
    help="The components in each set: 1 (the default), 2 (horizontal), or 3 (two horizontal and one vertical).",
)
@click.option(
    "--max-correlation",
    type=float,
    metavar="BOUND",
    help=(
        "The largest correlation coefficient allowed between the components of a set. With one component, it applies "
        "between all histories."
    ),
)
@click.option(
    "--scatter",
    metavar="SIGMA|FILE",
    help=(
        "Let the spectra vary about the target with this standard deviation of ln Sa, such as 0.35. A file gives one "
        "for each period."
    ),
)
@options.correcting
@support_options
@options.tolerance
@options.rotd
@click.option(
    "--pga",
    metavar="VALUE",
    help="The design PGA, if the target does not give it: 0.3g, or a number in the deck's unit.",
)
@options.strict
@set_target_options
@click.option(
    "--ohsaki-table",
    metavar="FILE",
    help="Read Ohsaki's spectrum table from this file instead of using the built-in one.",
)
@rule_options
@click.option(
    "--dialect",
    type=click.Choice(DIALECT_NAMES, case_sensitive=False),
    help="The deck's format. By default it is detected.",
)
@options.units
@options.implied_decimals
@click.option(
    "--as-typed",
    is_flag=True,
    help="Run a deck whose cards contradict one another, such as AGMX and the target, with a warning.",
)
@options.writing
@options.jobs
@click.option(
    "--only",
    type=options.Numbers(2, whole=True),
    metavar="FIRST:LAST",
    help="Generate only this range of the suite's histories, such as 11:20.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster whose scheduler has this address.")
def command(
    decks: tuple[str, ...],
    dialect: str | None,
    match: str | None,
    implied_decimals: bool,
    writing: options.OutputOptions,
    judging: RuleOptions,
    target_input: TargetOptions,
    spatial: SupportOptions,
    scatter: str | None,
    strict: bool,
    correcting: options.CorrectionOptions,
    ohsaki_table: str | None,
    jobs: int | None,
    scheduler: str | None,
    **choices: Any,  # the fields of `Options` that need no conversion
) -> int:
    """Run Booth, pc and Ohsaki decks. The extension .DAT may be left out.

    Each deck gives NAME.OUT (the listing), NAME_001.ACC, ... (a history each) and NAME.json (the run record). A file
    in the way that simqke did not write is moved aside. An interrupted run resumes when it is repeated.
    """
    from simqke.decks.read import read_deck
    from simqke.runs.deck.plan import make_plan
    from simqke.runs.options import Options

    table = None
    sigma = None
    if scatter is not None:
        from simqke.formats.scatter import read_scatter

        sigma = read_scatter(scatter)
    if ohsaki_table is not None:
        from simqke.formats.targets.ohsaki_table import read_ohsaki_table

        table = read_ohsaki_table(ohsaki_table)
    chosen = Options(
        match=match or Options.match,
        targets=target_input.read(),
        dampings=target_input.dampings or (),
        vertical_target=target_input.verticals() or None,
        criteria=judging.criteria(),
        ohsaki_table=table,
        scatter=sigma,
        baseline=correcting.baseline,
        high_pass=correcting.high_pass,
        supports=spatial.table,
        coherency=spatial.coherency,
        apparent_velocity=spatial.apparent_velocity,
        **choices,
    )
    output = writing.output()
    paths = [find_deck(name) for name in decks]
    target_elsewhere = bool(target_input.targets) or spatial.gives_every_target
    status = 0
    names: dict[str, str] = {}  # the first deck whose outputs have each name
    seeds: dict[tuple[str, int], str] = {}  # the first deck of each dialect that has each seed
    inputs = [*paths, *target_input.files, *filter(None, [ohsaki_table, scatter, judging.rules])]
    for path in dict.fromkeys(paths):
        try:
            deck = read_deck(path, dialect, implied_decimals=implied_decimals, target_elsewhere=target_elsewhere)
            plan = make_plan(deck, chosen)
            if (first := names.setdefault((writing.name or Path(path).stem).casefold(), path)) != path:
                raise InputError(
                    f"its outputs would replace those of {first}.", "Run it with another -o or --name.", Place(path)
                )
            _warn_of_shared_seed(plan, seeds, paths.index(path), is_option=chosen.seed is not None)
            typed = command_line((path,))
            status = max(status, _run(plan, writing.folder, output, inputs, typed, jobs, scheduler, strict))
        except InputError as error:
            status = console.refuse(error.within(path))
    return status


def _warn_of_shared_seed(plan: Plan, seeds: dict[tuple[str, int], str], position: int, is_option: bool) -> None:
    """Warn if an earlier deck of the command had this deck's seed, and add it to their `seeds`."""
    deck = plan.deck
    first = seeds.setdefault((deck.dialect, deck.seed), deck.source.file)
    if first == deck.source.file:
        return
    text = (
        f"its seed, {deck.seed}, is also that of {first}, so they draw the same random numbers. Their motions are not "
        "independent, and are identical if the decks are otherwise alike."
    )
    unused = max(seed for _, seed in seeds) + 2 * position  # a pc deck's seed is rounded up to an odd number
    remedies = [] if is_option else [Remedy(cards={plan.dialect.seed_name: unused})]
    Message(text, *remedies, place=Place(deck.source.file), kind="shared seed").log()


def _run(
    plan: Plan,
    folder: Path,
    output: Output,
    inputs: Sequence[str],
    typed: str,
    jobs: int | None = None,
    scheduler: str | None = None,
    strict: bool = False,
) -> int:
    """Run one deck, print what came of it, and return the exit status. `typed` is the command line."""
    from simqke.runs.deck.description import messages_before_work
    from simqke.runs.deck.generating import run_plan

    file = plan.deck.source.file
    summary = Summary()
    for message in messages_before_work(plan):
        message.within(file).log()
    workers: AbstractContextManager[tuple[Executor | None, int | None]] = nullcontext((None, None))
    if scheduler:
        from simqke.runs.parallel.cluster import cluster

        workers = cluster(scheduler)
    with workers as (executor, size), console.progress(Path(file).name) as progress:
        written = run_plan(plan, folder, output, jobs or size, executor, progress, summary.add, inputs, typed)
    for message in written.warnings[len(plan.messages) :]:
        message.log()
    timing = f"{plan.timing.samples} samples at {plan.timing.time_step:.6g} s"
    click.echo(printable(f"{file}: {plan.deck.dialect} deck, {plan.method.name} method, {timing}"))
    click.echo(f"Envelope: {plan.dialect.describe_envelope(plan.deck)}")
    return summary.show(written, strict)


def find_deck(name: str) -> str:
    """The file `name`, or `name`.DAT, in any letter case. If there is none, the name to report."""
    folder, base = os.path.split(name)
    wanted = [base, f"{base}.DAT"] if os.path.splitext(base)[1] else [f"{base}.DAT", base]
    try:
        entries = sorted(os.listdir(folder or "."))
    except (OSError, ValueError):
        return name
    for each in wanted:
        found = [each] if each in entries else [entry for entry in entries if entry.casefold() == each.casefold()]
        if found and os.path.isfile(os.path.join(folder, found[0])):
            return os.path.join(folder, found[0])
    return name if os.path.exists(name) else os.path.join(folder, wanted[0])


def prompted() -> int:
    """Ask for IDENT, as Booth's program did, or for the input and output files, as the 1988 program did."""
    from simqke.decks.read import read_deck
    from simqke.runs.deck.plan import make_plan
    from simqke.runs.options import Options, Output

    answer = _ask("IDENT, or the name of the input file: ")
    if not answer:
        raise InputError("no deck was named.", "Type its name at the prompt, or see `simqke --help`.")
    path = find_deck(answer)
    plan = make_plan(read_deck(path), Options())
    listing = _ask(f"Name of the output file [{Path(path).stem}.OUT]: ") if not plan.dialect.has_ident else ""
    output = Output(name=Path(listing).stem, listing=Path(listing).name) if listing else Output()
    return _run(plan, Path(listing).parent, output, [path], f"simqke run {Path(path).name}")


def _ask(prompt: str) -> str:
    click.echo(prompt, nl=False)
    answer: str = sys.stdin.readline() if sys.stdin else ""
    if not (sys.stdin and sys.stdin.isatty()):
        click.echo()
    return answer.strip(" \t\r\n\x1a\ufeff\"'")
