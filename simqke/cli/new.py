"""simqke new"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from simqke.cli import console, options
from simqke.cli.target_input import TargetOptions, target_options
from simqke.core.errors import InputError
from simqke.core.messages import Message, remark
from simqke.core.remedies import Remedy, as_flag

if TYPE_CHECKING:
    from simqke.core.decks import Deck
    from simqke.runs.deck.plan import Plan

_IDENT_LENGTH = 8
_OPTIONS_OF_CARDS = {"AGMX": "pga", "DELT": "time_step"}


@click.command("new", short_help="Write a deck for a code spectrum or a target file.")
@click.argument("name")
@target_options
@click.option(
    "--npa", type=int, metavar="N", help="The number of histories. By default 1, or as many as --rules needs."
)
@options.seed
@click.option(
    "--to-units",
    "--units",
    "units",
    metavar="UNIT",
    help="The deck's unit of acceleration. By default m/s2, or the target's.",
)
@options.period_range
@click.option(
    "--duration",
    type=float,
    metavar="SECONDS",
    help="The duration (s). By default 25 s, or longer if the code or the longest period needs it.",
)
@click.option(
    "--dt",
    "time_step",
    type=float,
    metavar="SECONDS",
    help="The time step (s). By default the code's, or at most a quarter of the shortest period.",
)
@click.option(
    "--envelope",
    type=click.Choice(("trapezoid", "compound", "exponential", "stationary")),
    help="The shape of the intensity envelope. By default the code's, or else trapezoid.",
)
@click.option(
    "--significant-duration",
    type=float,
    metavar="SECONDS",
    help=(
        "Make earthquake-like motions with this 5-95 % Arias duration (s), instead of using --envelope. --scenario "
        "estimates the duration for you."
    ),
)
@options.scenario
@click.option(
    "--pga",
    metavar="VALUE",
    help="The peak ground acceleration (AGMX): 0.3g, or a number in the deck's unit. By default the target's.",
)
@click.option("--title", help="The deck's title. By default the target's name.")
@click.option(
    "--ohsaki",
    type=options.Numbers(2),
    metavar="M,KM",
    help="Write an Ohsaki deck for this magnitude and epicentral distance (km).",
)
def command(name: str, target_input: TargetOptions, ohsaki: tuple[float, float] | None, **choices: Any) -> None:
    """Write the commented deck NAME.DAT.

    \b
    simqke new SITE --target ec8:ground=B,ag=0.25 --npa 7
    simqke new SITE --target spectrum.csv
    simqke new SITE --target spectrum.csv --significant-duration 15
    simqke new QUAKE --ohsaki 7.3,25
    """
    from simqke.decks.dialects import deck_text
    from simqke.decks.new import new_deck
    from simqke.decks.ohsaki import new_ohsaki_deck
    from simqke.storage.folder import publish_text

    path = Path(name if name.lower().endswith(".dat") else f"{name}.DAT")
    options.writable_file(None, None, path)
    given = {key: value for key, value in choices.items() if value is not None}
    dampings = tuple(dict.fromkeys(target_input.dampings or ()))
    target = (target_input if ohsaki else replace(target_input, dampings=dampings[:1] or None)).single()
    ident = path.stem[:_IDENT_LENGTH]
    if ohsaki is not None:
        deck: Deck = replace(new_ohsaki_deck(*ohsaki, target, given), ident=ident)
    elif target is not None:
        deck = replace(new_deck(target, ident=ident, **given), open_count="npa" not in given)
    else:
        raise InputError("the deck needs a target.", "Give --target, as in --target ec8:ground=B,ag=0.25, or --ohsaki.")
    next_options = [] if ohsaki else ["--match precise"]
    if target and dampings[1:]:
        changes: dict[str, Any] = {"dampings": dampings}
        deck = replace(deck, **changes)
        next_options += [as_flag("dampings", dampings)] if target.code else []
    plan = _trial_plan(deck)
    console.wrote([publish_text(path, deck_text(deck), target_input.files)])
    if target and dampings[1:]:
        text = (
            f"the deck's target is that for {100 * dampings[0]:g} % damping, and its listing gives spectra for the "
            f"others too. To fit them all, give the same --damping to `run`{'' if target.code else ', with --target'}."
        )
        remark(text, kind="further dampings").log()
    if deck.ident != path.stem:
        text = (
            f"IDENT holds {_IDENT_LENGTH} characters, so it is cut to {deck.ident}. simqke runs the deck as it is, but "
            f"Booth's program needs the file to be named {deck.ident}.DAT."
        )
        Message(text, kind="IDENT").log()
    _print_summary(deck, plan)
    click.echo(" ".join([f"Next: simqke run {path}", *next_options, "-o outputs"]))


def _trial_plan(deck: Deck) -> Plan:
    """A deck that cannot be run is not written. Its refusal suggests options, since it has no cards to edit yet."""
    from simqke.runs.deck.plan import make_plan
    from simqke.runs.options import Options

    try:
        return make_plan(deck, Options(match="precise"))
    except InputError as error:
        cards = [(card, value) for remedy in error.suggestions for card, value in remedy.cards.items()]
        remedies = [Remedy({_OPTIONS_OF_CARDS[card]: value}) for card, value in cards if card in _OPTIONS_OF_CARDS]
        if not remedies:
            raise
        raise InputError(error.problem).suggesting(*remedies) from None


def _print_summary(deck: Deck, plan: Plan) -> None:
    from simqke.decks import earthquake

    low, high = plan.horizontal.targets[0].usual_range or (0, 0)
    preamble = plan.horizontal.preamble  # of the listing; an Ohsaki deck has none, and no AGMX
    peak = f", AGMX {preamble.deck.peak_acceleration:.4g} {deck.unit}" if preamble else ""
    click.echo(
        f"NPA {deck.histories}, {plan.timing.samples} samples at {plan.timing.time_step:.4g} s, periods {low:.3g} to "
        f"{high:.3g} s{peak}."
    )
    for label, value in earthquake.facts(deck):
        click.echo(f"{label}: {value}.")
