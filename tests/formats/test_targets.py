"""Reading targets."""

import re
from pathlib import Path

import numpy as np
import pytest
from support import noise

import simqke


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("period_s,sa_g\n0.1,0.5\n1,0.25\n", {}),
        ("T (s);Se (m/s²)\n0;2\n0,1;4,903325\n1;2,4516625\n", {}),
        ("Frequency [Hz]\tPSV [cm/s]\n1\t39.01942\n10\t7.803884\n", {}),
        ("Sd (mm), Period (s)\n1.242027, 0.1\n62.10134, 1\n", {}),
        ("Design acceleration spectrum in gal against period\n0.1 490.3325\n1 245.16625\n", {}),
        ("10 0.5\n1 0.25\n", {"axis": "frequency", "units": "g"}),
        ("0.1 7.803884\n1 39.01942\n", {"axis": "period", "kind": "sv", "units": "kine"}),
    ],
)
def test_target_files(text, options):
    Path("t.txt").write_text(text, encoding="utf-8")
    np.testing.assert_allclose(simqke.read_target("t.txt", **options).to("g").psa([0.1, 1]), [0.5, 0.25], rtol=1e-6)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("0.1 0.5\n1 0.25\n", "", "--target-kind"),
        ("0.1 0.5\n1 0.25\n", "--target-units g", "--target-axis"),
        ("period,sa\n0.1,0.5\n1,0.25\n", "", "--target-units"),
        ("period,sa_g\n0.1,0.5\n1,0.25\n", "--target-units gal", "differently"),
        ("period,sv (g)\n0.1,0.5\n1,0.25\n", "", "does not fit"),
        ("period,sa_g\n0.1,0.5\n1,0.25\n0.9,0.3\n2,0.1\n", "", "line 4.*out of order"),
        ("period,sa_g\n0.1,0.5\n1,0\n", "", "line 3"),
        ("period,sa_g\n0.1,0.5\n1,0.25\n", "--range 0.05,1", "covers 0.1 to 1 s"),
        ("period,sa_g\n0.1,0.5\n1,0.25\n", "--damping 0.02,0.05", "two dampings"),
        ("2 % damping\nperiod,sa_g\n0.1,0.5\n1,0.25\n", "--damping 0.05", "differently"),
    ],
)
def test_bad_targets_are_refused(text, options, expected, cli):
    Path("t.txt").write_text(text)
    simqke.export(noise(), "csv")
    assert re.search(expected, cli(f"match noise.csv --target t.txt {options}", status=2).err)
