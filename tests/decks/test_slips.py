"""Decks as a new user would type them: each slip is named, and each remedy that is offered works."""

import collections
import dataclasses
import random
import re
from pathlib import Path

import deck_slips as slips
import numpy as np
import pytest
from support import COMPAT, DATA, EC8, INPUTS, OHSAKI, edited, snapshot

import simqke
from simqke.core.remedies import Remedy
from simqke.decks.read import is_deck
from simqke.runs.deck.plan import make_plan

EDGES = DATA / "decks" / "edges"
GOOD = EDGES / "GOOD.DAT"
TRAPEZ = COMPAT / "TRAPEZ.DAT"
CONTROL = "{} {} 4321 1 5 1 {} 6 0 0"
CARD_LINES = {"periods": 3, "envelope": 5, "control": 7, "dampings": 9}


def good(**lines):
    return edited(GOOD, "GOOD.DAT", **lines)


def with_target(factor, peak=2.94, unit=None):
    rows = {f"line{14 + row}": f"{period} {value * factor:.5g}" for row, (period, value) in enumerate(slips.EC8)}
    return good(line1=f"IDENT [units: {unit}]" if unit else "IDENT", line8=CONTROL.format(0.01, peak, 60), **rows)


def follow(path, remedy):
    """Edit a Booth deck as a remedy says."""
    lines = path.read_text().splitlines()
    for name, value in remedy.cards.items():
        name = name.removesuffix(" 1")
        card = next(card for card in CARD_LINES if name in slips.NAMES[card].split())
        names, words = slips.NAMES[card].split(), lines[CARD_LINES[card]].split()
        at = names.index(name)
        words += ["0"] * (at + 1 - len(words))
        words[at] = f"{value:g}"
        lines[CARD_LINES[card]] = " ".join(words)
    path.write_text("\n".join(lines))


def warnings_of(path, **options):
    """Those of the deck, and those about its first history's peak."""
    deck, chosen = simqke.read_deck(path), simqke.Options(**options)
    motion = simqke.generate(deck, chosen, jobs=1)[0]
    about_peak = [each for each in motion.origin.notices if each.kind in ("spike", "clipping")]
    return [*make_plan(deck, chosen).messages, *about_peak]


def refusal_of(path, **options):
    with pytest.raises(simqke.InputError) as caught:
        make_plan(simqke.read_deck(path), simqke.Options(**options))
    return caught.value


def test_a_sample_of_slips_is_named_or_harmless():
    sample = random.Random(26).sample(list(slips.all_slips()), 300)
    outcomes = [(*slips.outcome(slip), slip.deck, slip.what) for slip in sample]
    assert [outcome for outcome in outcomes if outcome[0].isupper()] == []
    counts = collections.Counter(outcome[0] for outcome in outcomes)
    assert min(counts[result] for result in ("refused", "warned", "clean motion", "valid")) >= 10


@pytest.mark.parametrize("name", slips.CLEAN)
def test_the_judge_accepts_the_clean_decks_and_not_their_halved_motions(name):
    lines = tuple(line for _, line in slips.CLEAN[name])
    unchanged = slips.Slip(name, "", "", (), 0, lines)
    motion, _ = slips.clean_run(name)
    assert slips.judge(unchanged, motion) == ""
    if name != "ohsaki":  # whose target the judge does not have
        assert slips.judge(unchanged, simqke.Record(motion.acceleration / 2, motion.time_step, motion.unit))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("AGMXING", r"line 8.*probably in g.*Set AGMX to 2\.94\."),
        ("OLDA0", r"line 6.*A0 \(2\.39\).*Without A0: 3 0\.0 0\.0 20\.0 0\.15 1\.0 0"),
        ("NOIPOW", r"line 6: IPOW is left out.*Set IPOW to 2"),
    ],
)
def test_the_common_slips_are_refused_before_the_work(name, expected, cli):
    assert re.search(expected, cli("run", EDGES / f"{name}.DAT", status=2).err, re.S)
    assert snapshot() == {}


def test_the_user_may_override_a_refusal_and_is_then_warned(cli):
    assert "Warning: " in (said := cli("run", EDGES / "AGMXING.DAT", "--as-typed").err)
    assert "probably in g" in said
    assert np.abs(np.loadtxt("AGMXING_001.ACC")[:, 1]).max() == pytest.approx(0.3, rel=0.06)


@pytest.mark.parametrize(
    ("factor", "peak", "unit", "expected"),
    [
        (100, 0.3, None, 294), (39.37, 0.3, "in/s2", 116), (1, 294, None, 2.94), (1, 2940, "m/s2", 2.94),
        (1000, 2.94, None, 2940), (100, 2.94, "cm/s2", 294), (1, 9.65, "m/s2", 2.94), (1 / 9.81, 2.94, None, 0.32),
    ],
)  # fmt: skip
def test_agmx_in_another_unit_gets_the_value_that_works(factor, peak, unit, expected):
    path = with_target(factor, peak, unit)
    (remedy,) = refusal_of(path).suggestions
    assert remedy.cards["AGMX"] == pytest.approx(expected, rel=0.02)
    follow(path, remedy)
    assert warnings_of(path) == []


