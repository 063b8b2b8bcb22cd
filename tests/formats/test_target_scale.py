"""A factor on the target, through every command that takes one."""

from pathlib import Path

import pytest
from support import BOOTH, EC8, ec8_shape, table

import simqke
from simqke.cli.target_input import TargetOptions

SPECTRA = """T (s),MCE_R 2% (g),MCE_R 5% (g),Vertical 2% (g),Vertical 5% (g)
0,0.3,0.3,0.2,0.2
0.05,0.5,0.4,0.4,0.3
0.15,1,0.75,0.7,0.5
0.5,1,0.75,0.35,0.25
2,0.25,0.1875,0.07,0.05
"""
FILE = "--target t.csv --target-column MCE_R --damping 0.05"


@pytest.fixture(autouse=True)
def spectra(empty_folder):
    Path("t.csv").write_text(SPECTRA)


def test_every_damping_the_vertical_and_the_zero_period_are_scaled():
    options = TargetOptions(
        ("t.csv",), dampings=(0.02, 0.05), vertical_target="t.csv", target_columns=("MCE_R",), target_scale=1.5
    )
    targets = options.read() + options.verticals()
    assert [each.psa([0.15])[0] for each in targets] == pytest.approx([1.5, 1.125, 1.05, 0.75])
    assert [each.peak_acceleration for each in targets] == pytest.approx([0.45, 0.45, 0.3, 0.3])
    assert {(each.name, each.level) for each in targets} == {("1.5 x t.csv", None)}
    assert "multiplied by 1.5" in targets[0].understood
    assert "PGA 0.45 g" in targets[0].understood
    assert simqke.read_target("t.csv", column=3, scale=1).level == "mce"


def test_a_code_or_a_deck_is_scaled_too(cli):
    cli(f"new CODE --target {EC8},scale=2")
    for name in f"{EC8},scale=2", "CODE.DAT":
        target = simqke.read_target(name, scale=1.5)
        assert target.to("g").psa([1]) == pytest.approx(3 * 0.3 * ec8_shape(1.0))
        assert target.name.endswith("scale=3")
    assert simqke.read_target(BOOTH, scale=2).accelerations == pytest.approx(
        2 * simqke.read_target(BOOTH).accelerations
    )


@pytest.mark.parametrize("factor", ["0", "-1", "nan", "inf"])
def test_a_factor_must_be_positive(factor, cli):
    assert "scale factor" in cli(f"target t.csv --target-scale {factor}", status=2).err


def test_a_factor_without_a_target_is_refused(cli):
    assert "--target-scale needs" in cli("run", BOOTH, "--target-scale 2", status=2).err


def test_a_new_deck_holds_the_scaled_target_without_its_level(cli):
    cli(f"new SITE {FILE} --target-scale 1.5")
    assert table(cli("target SITE.DAT --periods 0.5 --to-units g --csv")).psa_g[0] == pytest.approx(1.125, rel=1e-3)
    deck = simqke.read_deck("SITE.DAT")
    assert (deck.title, deck.level) == ("1.5 x t.csv", None)
    assert deck.peak_acceleration == pytest.approx(0.45 * 9.80665)


def test_a_run_names_and_keeps_the_scaled_target(cli):
    cli(f"new SITE {FILE} --duration 10")
    cli(f"run SITE.DAT {FILE} --target-scale 2 --components 2 --jobs 1")
    record = simqke.read_records("SITE.json")[0]
    target = record.context.target.to("g")
    assert (target.name, target.level) == ("2 x t.csv", None)  # though the deck's own is MCE_R
    assert [target.psa([0.5])[0], target.peak_acceleration] == pytest.approx([1.5, 0.6])
    assert simqke.response_spectrum(record.to("g"), [0.2, 0.3, 0.4, 0.5]).psa.mean() == pytest.approx(1.5, rel=0.15)
    verdict = cli("check SITE.json --rules asce7", status=1).out
    assert "2 x t.csv" in verdict
    assert "--target-level" in verdict
