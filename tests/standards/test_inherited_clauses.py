"""What one part of a rules file takes from another, or from a stored run, is neither lost nor misapplied."""

from dataclasses import asdict
from pathlib import Path

import pytest
from support import EC8, noise

import simqke
from simqke import Criteria
from simqke.core.provenance import MotionKind

TARGET = simqke.code_spectrum(EC8)
ASCE = simqke.code_spectrum("asce7:SDS=1,SD1=0.6,TL=8")
TABLE = simqke.Target.from_table([0, 0.02, 0.5, 5], [0.2, 0.3, 0.3, 0.03], unit="g")
SET = [noise(seed=seed, name=f"motion{seed}") for seed in range(3)]


def rules(text, *arguments, **structure):
    Path("own.toml").write_text(text)
    return Criteria("own.toml", *arguments, **structure)


def row(verdict, words):
    (found,) = (each for each in verdict.clauses if words in each.name)
    return found


@pytest.mark.parametrize("heading", ["[[spectrum]]", "[vertical]", "[[vertical.spectrum]]"])
def test_a_clause_without_limits_takes_the_codes_under_a_top_with_only_an_upper_one(heading):
    criteria = rules(f'extends = "ec8"\ngreatest_ratio = 9\n{heading}\nperiods = [2.5, 3.5]', 0.5)
    verdict = simqke.check(SET, TARGET.scaled(20), criteria, components=3)
    clause = row(verdict, "V: lowest mean spectrum / target, 2.5-3.5 s")
    assert (clause.numeric_limit, clause.passed) == (90, False)


@pytest.mark.parametrize("heading", ["[vertical]", "[[vertical.spectrum]]"])
def test_a_clause_that_no_limit_can_be_found_for_is_refused(heading):
    text = f'extends = "asce7"\n{heading}\nperiods = [0.1, 0.3]\n'
    with pytest.raises(simqke.InputError, match=r"(?s)has no limit.*least_ratio = 0.9"):
        simqke.check(SET, ASCE, rules(text, 1), components=3, vertical_target=ASCE)
    verdict = simqke.check(SET, ASCE, rules(f"{text}least_ratio = 0.9", 1), components=3, vertical_target=ASCE)
    assert row(verdict, "V: lowest mean spectrum / MCE_R, 0.1-0.3 s").numeric_limit == 90


def test_a_vertical_target_of_unknown_level_is_not_taken_as_mce():
    def vertical(**structure):
        criteria = rules('extends = "asce7"\n[vertical]\nleast_ratio = 0.01', 1, t1_vertical=0.2, **structure)
        return row(simqke.check(SET, ASCE, criteria, components=3, vertical_target=TABLE), "spectrum / MCE_R")

    assert (vertical().verdict, "--target-level" in vertical().note) == ("NOT JUDGED", True)
    assert (vertical(target_level="design").verdict, vertical(target_level="design").declared) == ("PASS", True)


def test_a_limit_that_a_declaration_relaxes_is_marked_in_each_part():
    criteria = rules('extends = "asce7"\n[[spectrum]]\nperiods = [2.5, 3.5]', 1)
    clause = row(simqke.check(SET[:2], ASCE, criteria, components=2, scaled=True), "2.5-3.5 s")
    assert (clause.numeric_limit, clause.declared) == (90, True)


def test_a_scale_limit_that_a_declaration_lifts_is_marked():
    criteria = rules("periods = [0.1, 1]\nleast_ratio = 0.01\ngreatest_scale = 4")
    verdict = simqke.check(SET[:1], TARGET, criteria, artificial=True)
    assert (row(verdict, "scale").declared, "1 declared" in verdict.summary) == (True, True)


def test_a_count_of_points_says_for_which_t1_it_holds():
    criteria = rules("periods = [0.1, 1]\nleast_ratio = 0.01\n[[spectrum]]\nperiods_of_t1 = [0.2, 2]\npoints_below = 9")
    assert row(simqke.check(SET[:1], TARGET, criteria), "points below").holds_for == pytest.approx((0.1, 2))


@pytest.mark.parametrize(
    ("top", "cutoff"),
    [('periods = [0.5, 3]\npairs = "srss"', None), ("periods_of_t1 = [0.2, 2]", None), ("periods = [0.1, 3]", 3)],
)
def test_the_vertical_pga_is_filtered_only_in_rules_that_may_be_for_a_table(top, cutoff):
    criteria = rules(f"{top}\nleast_ratio = 1\nleast_pga_ratio = 1\n[vertical]\nperiods = [0.5, 1]", 1)
    assert criteria.requirement([TARGET], vertical=True).peak.cutoff == cutoff


def test_rules_for_the_vertical_that_meet_no_vertical_record_are_named():
    criteria = rules("periods = [0.1, 1]\nleast_ratio = 0.01\n[vertical]\nleast_ratio = 5")
    for components, is_named in ((None, True), (3, False)):
        assert (
            "[vertical] are NOT applied" in str(simqke.check(SET, TARGET, criteria, components=components))
        ) == is_named


def test_a_stored_rules_file_takes_ntcs_name_of_a_limit_state():
    stored = asdict(rules('extends = "ntc2018"', 2))
    assert Criteria.from_stored(stored | {"limit_state": "SLD"}).period_range == (0.15, 3)


def test_a_scale_limit_is_on_the_whole_factor_of_a_motion_that_was_matched_and_then_scaled():
    record = noise()
    record.context = record.context.with_provenance(kind=MotionKind.MATCHED, seed_factor=6.5, scale_factor=1.08)
    verdict = simqke.check([record], TARGET, rules("periods = [0.1, 1]\nleast_ratio = 0.01\ngreatest_scale = 4"))
    assert (row(verdict, "scale").numeric_value, row(verdict, "scale").passed) == (6.5, False)