@pytest.mark.parametrize(("factor", "peak", "unit", "words"), [(100, 2.94, "m/s2", "cm/s"), (1, 294, "cm/s2", "m/s")])
def test_a_target_in_another_unit_than_the_deck_names_is_not_blamed_on_agmx(factor, peak, unit, words):
    error = refusal_of(with_target(factor, peak, unit))
    assert f"target is probably in {words}," in error.problem
    assert error.suggestions == ()


def test_a_pc_deck_is_reproduced_with_a_warning_but_not_matched_precisely():
    path = edited(TRAPEZ, "X.DAT", line4="0.01 2.943 1235 2 4 1 100 7 0 0")
    assert re.search(r"probably in m/s2, and must be in g\. Set AGMX to 0\.3 g", warnings_of(path)[0])
    assert refusal_of(path, match="precise").suggestions[0].cards == {"AGMX": 0.3}


@pytest.mark.parametrize(
    "lines",
    [
        {"line8": CONTROL.format(0.1, 2.94, 60)},
        {"line4": "0.05 3.0 0.5 3.0"},
        {"line4": "0.05 3.0 0.05 0.1"},
        {"line4": "0.05 6.0 0.05 3.0"},
        {"line6": "4 3 10 20 0.3"},
        {"line6": "4 3 10 20 0 0.3 2"},
        {"line6": "2 2 1.5 20"},
        {"line8": "0.01 2.94 4321 1 5 1 60 7 0 0"},
        {"line8": "0.01 2.94 4321 1 5 1 60 6 -1 0"},
    ],
    ids=str,
)
def test_the_remedy_of_a_refusal_gives_a_deck_that_runs_quietly(lines):
    path = good(**lines)
    follow(path, refusal_of(path).suggestions[0])
    assert warnings_of(path) == []


@pytest.mark.parametrize(
    ("lines", "kind"),
    [
        ({"line6": "2 2 25 20"}, "TLVL"),
        ({"line6": "3 0 6000 20 0.15 1"}, "TLVL"),
        ({"line6": "4 3 10 20 0.3 0 0"}, "IPOW"),
        ({"line4": "0.05 3.0 0.05 30"}, "TMAX"),
        ({"line4": "0.05 3.0 0.05 1"}, "TMAX"),
        ({"line4": "0.3 3.0 0.05 3"}, "TMIN"),
        ({"line8": CONTROL.format(0.04, 2.94, 60)}, "aliasing"),
        ({"line8": CONTROL.format(0.01, 2.94, 6)}, "NKK"),
        ({"line8": CONTROL.format(0.01, 1.8, 60)}, "clipping"),
        ({"line8": CONTROL.format(0.01, 6, 60)}, "spike"),
        ({"line10": "0.5"}, "damping"),
    ],
    ids=str,
)
def test_the_remedy_of_a_warning_removes_it(lines, kind):
    path = good(**lines)
    follow(path, next(each for each in warnings_of(path) if each.kind == kind).remedies[0])
    assert kind not in [each.kind for each in warnings_of(path)]


def test_a_plateau_that_ends_after_the_motion_runs_to_its_end():
    suite = simqke.generate(simqke.read_deck(good(line6="2 2 25 20")))
    np.testing.assert_allclose(suite.envelope, np.minimum(suite.times / 2, 1))


@pytest.mark.parametrize(
    "card", ["3 0 0 20 2.39 0.15 1.0", "3 0 0 20 1 0.15 0.45", "4 3 10 20 0 0.3 0 0", "2 2 2 12 20 0 0 0"]
)
def test_a0_is_found_with_or_without_ipow(card):
    assert "A0" in refusal_of(good(line6=card)).problem


@pytest.mark.parametrize("per_line", [1, 3, 4, 6, 8, 12])
@pytest.mark.parametrize("source", [GOOD, TRAPEZ], ids=["booth", "pc"])
def test_a_table_may_share_lines_or_run_over_them(source, per_line):
    whole = simqke.read_deck(source)
    lines = source.read_text().splitlines()
    words = " ".join(lines[-len(whole.target) :]).split()
    table = [" ".join(words[first : first + per_line]) for first in range(0, len(words), per_line)]
    Path(source.name).write_text("\n".join([*lines[: -len(whole.target)], *table]))
    deck = simqke.read_deck(source.name)
    assert (deck, deck.source.warnings) == (whole, ())


