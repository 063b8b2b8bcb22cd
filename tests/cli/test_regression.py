"""A regression must be able to fail: listings are altered at random, and true ones with other phases still pass."""

import collections
import dataclasses
import re
from pathlib import Path

import numpy as np
import pytest
from alterations import (
    NUMBER,
    alter_label,
    alter_samples,
    alter_value,
    kinds_of_line,
    replaced,
    replayer,
    retyped,
    with_other_phases,
)
from support import COMPAT, edited

import simqke
from simqke.formats.listing import consistency
from simqke.replay.folder import DIFFERS, IN_PART, REFUSED, SAME

FAILED = (DIFFERS, REFUSED)
BOOTH_NAMES = ("BRAMP", "BTRAPEZ", "BEXPO", "BCOMPND")


def pc(name):
    return replayer(simqke.read_deck(COMPAT / f"{name}.DAT")), (COMPAT / f"{name}.OUT").read_text().split("\n")


def booth_deck(name, **changes):
    return dataclasses.replace(simqke.read_deck(COMPAT / "booth" / f"{name}.DAT"), **{"histories": 1, **changes})


def with_envelope(deck, **changes):
    return dataclasses.replace(deck, envelope=dataclasses.replace(deck.envelope, **changes))


def index_of(lines, words):
    return next(index for index, line in enumerate(lines) if words in line)


@pytest.mark.parametrize("path", sorted(COMPAT.glob("*.OUT")), ids=lambda path: path.stem)
def test_the_fortrans_own_listings_agree_with_themselves(path):
    listing = simqke.read_listing(path)
    for history in listing.histories:
        oscillators = consistency.Oscillators.of(history, listing.time_step, 386.4)
        found = list(consistency.inconsistencies(history, oscillators))
        assert {"response", "time", "peak acceleration"} <= {each.quantity for each in found}
        assert [each for each in found if not each.passed] == []


@pytest.mark.parametrize("name", ["PUNCH", "PERIODS", "GIVENPSD"])
def test_each_kind_of_line_of_a_pc_listing_counts(name):
    result, lines = pc(name)
    random = np.random.default_rng(1)
    counts = collections.Counter()
    for indexes in kinds_of_line(lines):
        index = random.choice(indexes)
        altered = {
            "value": alter_value(lines, index, random, least=100 if len(lines[index].split()) > 5 else 5),
            "label": alter_label(lines, index, random),
            "lost line": replaced(lines, index),
        }
        for kind, other in altered.items():
            if other:
                counts[kind] += 1
                assert result(other).result in FAILED, (kind, lines[index], other[index])
    assert min(counts.values()) > 15


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("INCREMENT = 0.010", "INCREMENT = 0.011"),
        ("IN./SEC./SEC.", "CM./SEC./SEC."),
        ("5.469 IN.", "5.469 CM"),
        ("=  115.92", "=  115.93"),
        ("TRISE =   1.50", "TRISE =   1.51"),
        ("DURATION =  10.00", "DURATION =   9.99"),
        ("DAMPING =  0.100", "DAMPING =  0.101"),
        ("=    0.0500  SECONDS", "=    0.0501  SECONDS"),
        ("NON-STATIONARY IN INTENSITY BUT STATIONARY IN FREQ SPECTRUM", "STATIONARY CASE"),
        ("  IPCH 1, CARD", "  IPCH 2, CARD"),
        ("\nIPCH 1, CARD", "\nIPCH 2, CARD"),
        ("AT TIME     6.77000", "AT TIME     6.78000"),
        ("CORRECTION   128.63200", "CORRECTION  -128.63200"),
        (" -1.412             2.1 PCT", "  1.412             2.1 PCT"),
        ("2.1 PCT         6.750", "2.1 PCT         6.760"),
    ],
)
def test_replay_and_compare_notice_the_least_change(before, after, cli):
    result, lines = pc("PUNCH")
    text = "\n".join(lines)
    assert text.count(before) == 1
    assert result(text.replace(before, after).split("\n")).result == DIFFERS
    assert not simqke.compare_listings("OLD.OUT", COMPAT / "PUNCH.OUT").passed


@pytest.mark.parametrize("printed", ["1.12", "1.13"])
def test_a_value_halfway_may_be_rounded_either_way(printed, cli):
    cli("run", edited(COMPAT / "NOCYCLE.DAT", "A.DAT", line3="2 1.125 10 20 0 0 0 0"))
    text = re.sub(r"(?<=TRISE =   )1.1\d", printed, Path("A.OUT").read_text())
    assert f"TRISE =   {printed}" in text
    assert replayer(simqke.read_deck("A.DAT"))(text.split("\n")[26:]).result == SAME


@pytest.mark.parametrize("name", BOOTH_NAMES)
def test_true_listings_with_other_phases_pass(name):
    deck = booth_deck(name)
    result = replayer(deck)
    assert {result(with_other_phases(deck, seed)).result for seed in range(2, 32)} == {IN_PART}


def test_what_is_not_known_of_booths_listing_is_no_difference():
    """He may have kept the old labels and the running sums, and he wrote the pulse to another file."""
    deck = booth_deck("BTRAPEZ", dampings=(0.0125, 0.0), punch=1)
    lines = [line for line in with_other_phases(deck, 7) if "BASELINE PULSE" not in line]
    velocity = np.cumsum(simqke.generate(dataclasses.replace(deck, seed=7))[0].acceleration) * 0.02
    for words, value in (("GROUND VELOCITY", velocity), ("GROUND DISPLACEMENT", np.cumsum(velocity) * 0.02)):
        line = lines[index_of(lines, words)]
        lines[index_of(lines, words)] = retyped(line, NUMBER.search(line), np.abs(value).max()) + " IN."
    lines[index_of(lines, "ICASE 2")] = "  BTRAPEZ"
    assert replayer(deck)(lines).result == IN_PART


