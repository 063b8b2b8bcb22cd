"""Decks as people save them, and decks that must be refused."""

import dataclasses
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import BOOTH, COMPAT, DATA, OHSAKI, ROOT, booth, edited, snapshot

import simqke
from simqke.core.text import decode
from simqke.decks.dialects import deck_text
from simqke.decks.read import parse_deck

TRAPEZ = COMPAT / "TRAPEZ.DAT"


def values(deck):
    return dataclasses.replace(deck, title="", ident="")


def parsed(text):
    return parse_deck(decode(text.encode(), "X.DAT", "deck"))


@pytest.mark.parametrize("path", sorted((DATA / "decks" / "same").iterdir()), ids=lambda path: path.stem)
def test_same_decks_give_the_same_motions(path):
    deck = simqke.read_deck(path)
    assert deck.source.warnings == ()
    np.testing.assert_array_equal(simqke.generate(deck).accelerations, simqke.generate(booth()).accelerations)


@pytest.mark.parametrize("source", [BOOTH, TRAPEZ, COMPAT / "PERIODS.DAT"], ids=lambda path: path.stem)
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", "\r\r\n").encode(),
        lambda text: text.rstrip().encode("utf-8-sig") + b"\x1a\0\0junk",
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("utf-32"),
        lambda text: text.lower().replace("\n", "   \t\n").encode(),
        lambda text: text.replace(" ", "\xa0").encode("cp1252"),
        lambda text: text.replace("\n", "\x85\x0c\n", 1).encode("latin-1"),
        lambda text: re.sub(r"(?<=\d)\.(?=\d)", ",", text).encode(),
        lambda text: re.sub(r"(?m)(?<=\d) +(?=[-\d])", ",", text).replace("\n", ",,\n").encode(),
    ],
)
def test_kin_of_a_deck_read_the_same(source, save):
    Path("KIN.DAT").write_bytes(save(source.read_text()))
    assert values(simqke.read_deck("KIN.DAT")) == values(simqke.read_deck(source))


@pytest.mark.parametrize(
    "lines",
    [
        {"line2": "2.D-2, 4\n\n3.0-2 .4e1\n0.1 100 TS TL etc."},
        {"line3": "2 2 10 20 4*0"},
        {"line3": "2,2,10,20,,,,0", "line4": "0.01 0.3 1235 2 4 1 100 7/ the rest is zero"},
        {"line5": "0.05\n0.02 0.07 0.1"},
        {"line6": "0.02 0.4428 0.05 1.3837", "line7": None},
        {
            "line2": "      0.02       4.0      0.03       4.0       0.1     100.0" + " " * 12 + "00000020",
            "line3": "    22.0       10.0      20.0",
            "line4": "    0.0100    0.3000      1235    2    4    1  100    7",
            "line5": "0.05      0.02",
            "line12": "4.0000000011.5308000",
        },
    ],
)
def test_pc_decks_in_list_directed_and_fixed_form(lines):
    assert simqke.read_deck(edited(TRAPEZ, "X.DAT", **lines)) == simqke.read_deck(TRAPEZ)


def test_a_blank_field_is_zero_and_wide_free_form_is_not_columns():
    blank = simqke.read_deck(
        edited(BOOTH, "X.DAT", line4="    0.0400    4.0000                        0.0100   10.0000")
    )
    assert (blank.content_range, blank.plot_range) == ((0, 0), (0.01, 10))
    wide = simqke.read_deck(edited(BOOTH, "X.DAT", line4="".join(f"{x:<16}" for x in (0.04, 4, 0.04, 4, 0.01, 10))))
    assert values(wide) == values(booth())
    assert simqke.read_deck(edited(TRAPEZ, "X.DAT", line5="         0.05 0.02")).dampings == (0.05, 0.02)


def test_line_13_is_data_only_if_needed_and_then_with_a_warning():
    deck = simqke.read_deck(edited(BOOTH, "BOOTH.DAT", line11=None, line12=None))
    assert deck.target == booth().target
    assert re.match("line 13.*taken as data", deck.source.warnings[0])


def test_implied_decimals():
    path = edited(BOOTH, "BOOTH.DAT", line6="    2    2.0000   12.0000        20")
    deck = simqke.read_deck(path)
    assert deck.envelope.duration == 20
    assert "--implied-decimals" in deck.source.warnings[0].text
    path = edited(BOOTH, "BOOTH.DAT", line6="    2     20000    120000    200000")
    assert simqke.read_deck(path, implied_decimals=True) == booth()


def test_rows_beyond_nres_are_not_dropped_in_silence():
    deck = simqke.read_deck(edited(TRAPEZ, "X.DAT", line12="4 11.5308\n5 9.2"))
    assert "line 13" in deck.source.warnings[0]


def test_ident_is_a_warning_and_never_a_path(cli):
    result = cli("run", edited(BOOTH, "SITE.DAT", line2="../EVIL"), "-o out")
    assert "IDENT is '../EVIL'" in result.err
    assert sorted(path.name for path in Path().iterdir()) == ["SITE.DAT", "out"]
    assert all(name.startswith("SITE") for name in snapshot("out"))


