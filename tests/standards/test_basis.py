"""One basis gives one verdict: what a run stored serves again, and what is missing never earns a pass."""

import copy
import json
import pickle
import warnings
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest
from support import EC8, INPUTS, noise

import simqke
from simqke import Criteria, EnvelopeCard, Options, Record
from simqke.core.motions import Context
from simqke.core.provenance import MotionKind, Provenance
from simqke.verdicts.basis import Basis, basis_for
from simqke.verdicts.judge import judge
from simqke.verdicts.scale_factors import least_factors

ASCE = "asce7:SDS=1,SD1=0.6,TL=8"
RULES = Criteria("ec8", 0.8)


@pytest.fixture(scope="module")
def suite():
    deck = simqke.new_deck(simqke.code_spectrum(EC8), npa=4, periods=(0.1, 2))
    return list(simqke.generate(deck, Options(match="precise")))


def remade(record, values=None, basis=None, **provenance):
    made = Record(record.acceleration if values is None else values, record.time_step, record.unit, record.name)
    made.context = record.context._replace(basis=basis).with_provenance(**provenance)
    return made


def of_run(records, basis):
    return [remade(each, basis=basis.stored(len(records), each.unit)) for each in records]


def outcomes(verdict):
    return {clause.name.partition(",")[0]: clause.verdict for clause in verdict.clauses}


def own_rules(text):
    Path("own.toml").write_text(f"periods = [0.1, 1.0]\nleast_ratio = 0.9\n{text}")
    return Criteria("own.toml")


def test_a_runs_rules_serve_for_all_of_it_unless_others_are_given(suite):
    records = of_run(suite, Basis(RULES))
    assert simqke.check(records).rows() == simqke.check(suite, None, RULES).rows()
    assert simqke.check(records, None, "ntc").criteria.rules == "ntc2018"
    assert [simqke.check(records[:3], None, rules).outcome for rules in (None, RULES)] == ["INCOMPLETE"] * 2
    assert simqke.check([*records[:3], suite[3]]).outcome == "INCOMPLETE"
    assert basis_for(records, amendments={"t1": 0.5}).criteria == Criteria("ec8", 0.5)
    with pytest.raises(simqke.InputError, match="`t1` has no effect without rules"):
        basis_for(suite, amendments={"t1": 0.5})


def test_stored_rules_need_no_file_and_are_checked():
    criteria = own_rules('count = 4\ngreatest_pgd = "10 in"')
    Path("own.toml").unlink()
    stored = json.loads(json.dumps(asdict(criteria)))
    assert Criteria.from_stored(stored) == criteria
    for damage in ({"least_ratio": -1}, {"periods": None}, {"count": "many"}, {"unknown": 1}):
        with pytest.raises(simqke.InputError):
            Criteria.from_stored(stored | {"own": stored["own"] | damage})


def test_a_runs_pga_and_hazard_level_serve_for_its_own_target_only(suite):
    records = of_run(suite, Basis(Criteria("asce7", 1.0, target_level="mce"), pga="0.3g"))
    own = basis_for([each.to("g") for each in records], simqke.code_spectrum(EC8))
    assert (own.pga, own.criteria.target_level) == (pytest.approx(0.3), "mce")
    other = basis_for(records, simqke.code_spectrum(EC8, scale=1.2))
    assert (other.pga, other.criteria.target_level) == (None, None)


def test_a_part_of_a_suite_is_incomplete_unless_a_record_of_it_fails(suite):
    parts = [remade(each, part_of=4) for each in suite]
    assert simqke.check(parts, None, RULES).passed
    for count in (2, 3):
        assert simqke.check(parts[:count], None, RULES).outcome == "INCOMPLETE"
    weak = [remade(each, 0.7 * each.acceleration) for each in parts[:2]]
    assert simqke.check(weak, None, RULES).outcome == "INCOMPLETE"
    assert simqke.check(weak, None, own_rules("")).outcome == "FAIL"
    assert simqke.check(parts[:2], None, own_rules("")).outcome == "INCOMPLETE"
    assert simqke.check(parts[:2]).passed


