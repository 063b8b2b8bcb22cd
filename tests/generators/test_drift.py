"""The warning for classic and WGEN histories that end far from rest."""

import dataclasses
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import make_interp_spline
from support import COMPAT, INPUTS

import simqke
from simqke.checks.inspection import inspect_motion
from simqke.cli import execute

DRIFTING = "does not end at rest"


def drift_warnings(source):
    return [warning for warning in source.warnings if DRIFTING in warning]


def integrals(motion):
    """Velocity and displacement from SciPy's antiderivatives of the piecewise-linear acceleration."""
    line = make_interp_spline(motion.times, motion.acceleration * motion.unit.length_factor, k=1)
    return line.antiderivative(1)(motion.times), line.antiderivative(2)(motion.times)


@pytest.mark.parametrize(
    "path", [INPUTS / "EC8.DAT", COMPAT / "TRAPEZ.DAT", INPUTS / "OHSAKI.DAT"], ids=lambda p: p.stem
)
def test_exactly_the_histories_that_drift_are_warned_of(path):
    suite = simqke.generate(dataclasses.replace(simqke.read_deck(path), histories=16), jobs=1)
    for motion in suite:
        velocity, displacement = integrals(motion)
        moving = abs(velocity[-1]) > 0.05 * np.abs(velocity).max()
        displaced = abs(displacement[-1]) > 0.25 * np.abs(displacement).max()
        text = " ".join(drift_warnings(motion))
        assert ("final velocity" in text, "final displacement" in text) == (moving, displaced)
        if displaced:
            figure, unit = re.search(r"final displacement is (\S+) (\S+)", text).groups()
            assert float(figure) == pytest.approx(abs(displacement[-1]), rel=0.01)
            assert unit == motion.unit.length
    assert len(drift_warnings(suite)) == 1


@pytest.mark.parametrize("name", ["EC8.DAT", "OHSAKI.DAT"])
def test_the_remedy_works(name):
    suite = simqke.generate(simqke.read_deck(INPUTS / name), simqke.Options(baseline="rest"), jobs=1)
    assert drift_warnings(suite) == []


def test_constant_acceleration_gives_the_closed_form():
    """100 mm/s² for 10 s ends at 1,000 mm/s and 5,000 mm. A record of zeros has not drifted."""
    finding = inspect_motion(simqke.Record(np.full(1001, 100.0), 0.01, "mm/s2"))[-1]
    assert "velocity is 1000 mm/s (100% of its peak)" in finding.text
    assert "displacement is 5000 mm (100% of its peak)" in finding.text
    assert inspect_motion(simqke.Record(np.zeros(1001), 0.01)) == []


def test_a_final_velocity_alone_is_warned_of():
    """The velocity t·(2 - 3t) ends at -1, where the displacement t²·(1 - t) is back at 0."""
    finding = inspect_motion(simqke.Record(2 - 6 * np.linspace(0, 1, 101), 0.01, "cm/s2"))[-1]
    assert "final velocity is 1 cm/s" in finding.text
    assert "displacement" not in finding.text


def test_a_run_warns_once_of_the_worst_and_the_listing_and_replay_do_not(capsys):
    Path("EC8.DAT").write_bytes((INPUTS / "EC8.DAT").read_bytes())
    assert execute(["run", "EC8.DAT", "--jobs", "1"]) == 0
    shown = " ".join(capsys.readouterr().err.split())
    assert shown.count(DRIFTING) == 1
    assert re.search(r"EC8_002 \(and 2 more\): it does not end at rest: its final displacement is 0\.88\d? m ", shown)
    assert "--baseline rest or --match precise" in shown
    assert "at rest" not in Path("EC8.OUT").read_text()

    assert execute(["replay", ".", "-o", "replayed"]) == 0
    written = [path.read_text(encoding="utf-8") for path in Path("replayed").iterdir()]
    assert written
    assert not any(DRIFTING in text for text in [*capsys.readouterr(), *written])