def test_a_refusal_has_the_place_the_value_and_the_remedy(cli):
    assert cli("run", edited(DATA / "decks" / "bad" / "PLATEAU.DAT", "SITE.DAT"), status=2).err == (
        "SITE.DAT, line 6, columns 16-25: TLVL is 1.5 s, before the rise ends (TRISE = 2 s).\n"
        "    2    2.0000    1.5000   20.0000    0.0000    0.0000    0\n"
        "               ^^^^^^^^^^\n"
        "In a Booth deck TLVL is the time at which the plateau ends.\n"
        "Set TLVL to 3.5 s for a plateau of 1.5 s.\n"
    )


@pytest.mark.parametrize(
    ("name", "line", "word"),
    [
        ("ALFABETA", 6, "BETA0"), ("HUGE", 8, "samples"), ("ICASE5", 6, "ICASE"), ("PERCENT", 10, "write 0.05"),
        ("PLATEAU", 6, "TLVL"), ("RANGE", 4, "TL is 6"), ("SHORT", 8, "NRES is 9"), ("TYPO", 17, "O.0557"),
    ],
)  # fmt: skip
def test_bad_decks_are_refused(name, line, word, cli):
    said = cli("run", DATA / "decks" / "bad" / f"{name}.DAT", "-o out", status=2).err
    assert f"{name}.DAT, line {line}, column" in said
    assert word in said
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("source", "lines", "expected"),
    [
        (BOOTH, {"line16": "0.05 NaN"}, "line 16.*NaN"),
        (BOOTH, {"line16": "0.05 1e999"}, "line 16"),
        (BOOTH, {"line16": "0.025 0.03"}, "line 16.*rising order"),
        (BOOTH, {"line16": "0.05 -0.03"}, "line 16"),
        (BOOTH, {"line16": "0.05"}, "line 16.*missing"),
        (BOOTH, {"line4": "O.04 4"}, "line 4"),
        (BOOTH, {"line6": "4 3 9 24 0 0.2 0 2"}, "line 6.*no A0"),
        (BOOTH, {"line6": "2\t\t12\t20\t0"}, "line 6.*empty cell"),
        (BOOTH, {"line6": "2 0.2 1 2"}, "line 4.*peak factor.*Lower it to"),
        (BOOTH, {"line8": "0.01 2.943 1235 2 4 2000000 100 9"}, "line 8.*NPA"),
        (BOOTH, {"line8": "0.01 2.943 1235 2 4 3 99999 9"}, "line 8.*NKK"),
        (BOOTH, {"line8": "0.01 0 1235 2 4 3 100 9"}, "line 8.*AGMX"),
        (BOOTH, {"line10": "0 0.05"}, "line 10.*first damping"),
        (TRAPEZ, {"line4": "0.01 0.3 20000001 2 4 1 100 7 0 0"}, "line 4.*overflow"),
        (TRAPEZ, {"line4": "0.01 0.3 1235 2 4.5 1 100 7 0 0"}, "line 4.*whole number"),
        (TRAPEZ, {"line3": "3 0 6 25 0 0.12 0.45 0"}, "line 3.*A0"),
        (TRAPEZ, {"line9": "0.15 six"}, "line 9"),
        (COMPAT / "GIVENPSD.DAT", {"line4": "0.01 0.3 1235 1 3 1 40 0 5 0"}, "line 4.*NCYCLE"),
        (OHSAKI, {"line6": "7.3 25 1000 101"}, "line 6.*power of 2"),
        (OHSAKI, {"line8": "10 5 3"}, "line 8.*0.05"),
    ],
)
def test_decks_like_the_bad_ones_are_refused(source, lines, expected, cli):
    assert re.search(expected, cli("run", edited(source, "X.DAT", **lines), status=2).err, re.S)
    assert list(snapshot()) == ["X.DAT"]


@pytest.mark.parametrize(
    ("content", "word"),
    [(b"", "empty"), (b" \r\n\x1a", "empty"), (bytes(range(256)) * 9, "binary"), (b"1 " * 6_000_000, "larger")],
    ids=["empty", "blank", "binary", "large"],
)
def test_files_that_are_no_decks(content, word, cli):
    Path("X.DAT").write_bytes(content)
    assert word in cli("X", status=2).err


def test_the_old_array_limits_are_gone():
    deck = booth(time_step=0.002, content_range=(0.004, 10.0), spectrum_periods=400, histories=1, cycles=2)
    motion = simqke.generate(deck)[0]
    assert (motion.acceleration.size, motion.fits[0].periods.size) == (10_001, 400)
    assert motion.origin.printout.frequency_grid[1] > 1500


positive = st.floats(1e-3, 1e3)