def test_the_verdict_knows_of_the_scatter(suite):
    factors = (6.0, 0.12, 0.5, 0.5)
    records = [remade(each, factor * each.acceleration) for factor, each in zip(factors, suite, strict=True)]
    assert [defect.kind for defect in judge(records, Basis(RULES)).defects] == ["peak", "level", "level"]
    assert judge(records, Basis(RULES, scatter=0.8)).passed
    wrong_unit = [remade(each, 9.81 * each.acceleration) for each in suite]
    assert not judge(wrong_unit, Basis(RULES, scatter=0.8)).passed


def correlated_sets(within, between):
    """Two pairs. The second's H1 is correlated with the first's H1 by `between`, and with its own H2 by `within`."""
    rows = np.array([noise(2000, seed=seed).acceleration for seed in range(4)]).T
    a, b, c, d = np.linalg.qr(rows - rows.mean(axis=0))[0].T
    third = between * a + np.sqrt(1 - between**2) * c
    return [Record(row, 0.01, "g") for row in (a, b, third, within * third + np.sqrt(1 - within**2) * d)]


def is_correlated(records, criteria=None, **options):
    return "correlated" in [defect.kind for defect in simqke.check(records, None, criteria, **options).defects]


def test_a_correlation_limit_holds_within_sets_where_there_are_sets():
    assert not is_correlated(correlated_sets(0.04, 0.2), components=2, max_correlation=0.05)
    assert is_correlated(correlated_sets(0.06, 0.0), components=2, max_correlation=0.05)
    assert is_correlated(correlated_sets(0.04, 0.2), max_correlation=0.05)
    assert is_correlated(correlated_sets(0.04, 0.4), components=2, max_correlation=0.05)  # the usual limit stays


def test_the_limit_of_a_rules_file_replaces_the_usual_one():
    records = correlated_sets(0.4, 0.0)
    assert is_correlated(records, own_rules(""), components=2)
    assert not is_correlated(records, own_rules("greatest_correlation = 0.5"), components=2)


def test_without_rules_nothing_is_said_to_pass(suite):
    verdict = simqke.check(suite, simqke.code_spectrum("ec8:ground=D,ag=0.6"))
    assert (verdict.outcome, verdict.passed) == ("PASS", True)
    assert str(verdict) == "4 records: no defects found; not checked against a code."


def test_a_verdict_is_true_but_warns_if_it_did_not_pass(suite):
    with pytest.warns(UserWarning, match="FAIL"):
        assert simqke.check(suite[:1], None, RULES)
    verdict = simqke.check(suite, None, RULES)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert verdict


def test_a_verdict_can_be_copied_and_pickled(suite):
    verdict = simqke.check(suite[:1], simqke.code_spectrum("rg160:pga=0.3"), "srp")
    assert pickle.loads(pickle.dumps(verdict)) == copy.deepcopy(verdict) == verdict


@pytest.mark.parametrize("provenance", [Provenance(MotionKind.ARTIFICIAL), Provenance(MotionKind.MATCHED)])
def test_the_users_word_never_overrides_a_file(provenance):
    record = noise()
    record.context = Context(provenance)
    with pytest.raises(simqke.InputError, match="scaled=None"):
        simqke.check([record], scaled=True)


def test_an_export_of_an_earlier_release_still_takes_the_users_word_with_a_caution():
    record = noise()
    record.context = Context(Provenance(presumed_fitted=True))
    assert "this verdict does not hold" in str(simqke.check([record], None, "asce7", scaled=True))
    assert "this verdict does not hold" not in str(simqke.check([noise()], None, "asce7", scaled=True))


def test_the_users_word_is_stated():
    record = noise()
    for criteria in (None, "asce7"):
        assert "assumed to be real recordings" in str(simqke.check([record], None, criteria, scaled=True))
    record.context = Context(Provenance(MotionKind.SCALED, source="RSN1").after_editing())
    assert "assumed to be real recordings" in str(simqke.check([record], scaled=True))
    record.context = Context(Provenance(MotionKind.SCALED))
    assert "assumed to be real recordings" not in str(simqke.check([record], None, "asce7", scaled=True))