def test_a_wrapped_table_is_counted_by_its_pairs():
    path = edited(EDGES / "WRAPPED.DAT", "WRAPPED.DAT", line8="0.01 2.94 4321 1 5 1 60 7 0 0")
    assert refusal_of(path).suggestions[0].cards == {"NRES": 6}


def test_further_columns_of_a_table_are_not_taken_for_rows():
    rows = {f"line{14 + row}": f"{period} {value} {value * 1.2} 9" for row, (period, value) in enumerate(slips.EC8)}
    deck = simqke.read_deck(good(**rows))
    assert deck == simqke.read_deck(GOOD)
    assert ["is ignored" in warning for warning in deck.source.warnings] == [True]


@pytest.mark.parametrize(
    "lines",
    [
        {"line4": "0.05 3.0\n0.05 3.0 0 0"},
        {"line6": "2 2.0 12.0\n20.0 0 0 0", "line8": "0.01 2.94 4321\n1 5 1\n60 6 0 0"},
        {"line13": None},
    ],
    ids=str,
)
def test_a_booth_card_may_run_over_lines(lines):
    assert simqke.read_deck(good(**lines)) == simqke.read_deck(GOOD)


@pytest.mark.parametrize("between", ["\n", "\nA comment\n"])
def test_more_than_eight_dampings_take_a_second_line(between):
    dampings = between.join(["0.05 0.01 0.02 0.03 0.04 0.06 0.07 0.08", "0.09 0.1"])
    deck = simqke.read_deck(good(line8="0.01 2.94 4321 10 5 1 60 6 0 0", line10=dampings))
    assert (deck.dampings[7:], deck.title, deck.target) == ((0.08, 0.09, 0.1), "A clean deck", tuple(slips.EC8))


def test_the_screen_shows_the_envelope_as_it_was_read(cli):
    times = np.linspace(0, 20, 20001)
    scale = 1 / (np.exp(-0.15 * times) - np.exp(-times)).max()
    shown = cli("run", good(line6="3 0 6 20 0.15 1.0 0")).out
    assert f"ICASE 3, exponential with ALFA0 0.15 /s, BETA0 1 /s and A0 {scale:.4g} (computed); DUR 20 s" in shown


def test_the_old_prompts_never_replace_a_deck(cli):
    for name in ("RAMP.DAT", "TRAPEZ.DAT"):
        edited(COMPAT / name, name)
    edited(TRAPEZ, "FAULTY.DAT", line3="5 2 10 20 0 0 0 0")
    before = snapshot()
    for name in ("TRAPEZ.DAT", "FAULTY.DAT"):
        assert "which is a deck" in cli(stdin=f"RAMP.DAT\n{name}\n", status=2).err
    assert snapshot() == before
    cli(stdin="RAMP.DAT\nRESULT.DAT\n")
    assert not is_deck("RESULT.DAT")


def test_decks_of_one_command_that_share_a_seed_are_warned_of(cli):
    for name in "XYZ":
        cli(f"new {name} --target {EC8} --range 0.1,2 --duration 8")
    said = cli("run X Y Z --jobs 1").err
    seeds = re.findall(r"([YZ]\.DAT): its seed, 1235, is also that of X\.DAT.*Set IIX to (\d+)", said)
    assert len(seeds) == 2
    for name, seed in seeds:
        follow(Path(name), Remedy(cards={"IIX": int(seed)}))
    assert "its seed" not in cli("run X Y Z --jobs 1").err


def test_new_says_that_it_cuts_ident(cli):
    assert "cut to LONGDECK" in cli(f"new LONGDECKNAME --target {EC8}").err
    assert "IDENT" not in cli(f"new LONGDECK --target {EC8}").err


def test_new_refuses_a_pga_in_the_wrong_unit_with_an_option(cli):
    assert "--pga 2.94" in cli(f"new X --target {EC8} --pga 0.3", status=2).err
    assert snapshot() == {}


def test_new_lowers_agmx_for_long_periods_and_keeps_the_codes_pga_for_rules(cli):
    assert "Note: AGMX" in cli(f"new X --target {EC8} --range 1,4").err
    deck = simqke.read_deck("X.DAT")
    suite = simqke.generate(dataclasses.replace(deck, histories=6), jobs=1)
    assert 0.8 < np.mean([motion.origin.facts["natural_peak"] for motion in suite]) / deck.peak_acceleration < 1.25
    assert suite.target.peak_acceleration == pytest.approx(0.3 * 9.80665)


def test_values_too_large_for_the_listing_are_refused():
    assert "too large for the listing" in refusal_of(with_target(1e6, 2.94e6)).problem


