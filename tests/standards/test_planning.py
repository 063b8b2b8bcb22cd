"""Options that contradict the rules are refused, and those that will probably fail are warned of, before any work."""

import subprocess
import sys
from pathlib import Path

import pytest
from support import EC8, INPUTS, ROOT

import simqke
from simqke import Criteria
from simqke.core.provenance import MotionKind
from simqke.verdicts.basis import Basis
from simqke.verdicts.planning import Proposal, fit_aim, review

NTC = "ntc2018:ground=C,ag=0.3,F0=2.4,Tc_star=0.3"
RG160, ASCE = "rg160:pga=0.3", "asce7:SDS=1,SD1=0.6,TL=8"
OWN = str(INPUTS / "rules.toml")
SCALING = {"kind": MotionKind.SCALED, "only_scaling": True}


def basis(rules, code=EC8, dampings=(0.05,), t1=0.8, **others):
    targets = tuple(simqke.code_spectrum(code, damping=damping) for damping in dampings)
    return Basis(Criteria(rules, t1), targets, **others)


def reviewed(judged_by, **changes):
    usual = {"kind": MotionKind.ARTIFICIAL, "count": 11, "components": 2, "time_step": 0.005, "duration": 60.0}
    proposal = Proposal(**(usual | {"plateau": 20.0, "from_deck": True} | changes))
    return " ".join(message.for_command_line() for message in review(judged_by, proposal))


@pytest.mark.parametrize(
    ("rules", "code"),
    [("ec8", EC8), ("ntc", NTC), ("asce7", ASCE), ("srp", RG160), ("srp-approach1", RG160), ("srp-option2", RG160),
     ("japan", "japan"), (OWN, "ac156:SDS=1,z_h=1,edition=7-22")],
)  # fmt: skip
def test_a_sound_proposal_gets_no_warning(rules, code):
    assert reviewed(basis(rules, code)) == ""


@pytest.mark.parametrize(
    ("judged_by", "changes", "reason"),
    [
        (basis("ec8", dampings=[0.02]), {}, r"dampings=\(0.05, 0.02\)"),
        (basis("ec8", dampings=[0.02]), {"aims_at_rules": False}, "at 5 % damping"),
        (basis("srp", RG160, [0.07]), {}, "at 5 % damping"),
        (basis("ec8", f"{EC8},eta=1.2", [0.02]), SCALING, "at 5 % damping"),
        (basis("ec8"), {"rotd": 100}, "each component's own spectrum"),
        (basis("srp", RG160), {"rotd": 50}, "each component's own spectrum"),
        (basis("asce7", ASCE), {"rotd": 50}, "RotD100"),
        (basis("srp", RG160, scatter=0.3), {}, "cannot scatter"),
        (basis("srp-approach1", RG160, scatter=0.3), {}, "cannot scatter"),
        (basis("japan", "japan", scatter=((0.01, 0.1), (10.0, 0.4))), {}, "cannot scatter"),
        (basis("srp", RG160), {"count": 51, "components": 1}, "among all 51"),
    ],
)
def test_a_contradiction_is_refused(judged_by, changes, reason):
    with pytest.raises(simqke.InputError, match=reason):
        reviewed(judged_by, **changes)


@pytest.mark.parametrize(
    ("judged_by", "changes", "warning"),
    [
        (basis("ec8"), {"count": 2}, "need 3 records"),
        (basis("ec8"), {"plateau": 8.0}, "stationary part of 10 s"),
        (basis("ec8"), {"aims_at_rules": False, "periods": (0.2, 4.0), "from_deck": False}, "--range 0.16,4"),
        (basis("ec8"), {"is_part": True}, "part of the suite"),
        (basis("ec8"), {"rotd": 50}, "may be FAIL"),
        (basis("ec8"), {"tolerance": 0.3}, "--tolerance 0.3"),
        (basis("ec8", dampings=[0.1]), {}, "may be FAIL"),
        (basis("ec8", dampings=[0.02]), SCALING, "scaled to the code's spectrum for 5 %"),
        (basis("ec8", "is1893:zone=IV,soil=II", t1=3), {}, "Extend the target"),
        (basis("ntc", NTC), {"duration": 20.0}, "duration of 25 s"),
        (basis("asce7", ASCE), {"components": 1}, "--components 2"),
        (basis("srp", RG160), {"time_step": 0.02}, "at most 0.01 s"),
        (basis("srp", RG160, [0.02, 0.05, 0.07]), {}, "--rules srp-approach1"),
    ],
)
def test_what_will_probably_fail_is_warned_of(judged_by, changes, warning):
    assert warning in reviewed(judged_by, **changes)


def test_rules_on_the_mean_allow_scatter():
    for rules, code in (("srp-option2", RG160), ("ec8", EC8), ("asce7", ASCE)):
        assert reviewed(basis(rules, code, scatter=0.3)) == ""


def test_a_missing_pga_is_warned_of_and_a_given_one_is_aimed_at():
    table = simqke.Target.from_table([0.02, 0.15, 0.5, 4], [3.5, 7.4, 7.4, 0.5], "sa", "m/s2")
    assert "--pga" in reviewed(Basis(Criteria("ec8", 0.8), (table,)))
    given = Basis(Criteria("ec8", 0.8), (table,), pga="0.3g")
    assert reviewed(given) == ""
    assert fit_aim(given).least_peak == pytest.approx(0.3 * 9.80665)


@pytest.mark.parametrize(
    ("judged_by", "factor", "periods"),
    [
        (basis("ec8"), 1, (0.16, 1.6)),
        (basis("ntc", NTC), 1, (0.15, 2)),
        (basis("ntc", NTC, t1=None), 1, (0.15, 4)),
        (basis("asce7", ASCE), 1.5 * 1.1 * 1.025, (0.16, 1.6)),
        (basis("srp", RG160), 1, (0.02, 10)),
        (basis("srp-approach1", RG160), 1.03, (1 / 49, 5)),
        (basis("srp-approach1", RG160, [0.02, 0.05]), 1.11, (1 / 49, 5)),
        (basis(OWN), 1.04, (1 / 33.3, 1 / 1.3)),
    ],
)
def test_the_aim_follows_from_the_requirement(judged_by, factor, periods):
    aim = fit_aim(judged_by, time_step=0.005)
    assert (aim.factor, *aim.periods) == pytest.approx((factor, *periods))


def test_naming_one_standard_loads_no_other():
    script = f"import simqke, sys; simqke.code_spectrum('{EC8}'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], cwd=Path(ROOT), capture_output=True, text=True, check=True)
    names = set(loaded.stdout.split())
    assert "simqke.standards.ec8" in names
    assert not names & {"simqke.standards.srp", "simqke.standards.asce7", "simqke.checks.groups", "numba"}