def test_losing_a_short_plateau_does_not_turn_fail_into_pass():
    deck = simqke.new_deck(simqke.code_spectrum(EC8), npa=3, periods=(0.1, 1), time_step=0.02)
    records = simqke.generate(replace(deck, envelope=EnvelopeCard(2, 15, 15.1, 45)), Options(match="precise"))
    bare = [Record(each.acceleration, each.time_step, each.unit) for each in records]
    assert outcomes(simqke.check(records, None, "ec8"))["stationary part"] == "FAIL"
    assert outcomes(simqke.check(bare, None, "ec8"))["stationary part"] == "NOT JUDGED"


def test_the_verdict_says_which_dampings_it_judged(suite):
    targets = [simqke.code_spectrum(EC8, damping=damping) for damping in (0.02, 0.05, 0.07)]
    verdict = simqke.check(suite, targets, RULES)
    assert ["NOT judged" in note for note in verdict.notes] == [True, False, True]
    assert [spectrum.target.damping for spectrum in verdict.spectra] == [0.05]


def test_needles_above_the_rules_frequencies_do_not_earn_the_pga(suite):
    record, rules = suite[0], own_rules("least_pga_ratio = 1.2")
    delay = record.times - record.times[np.abs(record.acceleration).argmax()]
    needle = np.cos(2 * np.pi * 40 * delay) * np.exp(-((delay / 0.1) ** 2)) * record.acceleration[delay == 0]
    found = outcomes(simqke.check([remade(record, record.acceleration + 0.4 * needle)], None, rules))
    assert found["PGA / target"] == "PASS"
    assert found["PGA after a 15 Hz low-pass filter / target"] == "FAIL"
    assert simqke.check([remade(record, 1.25 * record.acceleration)], None, rules).passed


@pytest.mark.parametrize(
    ("rules", "code", "is_common"),
    [("ec8", f"{EC8},damping=0.02", True), ("ntc", EC8, True), ("asce7", ASCE, True), ("srp-approach1", EC8, False),
     ("adjacent_points_below = 2", EC8, False), ("least_pga_ratio = 3", EC8, False)],
)  # fmt: skip
def test_the_least_scale_factors_just_meet_the_lower_limits(rules, code, is_common):
    criteria = own_rules(rules) if "=" in rules else Criteria(rules)
    records = [noise(1500, seed=seed, name=f"R{seed}") for seed in range(4)]
    for index, record in enumerate(records):
        record.context = Context(Provenance(MotionKind.SCALED, component=f"H{index % 2 + 1}", number=index // 2 + 1))
    basis = Basis(criteria, (simqke.code_spectrum(code),))
    factors = least_factors(records, basis)

    def failed(share):
        scaled = [remade(each, share * k * each.acceleration) for k, each in zip(factors, records, strict=True)]
        names = [clause.name for clause in judge(scaled, basis).clauses if clause.passed is False]
        lower = [name for name in names if "power" not in name and "largest" not in name]
        return [name for name in lower if any(word in name for word in ("/ target", "MCE", "PGA", "below"))]

    assert (failed(1.0), bool(failed(0.998))) == ([], True)
    assert (factors[0] == factors[1], factors[0] == factors[2]) == (True, is_common)


@pytest.mark.parametrize("edited", [["EC8_001.ACC"], ["EC8_001.ACC", "EC8_002.ACC", "EC8_003.ACC"]])
def test_editing_a_history_does_not_free_a_run_from_its_rules(edited, cli):
    cli("run", INPUTS / "EC8.DAT", "--baseline rest --rules ec8", status=None)
    for name in edited:
        np.savetxt(name, np.loadtxt(name) * [1, 0.5])
    if len(edited) == 1:
        assert "unit of EC8_001 is not known" in cli("check EC8.json", status=2).err
    assert "NOT JUDGED" in cli("check EC8.json --units m/s2", status=1).out
