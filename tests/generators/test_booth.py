"""Booth's rules, and the warnings about the classic method."""

import dataclasses
import json
import re
from pathlib import Path

import numpy as np
import pytest
from support import BOOTH, COMPAT, INPUTS, booth, edited

import simqke
from simqke import EnvelopeCard, Options
from simqke.dynamics.sinusoids import Sinusoids

CARDS = {
    "ramp": EnvelopeCard(1, 0, 10, 20),
    "trapezoid": EnvelopeCard(2, 2, 12, 20),
    "triangle": EnvelopeCard(2, 0, 8, 20),
    "exponential": EnvelopeCard(3, 0, 6, 20, alpha=0.2, beta=0.6),
    "compound": EnvelopeCard(4, 4, 10, 20, alpha=0.3, power=2),
    "sudden": EnvelopeCard(4, 0, 10, 20, alpha=0.3),
}


@pytest.mark.parametrize(
    ("name", "points"),
    [
        ("ramp", {1: 0.5, 2: 1, 20: 1}),
        ("trapezoid", {1: 0.5, 2: 1, 12: 1, 16: 0.5, 20: 0}),
        ("triangle", {2.5: 0.5, 5: 1, 12.5: 0.5}),
        ("exponential", {np.log(3) / 0.4: 1, 10: (np.exp(-2) - np.exp(-6)) / (3**-0.5 - 3**-1.5)}),
        ("compound", {2: 0.25, 4: 1, 10: 1, 10.01: np.exp(-0.003), 15: np.exp(-1.5)}),
    ],
)
def test_envelopes(name, points):
    suite = simqke.generate(booth(envelope=CARDS[name], histories=1))
    np.testing.assert_allclose(np.interp(list(points), suite.times, suite.envelope), list(points.values()), atol=1e-5)


@pytest.mark.parametrize("name", CARDS)
def test_motions_start_and_end_at_rest_and_the_pulse_is_reported(name):
    suite = simqke.generate(booth(envelope=CARDS[name]))
    for motion in suite:
        assert motion.acceleration[0] == 0
        assert abs(np.trapezoid(motion.acceleration, dx=0.01)) < 1e-12
        before = motion.acceleration + motion.facts["pulse_ratio"] * 2.943 * suite.envelope
        assert np.abs(before).max() == pytest.approx(2.943, rel=1e-12)  # so the pulse came after the peak step


def test_a_deck_in_cm_gives_100_times_the_deck_in_m():
    metres = booth()
    centimetres = booth(peak_acceleration=294.3, target=tuple((period, 100 * value) for period, value in metres.target))
    np.testing.assert_allclose(
        simqke.generate(centimetres).accelerations, 100 * simqke.generate(metres).accelerations, atol=1e-7
    )


def test_a_history_does_not_depend_on_npa_and_histories_are_independent():
    many = simqke.generate(booth(), Options(npa=70)).accelerations
    np.testing.assert_array_equal(simqke.generate(booth(), Options(npa=2)).accelerations, many[:2])
    pairs = np.corrcoef(many)[np.triu_indices(70, 1)]
    assert abs(pairs.mean()) < 0.01
    assert np.abs(pairs).max() < 0.35
    assert np.abs(np.corrcoef(many[0], simqke.generate(booth(seed=1234))[0].acceleration)[0, 1]) < 0.3


@pytest.mark.parametrize("samples", [16, 501, 2000])
def test_synthesis_is_the_direct_sum(samples):
    generator = np.random.default_rng(3)
    angles = np.append(np.geomspace(1e-4, 9, 300), [np.pi, 2 * np.pi])
    amplitudes, phases, weight = generator.random((2, 302)), 7 * generator.random((2, 302)), generator.random(samples)
    tables = Sinusoids(angles, weight)
    direct = [
        np.sin(np.outer(np.arange(samples), angles) + row) @ sizes * weight
        for sizes, row in zip(amplitudes, phases, strict=True)
    ]
    np.testing.assert_allclose(tables.sum(amplitudes, tables.phasors(phases)), direct, atol=1e-10)


def test_the_listing_is_in_the_decks_units_with_enough_digits(cli):
    cli("run", BOOTH)
    text = Path("BOOTH.OUT").read_text()
    assert not re.search(r"IN\./SEC|G\*S", text)
    assert text.count("BASELINE PULSE") == 3
    final = simqke.read_listing("BOOTH.OUT").histories[0]
    assert final.values("final", "target")[-1] == 0.29275
    np.testing.assert_allclose(final.accelerogram, np.loadtxt("BOOTH_001.ACC")[:, 1], atol=0.51e-4)
    record = json.loads(Path("BOOTH.json").read_text())
    assert (record["format_version"], record["seed"], len(record["deck"]["sha256"])) == (4, 1235, 64)
    assert {"pga", "pgv", "pgd", "misfit", "pulse_ratio"} <= record["histories"][2].keys()


