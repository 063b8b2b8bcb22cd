"""The verdict can fail: each clause of each rule set, and of each key of a rules file, fails just past its limit."""

import re
from pathlib import Path

import numpy as np
import pytest
from support import INPUTS

import simqke
from simqke import Criteria, Record
from simqke.core.provenance import MotionKind
from simqke.standards import catalog, rules_file

JUST = 0.003
EVERY_KEY = """
title = "Every key"
extends = "ec8"
periods_of_t1 = [0.2, 1.5]
pairs = "srss"
judge = "each"
damping = 0.05
points_per_octave = 6
least_ratio = 1.3
greatest_ratio = 1.6
count = 3
greatest_correlation = 0.25
greatest_lagged_correlation = 0.4
greatest_coherence = 0.7
greatest_time_step = 0.01
least_duration = 24
least_duration_5_75 = 7
least_duration_5_95 = 9
least_pga_ratio = 0.9
greatest_pga_ratio = 1.2
least_pga = "0.2 g"
greatest_pgv = "1 m/s"
greatest_pgd = "50 cm"
least_scale = 0.5
greatest_scale = 4
[vertical]
frequencies = [4, 15]
least_ratio = 0.92
greatest_ratio = 1.1
[[spectrum]]
pairs = "geometric-mean"
periods = [0.3, 0.6]
least_ratio = 0.9
[[spectrum]]
pairs = "rotd50"
periods = [0.3, 0.6]
least_ratio = 0.8
[[spectrum]]
pairs = "rotd100"
periods = [0.3, 0.6]
least_ratio = 0.9
[[spectrum]]
pairs = "none"
damping = 0.2
judge = "mean"
periods = [0.5, 1]
least_ratio = 0.6
[[spectrum]]
pairs = "none"
damping = 0.01
periods = [0.2, 0.8]
points_below = 12
adjacent_points_below = 12
"""


def remade(record, values=None, step=None, plateau=None, **provenance):
    twin = Record(record.acceleration if values is None else values, step or record.time_step, record.unit, record.name)
    context = record.context._replace(basis=None, plateau=plateau or record.context.plateau)
    twin.context = context.with_provenance(**provenance)
    return twin


def times(records, factor):
    return [remade(each, factor * each.acceleration) for each in records]


def share(clause, past):
    """By how much a value that is proportional to the damage must change, to be just inside or just past its limit."""
    return clause.numeric_limit / clause.numeric_value * (1 + JUST if past == clause.is_upper_limit else 1 - JUST)


def fewer(records, clause, past):
    return [each for each in records if each.provenance.number <= clause.numeric_limit - past]


def rescaled(records, clause, past):
    if clause.is_upper_limit == past:
        return [remade(each, scale_factor=clause.numeric_limit * (1 + JUST)) for each in records]
    return [remade(each, scale_factor=clause.numeric_limit * (1 - JUST)) for each in records]


PROPORTIONAL = {  # a pattern for the clause's name, and the suite that is just inside or past the limit
    "power spectrum": lambda records, clause, past: times(records, share(clause, past) ** 0.5),
    "/ target|/ MCE_R|PG[AVD]": lambda records, clause, past: times(records, share(clause, past)),
    "time step|duration": lambda records, clause, past: [
        remade(each, step=each.time_step * share(clause, past)) for each in records
    ],
    "stationary part": lambda records, clause, past: [
        remade(each, plateau=clause.numeric_value * share(clause, past)) for each in records
    ],
    "number of": fewer,
    "scale factor": rescaled,
}


def mixed(records, amount, lag=0):
    first, second, *others = records
    copy = np.roll(first.acceleration, lag) * second.pga / first.pga
    return [first, remade(second, (1 - amount) * second.acceleration + amount * copy), *others]


def with_burst(records, amount, where):
    first, *others = records
    values = first.acceleration.copy()
    count = round(0.5 / first.time_step)
    values[where(count)] += amount * first.pga * np.sin(np.linspace(0, 10 * np.pi, count))
    return [remade(first, values), *others]


def drifting(records, amount, shape):
    first, *others = records
    return [remade(first, first.acceleration + amount * first.pga * shape(first.times / first.duration)), *others]


