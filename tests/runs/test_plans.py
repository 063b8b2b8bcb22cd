"""A plan's identity, and what a run says and records about its tolerances."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest
from support import BOOTH, EC8, INPUTS, OHSAKI, edited

import simqke
from simqke.runs.deck.plan import make_plan


def test_targets_that_differ_only_in_their_kind_give_other_motions():
    deck, target = simqke.read_deck(OHSAKI), simqke.code_spectrum("ohsaki:M=7.3,R=25")
    first, second = (
        simqke.generate(
            deck, simqke.Options(match="precise", npa=1, targets=[dataclasses.replace(target, relative_velocity=each)])
        )
        for each in (True, False)
    )
    assert not np.allclose(first.accelerations, second.accelerations)


def test_every_value_of_a_target_enters_the_fingerprint():
    plan = make_plan(simqke.read_deck(INPUTS / "EC8.DAT"), simqke.Options())
    for field in dataclasses.fields(simqke.Target):
        if field.name in ("name", "understood", "code", "damping_is_assumed"):
            continue
        target = dataclasses.replace(plan.horizontal.targets[0])
        object.__setattr__(target, field.name, "another")
        other = dataclasses.replace(plan, horizontal=dataclasses.replace(plan.horizontal, targets=(target,)))
        assert other.fingerprint != plan.fingerprint, field.name


def test_strict_exits_with_1_where_a_tolerance_is_missed(cli):
    deck = edited(OHSAKI, "OHSAKI.DAT", line8="2 0.001")
    cli("run", deck)
    cli("run", deck, "--strict", status=1)
    cli("run", BOOTH, "--strict")
    cli("match --noise 1,4,8 --method fourier --tolerance 0.001 --strict --target", EC8, status=1)


@pytest.mark.parametrize(("typed", "peak"), [("0.3g", 2.941995), ("300gal", 3.0), ("2.5", 2.5)])
def test_a_typed_peak_may_carry_its_unit(typed, peak, cli):
    cli("new A --target", EC8, "--pga", typed)
    assert simqke.read_deck("A.DAT").peak_acceleration == pytest.approx(peak)


def test_each_direction_has_its_own_tolerance(cli):
    cli("new S --target", EC8, "--range 0.1,0.5 --duration 6")
    run = cli("run S --match precise --components 3 --damping 0.05,0.1 --vertical-target", INPUTS / "spectrum.csv")
    assert "5 % damping only" in run.err
    options = json.loads(Path("S.json").read_text())["options"]
    assert (options["tolerance"], options["vertical_tolerance"]) == (0.1, 0.05)


def test_the_goal_holds_the_pga_that_a_shake_table_must_reach():
    deck = simqke.new_deck(simqke.code_spectrum("ac156:SDS=1.5,z_h=1,edition=7-16"))
    goal = make_plan(deck, simqke.Options(match="precise", criteria=INPUTS / "rules.toml")).horizontal.goal
    assert goal.filtered_pga == pytest.approx((1.5 * 33.3, 0.9 * 1.8 * 9.80665), rel=2e-3)