@pytest.mark.parametrize(
    ("source", "lines", "expected"),
    [
        (COMPAT / "SPIKE.DAT", {}, r"one-sample spike.*Set AGMX to 0\.3\d* g"),
        (COMPAT / "CLIPPED.DAT", {}, "clips the motion heavily.*Set AGMX"),
        (COMPAT / "COMPOUND.DAT", {}, r"jumps from 1 to 0\.55 at 12 s.*convert"),
        (COMPAT / "TRAPEZ.DAT", {"line4": "0.04 0.3 1235 2 4 1 100 7 0 0"}, "Nyquist.*Set DELT"),
        (COMPAT / "TRAPEZ.DAT", {"line3": "2 2 19 20 0 0 0 0"}, "ends at full strength"),
        (
            BOOTH,
            {"line14": "0.02 3.5", "line15": "0.03 3.8", "line16": "0.05 4.4", "line20": "0.5 7.4"},
            "looks like accelerations",
        ),
        (COMPAT / "PERIODS.DAT", {"line13": "0.12 12.5"}, "no effect"),
    ],
)
def test_warnings(source, lines, expected, cli):
    assert re.search(expected, cli("run", edited(source, source.name, **lines), "--as-typed").err)


@pytest.mark.parametrize("path", [BOOTH, COMPAT / "TRAPEZ.DAT", COMPAT / "THREE.DAT", INPUTS / "EC8.DAT"])
def test_sound_decks_get_no_warning_but_of_drift(path):
    warnings = simqke.generate(simqke.read_deck(path)).warnings
    assert [warning for warning in warnings if "does not end at rest" not in warning] == []


def test_pc_histories_that_repeat_are_named():
    deck = dataclasses.replace(simqke.read_deck(COMPAT / "NOCYCLE.DAT"), content_range=(0.0281, 3.0), time_step=0.005)
    suite = simqke.generate(deck, Options(npa=6))
    assert suite[0].origin.printout.frequency_grid[1] == 1215  # a fifth of the 6,075 states
    np.testing.assert_array_equal(suite[5].acceleration, suite[0].acceleration)
    assert any("number 6 is identical to number 1" in warning for warning in suite.warnings)


def test_pc_histories_that_nearly_repeat_are_named():
    deck = simqke.read_deck(COMPAT / "TRAPEZ.DAT")
    twins = [simqke.generate(deck, Options(npa=1000, only=(number, number))) for number in (191, 191 + 405)]
    assert abs(np.corrcoef([suite[0].acceleration for suite in twins])[0, 1]) > 0.9
    assert "number 406 has the phases of number 1" in twins[0].warnings[0]
    assert simqke.generate(deck, Options(npa=405, only=(1, 1))).warnings == []


def test_a_large_pulse_is_a_warning():
    deck = booth(
        envelope=EnvelopeCard(2, 0.2, 1, 1.5), target=(), power=((0.1, 1.0), (200.0, 1e-4)), cycles=1, histories=8
    )
    suite = simqke.generate(deck)
    assert max(abs(motion.facts["pulse_ratio"]) for motion in suite) > 0.05
    assert any("baseline pulse" in warning for warning in suite.warnings)


@pytest.mark.parametrize("name", ["TRAPEZ", "EXPO", "COMPOUND", "PERIODS", "GIVENPSD", "TRIANGLE"])
def test_convert_keeps_the_envelope_and_the_spectrum(name, cli):
    said = cli("convert", COMPAT / f"{name}.DAT", "--to-units cm/s2").out
    old, new = simqke.read_deck(COMPAT / f"{name}.DAT"), simqke.read_deck(f"{name}_B.DAT")
    assert (new.dialect, new.units, new.source.warnings) == ("booth", "cm/s2", ())
    assert "samples will differ" in said
    assert new.peak_acceleration == pytest.approx(old.peak_acceleration * 386.4 * 2.54)
    before, after = (simqke.generate(deck, Options(npa=12)) for deck in (old, new))
    upto = 1200 if name == "COMPOUND" else None
    np.testing.assert_allclose(after.envelope[:upto], before.envelope[:upto] / before.envelope.max(), atol=1e-5)
    means = [
        np.mean([simqke.response_spectrum(motion.to("g"), [0.1, 0.3, 1]).psa for motion in suite], axis=0)
        for suite in (before, after)
    ]
    np.testing.assert_allclose(*means, rtol=0.15)
