"""The warning of `--baseline rest` about the displacement that it leaves."""

import numpy as np
import pytest

import simqke
from tests.support import BOOTH, OHSAKI, RECORDS

TIMES = np.arange(4001) * 0.01
SHAKING = np.gradient(np.gradient(np.exp(-(((TIMES - 12) / 4) ** 2)) * np.sin(7 * TIMES), 0.01), 0.01) / 49
ERRORS = {"offset": 0.05 + 0 * TIMES, "step": 0.005 * (TIMES > 12), "tilt": 0.0005 * np.maximum(TIMES - 12, 0)}


@pytest.mark.parametrize("error", ["step", "tilt"])
@pytest.mark.parametrize(("scale", "step", "unit"), [(1, 0.01, "g"), (1e-4, 0.002, "in/s2"), (300, 0.05, None)])
def test_it_warns_of_a_baseline_error_at_any_scale(caplog, error, scale, step, unit):
    simqke.correct_baseline(simqke.Record(scale * SHAKING, step, unit), "rest")
    assert not caplog.text
    simqke.correct_baseline(simqke.Record(scale * (SHAKING + ERRORS[error]), step, unit), "rest")
    assert "implausible" in caplog.text


def test_it_warns_of_an_offset_only_if_the_correction_leaves_much_of_it(caplog):
    simqke.correct_baseline(simqke.Record(SHAKING + ERRORS["offset"] / 50, 0.01, "g"), "rest")
    assert not caplog.text
    simqke.correct_baseline(simqke.Record(SHAKING + ERRORS["offset"], 0.01, "g"), "rest")
    assert "implausible" in caplog.text


@pytest.mark.parametrize("command", ["measure", "integrate", "export --format at2"])
def test_commands_warn_and_the_advice_works(cli, command):
    simqke.export(simqke.Record(SHAKING + ERRORS["step"], 0.01, "g", "raw"), "csv")
    assert "--high-pass 0.1" in cli(command, "raw.csv --baseline rest").err
    assert "implausible" not in cli(command, "raw.csv --baseline rest --high-pass 0.1").err


def test_an_ordinary_run_draws_no_warning(cli):
    result = cli("run", BOOTH, "--baseline rest --npa 20 --jobs 1")
    assert "implausible" not in result.out + result.err


@pytest.mark.skipif(not RECORDS.is_dir(), reason="needs the recorded motions")
def test_processed_records_draw_no_warning(caplog):
    paths = list((RECORDS / "p695").glob("*.txt"))
    for path in paths:
        simqke.correct_baseline(simqke.read_record(path, units="g"), "rest")
    assert len(paths) == 44
    assert "implausible" not in caplog.text


@pytest.mark.parametrize("deck", [BOOTH, OHSAKI])
def test_a_run_shows_the_warning_beyond_the_limit(cli, monkeypatch, deck):
    for limit in ("_SLOW", "_SLOW_OUTSIDE_SHAKING"):
        monkeypatch.setattr(f"simqke.dynamics.corrections.{limit}", 0.01)
    result = cli("run", deck, "--baseline rest --jobs 1")
    assert "implausible" in result.out + result.err


def test_the_bow_that_rest_leaves_in_an_ohsaki_motion_is_warned_of(cli):
    cli("new Q --ohsaki 7.3,25")
    deck = simqke.read_deck("Q.DAT")
    for motion in simqke.generate(deck, simqke.Options(npa=3, baseline="rest")):
        (warning,) = [each for each in motion.origin.notices if each.kind == "displacement"]
    precise = simqke.generate(deck, simqke.Options(**{"baseline": "rest", **warning.remedies[0].arguments}))[0]
    assert not [each for each in (*precise.origin.notices, *precise.origin.findings) if each.kind == "displacement"]
    assert np.abs(precise.displacement).max() < 5
