"""A code as a rules file is fitted and judged as a built-in one is, and a mistake in it is pointed at."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from support import EC8, INPUTS, noise, psa

import simqke
from simqke import Criteria, Record
from simqke.checks.sets import lagged_correlation, largest_coherence
from simqke.standards import catalog
from simqke.standards.relative_displacement import DesignGround, estimate

BASE = "periods = [0.1, 1.0]\nleast_ratio = 0.9\n"
ISOLATORS = '[[spectrum]]\ndamping = 0.2\nperiods = [0.5, 1]\njudge = "mean"\nleast_ratio = 0.9\n'
TARGET = simqke.code_spectrum(EC8)


def rules(text, *arguments, **structure):
    Path("own.toml").write_text(text)
    return Criteria("own.toml", *arguments, **structure)


def limits(criteria, vertical=False, targets=(TARGET,)):
    parts = criteria.requirement(targets, vertical=vertical, time_step=0.005).spectrum_parts
    return [(str(each.pairs), *np.round([*each.periods, each.lower or 0], 3)) for each in parts]


@pytest.mark.parametrize(
    ("pairs", "combined"), [("srss", np.hypot), ("geometric-mean", lambda one, other: np.sqrt(one * other))]
)
def test_the_spectrum_of_a_pair_against_a_second_solver(pairs, combined):
    pair = [noise(seed=1), noise(seed=2, unit="g")]
    criteria = rules(f'periods = [0.25, 1]\npoints_per_octave = 1\nleast_ratio = 1\npairs = "{pairs}"')
    (judged,) = simqke.check(pair, TARGET, criteria, components=2).spectra
    periods = np.array([0.25, 0.5, 1])
    expected = combined(psa(pair[0], periods) / 9.80665, psa(pair[1], periods)) / TARGET.psa(periods)
    assert judged.ratios[0] == pytest.approx(expected, rel=2e-3)


def test_what_a_clause_leaves_out_is_as_above_it():
    text = 'extends = "ec8"\nperiods_of_t1 = [0.2, 1.5]\npairs = "srss"\nleast_ratio = 1.3\n'
    criteria = rules(f"{text}[vertical]\nperiods = [0.03, 0.3]\nleast_ratio = 0.8\n{ISOLATORS}", 2.0)
    assert limits(criteria) == [("None", 0.4, 4, 0.9), ("SRSS", 0.4, 3, 1.3), ("SRSS", 0.5, 1, 0.9)]
    assert limits(criteria, vertical=True) == [("None", 0.02, 4, 0.9), ("None", 0.03, 0.3, 0.8)]
    assert Criteria.from_stored(json.loads(json.dumps(asdict(criteria)))) == criteria
    assert limits(rules('extends = "asce7"\ncount = 15', 1.0, target_level="mce")) == [("RotD100", 0.2, 2, 1.1)]


def test_without_its_own_table_the_vertical_is_still_judged():
    assert limits(rules(BASE + ISOLATORS), vertical=True) == [("None", 0.1, 1, 0.9), ("None", 0.5, 1, 0.9)]
    assert limits(Criteria("ec8-bridge", 2.0, t1_vertical=0.2), vertical=True) == [("None", 0.04, 0.3, 0.919)]


@pytest.mark.parametrize(
    ("text", "options", "rows"),
    [
        (f'extends = "ec8"\n{ISOLATORS}', "--t1 0.5", ["0.1-1 s, 5 % damping", "0.5-1 s, 20 % damping"]),
        (
            BASE + ISOLATORS,
            "",
            ["lowest spectrum / target, 0.1-1 s, 5 % damping", "mean spectrum / target, 0.5-1 s, 20"],
        ),
        ('periods = [0.1, 1]\npairs = "srss"\nleast_ratio = 1\ngreatest_ratio = 1.15', "--components 2", ["SRSS"] * 2),
        (f'{BASE}pairs = "rotd50"\ngreatest_ratio = 1.1', "--components 2", ["RotD50"] * 2),
        ("periods = [0.1, 1]\nleast_ratio = 1.2\ngreatest_pga_ratio = 1.2", "", ["lowest spectrum"]),
    ],
)
def test_a_run_aims_at_the_file(text, options, rows, cli):
    rules(text)
    cli("new SITE --range 0.1,1 --duration 20 --target", EC8)
    cli("run SITE --match precise --jobs 1 --rules own.toml", options)
    clauses = simqke.check(simqke.read_records("SITE.json")).clauses
    names = [each.name for each in clauses if each.kind == "spectrum"]
    assert all(words in name for words, name in zip(rows, names, strict=True)), names


@pytest.mark.parametrize(
    ("text", "line", "said"),
    [
        (BASE + "pairs = 'sum'", 3, 'pairs is \'sum\'.*"srss", "geometric-mean"'),
        (BASE + "pairs = srss", 3, 'not TOML.*"srss"'),
        ("extends = 'ec9'", 1, "extends is 'ec9'.*ec8, ec8-bridge"),
        ("least_ratio = 1\nperiods_of_t1 = [1.5, 0.2]", 2, r"periods_of_t1 is .*\[0.2, 1.5\]"),
        (BASE + "periods_of_t1 = [0.2, 1.5]", 3, "one range"),
        (BASE + "least_scale = 5\ngreatest_scale = 4", 4, "greatest_scale is 4, and least_scale 5"),
        (BASE + "[vertical]\nleast_ratio = 90", 4, "least_ratio is 90.*write 0.9"),
        (BASE + "[vertical]\nleast_ratio = 1\ncount = 7", 5, "count cannot stand under.*above the first heading"),
        (BASE + "[vertical]\npairs = 'srss'", 4, "pairs cannot stand under"),
        (BASE + "[vertikal]\nleast_ratio = 1", 3, "Did you mean vertical"),
        (BASE + "[vertical]", 3, "has no keys"),
        (BASE + "vertical = {least_ratio = -1}", 3, "least_ratio is -1"),
        (BASE + "[spectrum]\ndamping = 0.2", 3, r"Write \[\[spectrum\]\]"),
        (BASE + ISOLATORS + "[[spectrum]]  # more\ndamping = 30", 9, "damping is 30.*write 0.05"),
        (BASE + "[[vertical.spectrum]]\ndampng = 0.1", 4, "Did you mean damping"),
    ],
)
def test_a_mistake_gets_its_line_its_key_and_the_remedy(text, line, said):
    with pytest.raises(simqke.InputError, match=f"(?s){said}") as caught:
        rules(text)
    assert caught.value.place.line == line


def test_the_national_example_and_the_bridge_rules():
    assert limits(Criteria(INPUTS / "tbdy2018.toml", 2.0)) == limits(Criteria("ec8-bridge", 2.0))
    assert limits(Criteria("ec8-bridge", 2.0)) == [("SRSS", 0.4, 3, 1.3)]


@pytest.mark.parametrize(("resonance", "start"), [(None, 1.3), (4, 3.0), (10, 3.5)])
def test_ac156_starts_below_the_lowest_resonance(resonance, start):
    whole, flexible, rigid = Criteria("ac156", resonance and 1 / resonance).requirement(()).parts
    assert 1 / whole.points[[-1, -7, 0]] == pytest.approx([start, 2 * start, 33.3])
    assert [*rigid.points, *flexible.points] == list(whole.points)
    assert 1 / flexible.points[0] <= 8.3 < 1 / rigid.points[-1]


def test_lagged_correlation_and_coherence_against_scipy():
    from scipy import signal

    one, other = (noise(3000, seed=seed).acceleration for seed in (1, 2))
    one, other = one - one.mean(), other - other.mean() + np.roll(one - one.mean(), 3)
    pair = Record(one, 0.01), Record(other, 0.01)
    expected = np.abs(signal.correlate(one, other)).max() / np.linalg.norm(one) / np.linalg.norm(other)
    assert lagged_correlation(*pair) == pytest.approx(expected)
    frequencies, values = signal.coherence(one, other, 100, np.hanning(200), detrend=False)
    assert largest_coherence(*pair, (0.05, 0.5)) == pytest.approx(
        values[(frequencies >= 2) & (frequencies <= 20)].max()
    )


def test_srp_counts_zeros_at_the_end_and_goes_on_past_34_hz():
    def duration(padding, name):
        record = Record(np.pad(noise(1500).acceleration, padding), 0.01, "g")
        return next(each for each in simqke.check([record], None, name).clauses if each.name == "total duration")

    assert [duration(padding, "srp").passed for padding in ((0, 1100), (1100, 0))] == [True, False]
    assert not duration((0, 1100), "ntc").passed
    assert 1 / Criteria("srp-approach1").requirement([TARGET]).points[:7] == pytest.approx([49, 46, 43, 40, 37, 34, 31])


def test_ntc_takes_its_own_names_of_limit_states(cli):
    assert [Criteria("ntc", 2, name).period_range[1] for name in ("SLV", "slc", "SLD", "SLO")] == [4, 4, 3, 3]
    simqke.export([noise()], "csv")
    assert "0.15-4 s" in cli("check noise.csv --rules ntc --t1 2 --limit-state SLV --target", EC8, status=1).out


def test_ntc_relative_displacement_under_20_m():
    soft, stiff = DesignGround(4, (100.0, 180.0)), DesignGround(3, (360.0, 800.0))
    found = [estimate(*grounds, np.array([10.0]))[1][0] for grounds in ((soft, stiff), (soft, soft), (stiff, stiff))]
    assert found == pytest.approx([1.25, 1.25 * 32**0.5 * 23 / 100, 1.25 * 18**0.5 * 30 / 360])


def test_a_target_can_be_rebuilt_from_its_derived_parameters():
    target = simqke.code_spectrum("ec8:ground=D,ag=0.2,damping=0.1,scale=1.5").to("m/s2").scaled(2)
    found = catalog.derivation(target)
    given = {name: value for name, (value, _) in found.parameters.items()}
    assert [given[name] for name in ("S", "TB", "TC", "TD")] == [1.35, 0.2, 0.8, 2]
    assert (found.parameters["ag"], found.parameters["TC"][1], found.multiple) == ((0.2, "g"), "s", pytest.approx(3))
    by_hand = found.multiple * np.prod([given[name] for name in ("ag", "S", "eta", "F0", "TC", "TD")]) / 3**2
    assert 9.80665 * by_hand == pytest.approx(target.psa([3])[0], rel=1e-4)
    assert catalog.derivation(simqke.Target.from_table([0.1, 1], [1, 1])) is None
    assert all(catalog.derivation(simqke.code_spectrum(each.example)).formula for each in catalog.spectra().values())
