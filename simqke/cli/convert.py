"""simqke convert"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import click

from simqke.cli import console, options


@click.command("convert", short_help="Turn a pc deck into a Booth deck.")
@click.argument("deck")
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    metavar="FILE",
    callback=options.writable_file,
    help="The new deck, or its folder. By default NAME_B.DAT.",
)
@click.option(
    "--to-units", default="m/s2", metavar="UNIT", help="The new deck's unit of acceleration. By default m/s2."
)
@options.implied_decimals
def command(deck: str, output: Path | None, to_units: str, implied_decimals: bool) -> None:
    """Write the Booth deck that is equivalent to the pc deck DECK, and say what will differ."""
    from simqke.cli.run import find_deck
    from simqke.decks.convert import convert_deck
    from simqke.decks.dialects import deck_text
    from simqke.decks.read import read_deck
    from simqke.storage.folder import publish_text

    path = find_deck(deck)
    old = read_deck(path, implied_decimals=implied_decimals)
    for warning in old.source.warnings:
        warning.within(path).log()
    new, notes = convert_deck(old, to_units)
    if output is None or output.is_dir() or not output.suffix:
        output = (output or Path()) / f"{Path(path).stem}_B.DAT"
    console.wrote([publish_text(output, deck_text(replace(new, ident=output.stem[:8])), [path])])
    for note in notes:
        click.echo(f"- {note}")
