"""Decks that others wrote: in another program's layout, without their target, or recovered from an output."""

import re
from pathlib import Path

import numpy as np
import pytest
from support import BOOTH, COMPAT, DATA, EC8, RECORDS, needs_records

import simqke


@pytest.mark.parametrize(
    "text",
    [
        (DATA / "decks" / "specfit_deck.dat").read_text(),
        "title\n0.01\n20\n0.3\n0.1 0.5\n1.0 0.25\n",
        "DT=0.01\nDURATION=20\nPGA=0.3\nSEED=5\n",
    ],
    ids=["specfit", "a value a line", "keywords"],
)
def test_an_unknown_layout_is_called_that(text, cli):
    Path("A.DAT").write_text(text)
    assert "not a known layout" in cli("run A", status=2).err


def test_a_deck_cut_short_is_not_called_unknown(cli):
    Path("A.DAT").write_text("\n".join((COMPAT / "TRAPEZ.DAT").read_text().splitlines()[:3]))
    assert "the deck ends here" in cli("run A", status=2).err


@pytest.mark.parametrize("deck", [COMPAT / "TRAPEZ.DAT", BOOTH], ids=["pc", "booth"])
def test_a_target_kept_in_another_file_gives_the_whole_decks_motions(deck, cli):
    whole, lines = simqke.read_deck(deck), deck.read_text().splitlines(keepends=True)
    Path("A.DAT").write_text("".join(lines[: -len(whole.target)]))
    Path("rows.txt").write_text("".join(lines[-len(whole.target) :]))
    advice = re.search(r"For bare rows, add (.*)\.", cli("run A", status=2).err)[1]
    cli("run A --target rows.txt", advice)
    wanted = simqke.generate(whole).accelerations
    np.testing.assert_allclose([each.acceleration for each in simqke.read_records("A.json")], wanted, atol=2e-8)


def test_target_rows_that_are_only_partly_there_stay_an_error(cli):
    assert "NRES is 9" in cli("run", DATA / "decks" / "bad" / "SHORT.DAT", "--units m/s2 --target", EC8, status=2).err


@needs_records
def test_the_recovered_deck_replays_a_users_own_output():
    theirs = np.loadtxt(RECORDS / "semicolon.txt", delimiter=";")[:, 1]
    ours = 9.81 * simqke.generate(simqke.read_deck(DATA / "decks" / "RECOVER.DAT"))[0].acceleration
    assert np.abs(ours - theirs).max() < 0.0011 * np.abs(theirs).max()