@st.composite
def decks(draw):
    dialect, case = draw(st.sampled_from(["booth", "pc"])), draw(st.integers(1, 4))
    rise, level, duration = sorted(draw(st.lists(st.floats(1, 60), min_size=3, max_size=3)))
    periods = sorted(draw(st.lists(st.floats(0.02, 8), min_size=2, max_size=14, unique=True)))
    pairs = tuple((period, draw(positive)) for period in periods)
    listed = simqke.PeriodList(
        tuple(periods), tuple(value for _, value in pairs), pairs[: draw(st.integers(0, 2))],
        ((0.1, 0.3, 1.5),) * draw(st.integers(0, 2)), draw(st.booleans()),
    )  # fmt: skip
    spectrum = draw(st.just(listed) | st.integers(2, 2000))
    gives_power = spectrum is listed and listed.use_power
    return simqke.SimqkeDeck(
        dialect=dialect,
        title=draw(st.text("abc 123.,é$", max_size=30)).rstrip(" ,"),
        period_range=(periods[0], periods[-1]),
        content_range=draw(st.sampled_from([(0.0, 0.0), (0.01, 9.0)])),
        envelope=simqke.EnvelopeCard(
            case, rise, level, duration, 2.5 * (dialect == "pc"), 0.1, draw(st.floats(0.2, 9)), 2
        ),
        time_step=draw(st.floats(0.001, 0.02)),
        peak_acceleration=draw(positive),
        seed=draw(st.integers(0, 20_000_000)),
        dampings=tuple(draw(st.lists(st.floats(0, 0.99), min_size=1, max_size=12))),
        cycles=draw(st.integers(1, 20)),
        histories=draw(st.integers(1, 1_000_000)),
        spectrum_periods=spectrum,
        target=pairs,
        power=() if gives_power else draw(st.sampled_from([(), ((0.5, 1.0), (400.0, 0.25))])),
        punch=draw(st.integers(0, 1)),
        ident="A1" * (dialect == "booth"),
    )


@given(decks())
def test_a_written_deck_reads_back(deck):
    assert parsed(deck_text(deck)) == deck


@given(st.floats(4, 9), st.floats(0, 500), st.integers(6, 14), st.integers(-99, 10**9), st.booleans())
def test_a_written_ohsaki_deck_reads_back(magnitude, distance, power, seed, own):
    deck = simqke.OhsakiDeck(magnitude, distance, 2**power, seed, 7, 0.04, 2, 3, ((0.02, 1.0), (2.0, 9.5)) * own, "Q")
    assert parsed(deck_text(deck)) == deck


@given(
    st.sampled_from([BOOTH, OHSAKI, *(COMPAT / f"{name}.DAT" for name in ("PERIODS", "EXPO", "GIVENPSD", "COMPOUND"))]),
    st.data(),
)
def test_a_mutated_deck_runs_or_is_refused_cleanly(cli, source, data):
    pieces = re.split(r"([-\d.]+)", source.read_text())
    odd = ["", "0", "-1", "1", "2", "3", "7", "0.5", "1e-9", "1e30", "nan", "x", "\n", ",", "/", "3*", "0.0001", "99"]
    for _ in range(data.draw(st.integers(1, 2))):
        pieces[data.draw(st.integers(0, len(pieces) - 1))] = data.draw(st.sampled_from(odd))
    Path("X.DAT").write_text("".join(pieces))
    result = cli("run X.DAT --npa 1 -o out", status=None)
    if result.status:
        assert result.status == 2
        assert "X.DAT" in result.err
    else:
        assert json.loads(Path("out/X.json").read_text())["histories"][0]["pga"] > 0
        assert np.isfinite(np.loadtxt("out/X_001.ACC")).all()


@pytest.mark.parametrize(("magnitude", "nearest"), [(6, 5), (7, 10), (7.5, 15.8), (8, 25), (8.5, 25)])
def test_an_ohsaki_deck_nearer_than_the_table_is_warned_of(magnitude, nearest, cli):
    """The table's near field is at 5, 10 and 25 km for M 6, 7 and 8, and geometric means of these lie between."""
    cli(f"new EDGE --ohsaki {magnitude},{nearest}")
    assert "nearer than" not in cli("run EDGE.DAT --jobs 1 -o out").err
    cli(f"new NEAR --ohsaki {magnitude},0")
    warning = re.search(
        rf"R is 0 km, nearer than .* {nearest} km\. .* to ([\d.]+) times", cli("run NEAR.DAT --jobs 1 -o out").err
    )
    ratios = simqke.read_target("NEAR.DAT").accelerations / simqke.read_target("EDGE.DAT").accelerations
    np.testing.assert_allclose(ratios, float(warning[1]), atol=0.006)
    assert ratios.min() > 1.1  # the spectrum is not capped


def test_a_near_ohsaki_deck_with_its_own_target_is_not_warned_of(cli):
    cli("new NEAR --ohsaki 7,0 --target ec8:ground=B,ag=0.25")
    assert "nearer than" not in cli("run NEAR.DAT --jobs 1 -o out").err


def test_reading_a_booth_deck_loads_no_other_dialect():
    program = "import simqke, sys; simqke.read_deck(sys.argv[1]); print(*sys.modules)"
    result = subprocess.run(
        [sys.executable, "-c", program, BOOTH], cwd=ROOT, capture_output=True, text=True, check=True
    )
    loaded = result.stdout.split()
    assert "simqke.decks.booth" in loaded
    assert [name for name in loaded if re.match(r"simqke\.(decks\.pc|decks\.ohsaki|standards)", name)] == []
