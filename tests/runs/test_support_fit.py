"""Support motions start and end quietly, are judged on their coherency, show progress, and give advice that works."""

from pathlib import Path

import numpy as np
import pytest
from support import EC8, noise

import simqke
from simqke.cli import console
from simqke.core.progress import shares_done
from simqke.core.remedies import flag_of, flag_words
from simqke.decks.new import new_deck
from simqke.dynamics.coherency import SpatialField, parse_coherency
from simqke.generators.precise.goal import Goal
from simqke.generators.supports.generator import simulate_around
from simqke.generators.supports.joint import Schedule

SOFT = "ec8:ground=D,ag=0.25"
ROWS = [("A", 0), ("B", 60), ("C", 180, 0, SOFT)]


def small_deck(**changes):
    return new_deck(simqke.code_spectrum(EC8), **{"periods": (0.1, 4), "time_step": 0.02, **changes})


def coherency_verdicts(verdict):
    return [clause.verdict for clause in verdict.clauses if "coherency" in clause.name]


@pytest.mark.parametrize(
    ("changes", "components"), [({"seed": 1688}, 3), ({"duration": 10}, 1), ({"envelope": "stationary"}, 1)]
)
def test_motions_start_and_end_quietly_and_keep_their_coherency(changes, components):
    options = simqke.Options(supports=ROWS, apparent_velocity=1500, components=components)
    suite = simqke.generate(small_deck(**changes), options, jobs=1)
    for motion in suite:
        intensity = np.cumsum(motion.acceleration**2)
        distance = np.abs(motion.displacement)
        assert distance[intensity < 0.01 * intensity[-1]].max() < 0.48 * distance.max()
        assert np.abs(motion.acceleration[[*range(5), *range(-5, 0)]]).max() < 0.1 * motion.pga
        assert motion.converged
        assert not motion.origin.findings
    assert set(coherency_verdicts(suite.check("ec8"))) == {"PASS"}


def test_supports_around_recordings_are_judged_as_those_are():
    seeds = [noise(450, 0.02, index).renamed(f"seed{index}") for index in range(3)]
    matched = simqke.match_suite(
        seeds, simqke.code_spectrum(EC8), periods=(0.1, 1), criteria=simqke.Criteria("ec8", t1=0.5)
    )
    suite = simqke.support_motions(matched, ROWS, apparent_velocity=1500, jobs=1)
    assert all(motion.converged for motion in suite)
    verdict = suite.check()
    assert verdict.passed, str(verdict)
    assert coherency_verdicts(verdict) == ["PASS"]

    records = list(suite)
    records[1].acceleration = np.roll(records[1].acceleration, 3)
    assert coherency_verdicts(simqke.check(records, criteria="ec8")) == ["FAIL"]


def test_a_support_that_is_tied_to_the_known_motion_does_not_stop_the_fit():
    """Under full coherency, B cannot change at all. Here it is too weak, so it stays unfitted while C is fitted."""
    matched = simqke.match_suite([noise(600, 0.02)], simqke.code_spectrum(EC8), periods=(0.1, 2))
    matched[0].acceleration = 0.85 * matched[0].acceleration
    with pytest.raises(simqke.InputError, match="edited after its fit"):
        simqke.support_motions(matched, ROWS)
    field = SpatialField((0, 60, 180), (0, 0, 0), parse_coherency("full"), 1300)
    firm, soft = (Goal((simqke.code_spectrum(code).to(matched.unit),), 0.1, 2, 0.05) for code in (EC8, SOFT))
    supports = simulate_around(matched[:1], field, [firm, firm, soft], seed=1)
    assert not supports[1][0].converged
    assert supports[2][0].misfit < 0.1


def test_fitted_supports_are_fixed_until_a_neighbour_needs_them():
    positions = np.arange(20.0)
    schedule = Schedule(np.abs(np.subtract.outer(positions, positions)), list(range(20)))
    schedule.record(dict.fromkeys(range(20), 2.0))
    assert len(schedule.free_supports()) == 20
    schedule.record(dict.fromkeys(range(20), 0.9) | {4: 1.2, 12: 1.2})
    assert schedule.free_supports() == [4, 12]
    schedule.record({4: 1.05, 12: 1.19})
    assert schedule.free_supports() == [4, 11, 12, 13]
    assert not schedule.is_finished
    schedule.record(dict.fromkeys([4, 11, 12, 13], 0.9))
    assert schedule.is_finished


def test_the_bar_moves_within_one_realization():
    with console.progress("SITE"):
        simqke.generate(small_deck(periods=(0.1, 2)), simqke.Options(supports=ROWS[:2], components=2), jobs=1)
        assert len(shares_done) > 4
        assert min(shares_done) > 0
        assert sum(shares_done) == pytest.approx(1)
        shares_done[:] = [0.25]
        assert console._progress_line.tasks[-1].line(60).startswith("SITE:  25%|")


@pytest.mark.parametrize(
    "options",
    [
        {"--coherency": "abrahamson-soil"},
        {"--apparent-velocity": "1.5"},
        {"--method": "fourier"},
        {"--pga": "0.3g", "--rules": "ec8"},
    ],
)
def test_each_remedy_makes_the_command_work(cli, monkeypatch, options):
    Path("piers.csv").write_text(f"name,x_m,target\nA,0\nB,200,{SOFT}\n")
    seed = noise(500, 0.02)
    np.savetxt("seed.txt", np.column_stack([seed.times, seed.acceleration]))
    command = f"match seed.txt --units m/s2 --target {EC8} --range 0.2,1 --supports piers.csv --jobs 1"
    errors = []
    monkeypatch.setattr(console, "refuse", lambda error: errors.append(error) or 2)
    cli(command, *(f"{flag} {value}" for flag, value in options.items()), status=2)
    (remedy,) = errors[0].suggestions
    changed = options | {flag_of(name): value for name, value in remedy.arguments.items()}
    words = [word for flag, value in changed.items() if value is not None for word in flag_words(flag, value)]
    cli(command, *words, status=1 if "--rules" in options else 0)  # one record is too few for the rules
    assert len(list(Path().glob("*.ACC"))) == 2
