"""simqke new"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from simqke.cli import console, options
from simqke.cli.reading import (
    Targeting,
    target_options,
)
from simqke.core.errors import InputError

if TYPE_CHECKING:
    from simqke.core.decks import Deck


@click.command("new", short_help="Write a ready deck for a code spectrum or a target file.")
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
@click.option("--duration", type=float, metavar="SECONDS", help="By default 25 s, or three times the longest period.")
@click.option("--dt", "time_step", type=float, metavar="SECONDS", help="By default a quarter of the shortest period.")
@click.option(
    "--envelope",
    type=click.Choice(("trapezoid", "compound", "exponential", "stationary")),
    help="By default the code's own, or trapezoid.",
)
@click.option(
    "--significant-duration",
    type=float,
    metavar="SECONDS",
    help="For earthquake-like motions, in place of an envelope: the 5-95 % Arias duration. Or give --scenario.",
)
@options.scenario
@click.option("--pga", metavar="VALUE", help="AGMX: 0.3g, or a number in the deck's unit. By default from the target.")
@click.option("--title", help="By default the target's name.")
@click.option(
    "--ohsaki", type=options.Numbers(2), metavar="M,KM", help="Write an Ohsaki deck for this magnitude and distance."
)
def command(name: str, targeting: Targeting, ohsaki: tuple[float, float] | None, **choices: Any) -> None:
    """Write the commented deck NAME.DAT.

    \b
    simqke new SITE --target ec8:ground=B,ag=0.25 --npa 7
    simqke new SITE --target spectrum.csv
    simqke new SITE --target spectrum.csv --significant-duration 15
    simqke new QUAKE --ohsaki 7.3,25
    """
    from simqke.decks import earthquake
    from simqke.decks.dialects import deck_text
    from simqke.decks.new import new_deck
    from simqke.decks.ohsaki import new_ohsaki_deck
    from simqke.runs.options import Options
    from simqke.runs.plan import make_plan
    from simqke.storage.folder import publish_text

    path = Path(name if name.lower().endswith(".dat") else f"{name}.DAT")
    options.writable_file(None, None, path)
    target, given = targeting.single(), {key: value for key, value in choices.items() if value is not None}
    deck: Deck
    if ohsaki is not None:
        deck = replace(new_ohsaki_deck(*ohsaki, target, given), ident=path.stem[:8])
    elif target is not None:
        deck = replace(new_deck(target, ident=path.stem[:8], **given), open_count="npa" not in given)
    else:
        raise InputError("the deck needs a target.", "Give --target, as in --target ec8:ground=B,ag=0.25, or --ohsaki.")
    plan = make_plan(deck, Options(match="precise"))
    console.wrote([publish_text(path, deck_text(deck), targeting.files)])
    low, high = plan.horizontal.targets[0].usual_range or (0, 0)
    listed = plan.horizontal.preamble
    peak = f", AGMX {listed.deck.peak_acceleration:.4g} {deck.unit}" if listed else ""
    click.echo(
        f"NPA {deck.histories}, {plan.timing.samples} samples at {plan.timing.time_step:.4g} s, periods {low:.3g} to "
        f"{high:.3g} s{peak}."
    )
    for name, value in earthquake.facts(deck):
        click.echo(f"{name}: {value}.")
    click.echo(f"Next: simqke run {path}" + ("" if ohsaki else " --match precise") + " -o outputs")
