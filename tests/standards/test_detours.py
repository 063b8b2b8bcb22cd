"""A suite that fails must not pass by way of another of our own commands or files."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from support import EC8, INPUTS, edited, noise

import simqke

ASCE = "asce7:SDS=1.0,SD1=0.6,TL=8"
SMALL = "--range 0.1,1 --dt 0.02"


def test_scaling_does_not_make_a_fitted_record_a_recording(cli):
    cli("new S --target", EC8, SMALL, "--duration 10")
    cli("run S --match precise --format csv")
    simqke.export(noise(), "csv")
    for name, only_scaled in (("S.json", False), ("S_001.csv", False), ("noise.csv", True)):
        cli("match", name, "--method scale --range 0.1,1 --name A --target", EC8)
        assert simqke.read_record("A.json").context.scaled == only_scaled


def test_a_short_plateau_is_not_forgotten_by_the_listing_or_by_match(cli):
    cli("new S --npa 3 --target", EC8, SMALL)
    edited("S.DAT", "S.DAT", line6="2 15.0 15.1 45.0 0 0 0")
    rules = "--rules ec8 --t1 0.5"
    for command in (
        "run S --match precise",
        "check S.OUT",
        f"match S.json --method scale --range 0.1,1 --target {EC8}",
    ):
        assert "0.1 s" in next(line for line in cli(command, rules, status=1).out.splitlines() if "stationary" in line)


def test_a_lowered_agmx_does_not_lower_the_tables_peak(cli):
    assert "below the target" in cli("new S --pga 0.25g --npa 3 --target", INPUTS / "spectrum.csv", SMALL).err
    verdict = simqke.generate(simqke.read_deck("S.DAT")).check("ec8")
    (clause,) = (each for each in verdict.clauses if each.name == "mean PGA")
    assert (clause.limit, clause.passed) == (">= 2.942 m/s2", False)


def test_an_array_file_alone_keeps_its_sets(cli):
    cli("new S --npa 2 --target", EC8, SMALL)
    cli("run S --components 2 --format npz,at2 -o run")
    shutil.copy(Path("run", "S.npz"), "alone.npz")
    assert [(each.context.number, each.context.component) for each in simqke.read_records("alone.npz")][1:3] == [
        (1, "H2"),
        (2, "H1"),
    ]
    assert "SET 2 OF S," in Path("run", "S_002_H1.AT2").read_text()


def test_a_vertical_target_is_raised_to_mce_as_the_horizontal_is(cli):
    cli("new S --npa 1 --duration 10 --target", ASCE, SMALL)
    said = cli(
        "run S --match precise --components 3 --rules asce7 --t1 0.5 --vertical-target", f"{ASCE},scale=0.667", status=1
    )
    assert "vertical motions are fitted to 1.5 times" in said.err
    assert simqke.response_spectrum(simqke.read_records("S.json")[2].to("g"), [0.3]).psa == pytest.approx(1.0, rel=0.05)


def test_a_horizontal_spectrum_given_for_the_vertical_is_named(cli):
    cli("new S --target", EC8, SMALL)
    assert "HORIZONTAL" in cli("run S --components 3 --vertical-target", EC8).err


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("japan:level=rare", "japan:level=1"), ("nzs1170:ground=C,Z=0.4,R=1", "nzs1170:class=C,Z=0.4,R=1")],
)
def test_the_codes_own_words_serve(ours, theirs):
    np.testing.assert_array_equal(simqke.code_spectrum(ours).accelerations, simqke.code_spectrum(theirs).accelerations)