@pytest.mark.parametrize(
    "name",
    [
        EC8, "ec8:ground=A,ag=0.1,type=2", "ec8:ground=B,ag=0.25,damping=0.28", "rg160:pga=0.3,damping=0.005",
        "ac156:SDS=1.0,z_h=1,edition=7-16", "ieee693", "japan:Z=1.0", INPUTS / "spectrum.csv",
    ],
    ids=str,
)  # fmt: skip
def test_the_decks_that_new_writes_have_no_conflicts(name):
    target = simqke.read_target(name)
    for periods in (None, (0.03, 0.1), (0.1, 0.7), (0.5, 0.75), (2, 4)):
        if periods is None or target.covers(*periods):
            assert make_plan(simqke.new_deck(target, periods=periods), simqke.Options()).messages == ()


@pytest.mark.parametrize(
    ("periods", "accelerations", "damping"),
    [
        ([0.02, 0.03, 0.08, 0.1, 0.16, 0.2, 0.5, 2], [1, 1, 3, 14, 14, 3, 1.2, 0.2], 0.02),  # a broadened floor
        ([0.05, 0.1, 0.2, 0.4, 2], [1.3, 8, 8, 1.5, 0.2], 0.05),  # one that stops short of the rigid range
        ([0.01, 0.025, 0.04, 0.1, 0.2, 1, 2], [1, 2.1, 2.3, 1.4, 0.7, 0.1, 0.04], 0.05),  # hard rock
        ([1, 2, 4], [0.1, 0.04, 0.01], 0.05),  # its long periods alone
        ([0.02, 0.3, 1, 2, 2.5, 4], [1, 1.1, 1.8, 5.5, 5.5, 1.2], 0.05),  # a lake bed
    ],
)
def test_real_shapes_are_not_refused_with_their_own_pga(periods, accelerations, damping):
    target = simqke.Target.from_table(periods, accelerations, "sa", "g", damping)
    deck = simqke.new_deck(target, pga="1g", periods=(max(periods[0], 0.02), periods[-1]))
    assert make_plan(deck, simqke.Options()).messages == ()


def test_an_ohsaki_deck_is_held_to_itself():
    rows = "\n".join(f"{period} {value}" for period, value in slips.EC8)
    assert "kine" in refusal_of(edited(OHSAKI, "OHSAKI.DAT", line8=f"10 0.05 1 1 6\nIn m/s\n{rows}")).problem
    coarse = simqke.read_deck(edited(OHSAKI, "OHSAKI.DAT", line6="7.3 25 128 101"))
    assert [each.remedies[0].cards for each in make_plan(coarse, simqke.Options()).messages if each.kind == "NN"] == [
        {"NN": 1024}
    ]


@pytest.mark.parametrize(
    "command",
    [
        "run SMALL --supports piers.csv --match classic",
        "run SMALL --supports piers.csv --scatter 0.3",
        "run SMALL --supports piers.csv --baseline rest",
        "run SMALL --damping 0.05,0.02",
        "run SMALL --target table.csv --pga 0.3",
        "run RAMP --components 2",
        "run SHORT",
        f"new X --target {EC8} --significant-duration 10 --duration 12",
        f"new X --target {EC8} --significant-duration 10 --envelope compound",
        f"new X --target {EC8} --range 0.04,2 --dt 0.1",
    ],
)
def test_the_command_that_a_refusal_suggests_is_accepted(command, cli):
    cli(f"new SMALL --target {EC8} --range 0.2,1 --duration 8 --dt 0.02")
    edited(COMPAT / "RAMP.DAT", "RAMP.DAT", line2="0.2 1 0 0 0 0")
    edited(GOOD, "SHORT.DAT", line4="0.1 5 0 0", line6="2 1 1 4")
    Path("piers.csv").write_text("name,x_m\nA,0\nB,50\n")
    Path("table.csv").write_text("period_s,sa_g\n0.15,0.75\n0.5,0.75\n2,0.19\n")
    suggested = re.search(r"^  simqke (.*)", cli(command, status=2).err, re.M)[1]
    cli(suggested.replace('"', ""))


@pytest.mark.parametrize(
    ("source", "line", "card", "kind"),
    [
        (TRAPEZ, "line3", "2 2 {TLVL} 20 0 0 0 0", "TLVL"),
        (COMPAT / "EXPO.DAT", "line3", "3 0 6 25 {A0} 0.12 0.45 0", "A0"),
        (OHSAKI, "line8", "10 {ERR} 1", "ERR"),
    ],
)
def test_the_remedies_of_pc_and_ohsaki_decks_work(source, line, card, kind):
    path = edited(source, source.name, **{line: card.format(TLVL=19, A0=23.2, ERR=0.5)})
    (remedy,) = next(each for each in warnings_of(path) if each.kind == kind).remedies
    path = edited(source, source.name, **{line: card.format(**remedy.cards)})
    assert kind not in [each.kind for each in warnings_of(path)]
