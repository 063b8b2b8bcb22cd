"""Warnings about seed records come before the work, and only where the fit cannot mend the cause."""

from support import noise

import simqke
from simqke.runs.records.plan import MatchOptions, plan_match

TARGET = simqke.code_spectrum("asce7:SMS=1.0,SM1=0.6,TL=8")


def warnings_of_defects(pairs):
    plan, _ = plan_match(pairs, MatchOptions(targets=TARGET, method="precise", criteria=simqke.Criteria("asce7", 1.0)))
    return [warning for warning in plan.about_rules if "defects" in warning]


def mixed(first, second, name):
    """Its correlation with each of the two is about 0.7."""
    return simqke.Record(first.acceleration + second.acceleration, first.time_step, first.unit, name)


def test_correlation_within_a_pair_is_left_to_the_joint_fit_but_not_that_between_pairs():
    a, b, c, d = (noise(2000, seed=seed, name=name) for seed, name in enumerate("abcd"))
    assert warnings_of_defects([(a, mixed(a, b, "ab")), (c, d)]) == []
    assert len(warnings_of_defects([(a, b), (mixed(a, c, "ac"), d)])) == 1