GRADUAL = {  # the suite after an amount of damage from 0 to 1
    "points below|mean misfit|RMS misfit": lambda records, amount: times(records, 1 - 0.4 * amount),
    "at any lag|coherence": lambda records, amount: mixed(records, amount, lag=5),
    "correlation": mixed,
    "rise from": lambda records, amount: with_burst(records, amount, lambda count: slice(count)),
    "decay to": lambda records, amount: with_burst(records, amount, lambda count: slice(-count, None)),
    "peak velocity": lambda records, amount: drifting(records, 0.001 * amount, np.ones_like),
    "peak displacement": lambda records, amount: drifting(records, 0.003 * amount, lambda x: np.cos(np.pi * x)),
    "each axis": lambda records, amount: [
        remade(each, each.acceleration * (1 + amount * (each.provenance.component == "H1"))) for each in records
    ],
}


def first_match(table, name):
    return next((damage for pattern, damage in table.items() if re.search(pattern, name)), None)


def assert_each_clause_can_fail(records, target, criteria, only=""):
    """Returns how many clauses were broken. Those of H2 are those of H1, and so are most of V's."""
    records = times(records, 1)
    verdict = simqke.check(records, target, criteria)
    assert verdict.passed, str(verdict)
    broken = 0
    for place, clause in enumerate(verdict.clauses):
        is_repeated = clause.name.startswith("H2") or (clause.name.startswith("V") and "spectrum /" not in clause.name)
        if clause.exemption or is_repeated or not re.search(only, clause.name):
            continue
        if clause.name.endswith(("number of records", "number of pairs")) and clause.numeric_limit == 1:
            continue  # there is no suite without a record

        def judged(damaged, place=place, kind=clause.kind):
            found = simqke.check(damaged, target, criteria).clauses[place]
            assert found.kind is kind
            return found

        if gradual := first_match(GRADUAL, clause.name):
            low, high, inside, past = 0.0, 1.0, clause, None
            while past is None or abs(past.margin) > (1 if "points" in clause.name else 0.1 * clause.numeric_limit):
                found = judged(gradual(records, middle := (low + high) / 2))
                low, high, inside, past = (middle, high, found, past) if found.passed else (low, middle, inside, found)
                if past and high - low < 1e-3:
                    break  # several points cross the target together
                assert high - low > 1e-4, clause
        else:
            damage = first_match(PROPORTIONAL, clause.name)
            inside, past = judged(damage(records, clause, False)), judged(damage(records, clause, True))
        assert (inside.verdict, past.verdict) == ("PASS", "FAIL"), (inside, past)
        assert inside.margin > -1e-9 > past.margin, (inside, past)
        broken += 1
    return broken


@pytest.mark.parametrize(
    ("rules", "clauses"),
    {
        "ec8": 5,
        "ec8-bridge": 2,
        "ntc2018": 6,
        "asce7": 3,
        "srp": 9,
        "srp-approach1": 9,
        "srp-option2": 5,
        "japan": 4,
        "ac156": 10,
    }.items(),
)
def test_each_clause_of_a_rule_set_fails_just_past_its_limit(rules, clauses, passing):
    assert len(catalog.rule_sets()) == 9
    only = "mean|adjacent|number" if rules == "srp-option2" else ""  # its other clauses are those of srp
    assert assert_each_clause_can_fail(*passing(rules)[3:], only) == clauses


def as_recordings(records):
    return [remade(each, kind=MotionKind.SCALED, scale_factor=1.0) for each in records]


@pytest.mark.parametrize(("rules", "only", "clauses"), [("ntc2018", "largest", 1), ("asce7", "RotD100", 2)])
def test_so_does_each_clause_for_recordings(rules, only, clauses, passing):
    records, target, criteria = passing(rules)[3:]
    assert assert_each_clause_can_fail(as_recordings(records), target, criteria, only) == clauses


def test_so_does_that_of_each_key(passing):
    assert [key for key in rules_file._KEYS if not re.search(f"^{key} = ", EVERY_KEY, re.MULTILINE)] == []
    Path("every.toml").write_text(EVERY_KEY)
    records, target, _ = passing("ec8")[3:]
    suite = times(as_recordings(records), 1.0)
    assert assert_each_clause_can_fail(suite, target, Criteria("every.toml", 0.8)) == 29


def test_so_does_each_clause_of_the_example_for_a_shake_table(passing):
    assert assert_each_clause_can_fail(*passing(str(INPUTS / "rules.toml"))[3:], only="PGA after|below") == 3