def changed_sample(values):
    values[200] += 0.05 * np.abs(values).max()
    return values


@pytest.mark.parametrize("name", BOOTH_NAMES)
def test_an_altered_accelerogram_with_other_phases_differs(name):
    deck = booth_deck(name)
    result, lines = replayer(deck), with_other_phases(deck, 7)
    other = simqke.generate(dataclasses.replace(deck, seed=8))[0].acceleration
    changes = {
        "halved": lambda values: values / 2,
        "1 % more": lambda values: 1.01 * values,
        "negated": lambda values: -values,
        "reversed": lambda values: values[::-1],
        "late": lambda values: np.roll(values, 5),
        "shorter": lambda values: values[:-1],
        "offset": lambda values: values + 2e-3 * np.abs(values).max(),
        "tapered": lambda values: values * np.linspace(1, 0.8, values.size),
        "clipped": lambda values: np.clip(values, -0.9 * np.abs(values).max(), 0.9 * np.abs(values).max()),
        "one sample": changed_sample,
        "another history": lambda _: other,
    }
    assert result(alter_samples(lines, lambda values: values)).result == IN_PART
    assert [kind for kind, change in changes.items() if result(alter_samples(lines, change)).result != DIFFERS] == []


def test_each_number_of_a_listing_with_other_phases_counts_if_anything_can_show_it():
    """Nothing shows the seed or the time of a cycle's peak. The first peak need only be plausible."""
    deck = booth_deck("BTRAPEZ", punch=1)
    result, lines = replayer(deck), with_other_phases(deck, 7)
    missed = []
    for indexes in kinds_of_line(lines)[1:]:  # after the title
        index = indexes[len(indexes) // 3]
        for column, number in enumerate(NUMBER.finditer(lines[index])):
            value = float(number[0])
            other = retyped(lines[index], number, 0.7 * value if abs(value) > 3 else value + 1)
            if column < 8 and result(replaced(lines, index, other)).result not in FAILED:
                missed.append((" ".join(NUMBER.sub("", lines[index]).split())[:21], column))
    assert missed == [
        ("A NEW PHASE ANGLE SET", 0),
        ("PCT", 6),
        ("MAX. ACCEL. BEFORE CO", 0),
    ]


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("BRAMP", {"case": 3, "alpha": 0.3, "beta": 0.9}),
        ("BTRAPEZ", {"case": 1}),
        ("BTRAPEZ", {"case": 3, "alpha": 0.3, "beta": 0.9}),
        ("BEXPO", {"alpha": 0.15}),
        ("BCOMPND", {"alpha": 0.25}),
        ("BCOMPND", {"alpha": 1.0}),
    ],
)
def test_a_consistent_listing_with_another_envelope_differs(name, changes):
    deck = booth_deck(name)
    found = replayer(deck)(with_other_phases(with_envelope(deck, **changes), 7))
    assert (found.result, "energy" in found.detail or "accelerogram, peak" in found.detail) == (DIFFERS, True), (
        found.detail
    )


def test_a_consistent_listing_with_another_peak_or_fewer_cycles_differs():
    deck = booth_deck("BTRAPEZ")
    result = replayer(deck)
    lines, true = with_other_phases(dataclasses.replace(deck, peak_acceleration=2.8), 7), with_other_phases(deck, 7)
    at = index_of(lines, "EXPECTED MAXIMUM")
    assert "accelerogram, peak" in result(replaced(lines, at, true[at])).detail
    assert "cycle 2" in result(with_other_phases(dataclasses.replace(deck, cycles=2), 7)).detail


def test_histories_that_repeat_differ():
    """Booth mended this defect of the program before his."""
    lines = with_other_phases(booth_deck("BEXPO"), 7)
    twice = [*lines, *lines[index_of(lines, "A NEW PHASE") :]]
    assert "they repeat history 1" in replayer(booth_deck("BEXPO", histories=2))(twice).detail


def test_compare_holds_either_listing_to_itself(cli):
    lines = with_other_phases(booth_deck("BEXPO", histories=2), 7)
    Path("TRUE.OUT").write_text("\n".join(lines))
    Path("HALF.OUT").write_text("\n".join(alter_samples(lines, lambda values: values / 2)))
    ours = COMPAT / "booth" / "BEXPO.OUT"
    cli("compare TRUE.OUT", ours)
    assert "from its accelerogram" in cli("compare HALF.OUT", ours, status=1).out
    assert "spectrum 1 of NEW" in cli("compare", ours, "HALF.OUT", status=1).out


def test_samples_lost_to_asterisks_are_not_said_to_agree():
    deck = booth_deck("BEXPO")
    lines = with_other_phases(deck, 7)
    at = index_of(lines, "SIMULATED GROUND") + 9
    assert "cannot be analysed" in replayer(deck)(replaced(lines, at, lines[at][:-8] + "*" * 8)).detail


def test_the_whole_of_compat_is_the_same(cli):
    assert "18 decks: 18 same.\n5 of 18 listings were written by simqke itself" in cli("replay", COMPAT).out


def test_a_factor_must_be_the_quotient_of_its_sums_however_small_sumneg_is():
    result, lines = pc("TRIANGLE")
    at = index_of(lines, "286.155")
    assert "FACTOR" in result(replaced(lines, at, lines[at].replace("286.155", "351.338"))).detail
