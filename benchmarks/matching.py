"""The precise match's figures for docs/performance.md. Fits are judged by the tests' solver, at other periods.

    pip install ".[benchmark,test]"
    python benchmarks/matching.py [ratios precise tight dampings notch table pairs peer long]

`ratios` alone prints the ratios of time and energy of the hard fits to the usual one, in about two minutes.
`pairs`, `peer` and `long` read records that are not distributed, and are skipped without them. Times are CPU times.
"""

from __future__ import annotations

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # one BLAS thread for us and for the peers alike

import dataclasses
import logging
import sys
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from timing import BOOTH, ROOT, SIMQKE, first_run, process, show

sys.path.append(str(ROOT / "tests"))

from pair_solver import rotated_psa
from support import DATA, EC8, RECORDS, psa

import simqke
from simqke.core.motions import Draw
from simqke.dynamics.inelastic import bilinear_response
from simqke.dynamics.measures import husid_curve
from simqke.generators.precise.matcher import Matcher
from simqke.runs.deck.plan import make_plan

Value = TypeVar("Value")
SEEDS = 20


def timed(work: Callable[..., Value], *arguments: object, **options: object) -> tuple[Value, float]:
    start = time.process_time()
    return work(*arguments, **options), time.process_time() - start


def between(low: float, high: float, count: int = 1000) -> np.ndarray:
    return np.exp(np.sort(np.random.default_rng(5).uniform(np.log(low), np.log(high), count)))


def generated(deck: simqke.SimqkeDeck, seeds: int = SEEDS, **options: object) -> tuple[simqke.Suite, float]:
    """The suite, and the time for a history."""
    suite, taken = timed(simqke.generate, deck, simqke.Options(match="precise", npa=seeds, **options), jobs=1)
    return suite, taken / seeds


def errors(motion: simqke.Record, target: simqke.Target, periods: np.ndarray) -> np.ndarray:
    return psa(motion, periods, target.damping) / target.to(motion.unit).psa(periods) - 1


def summary(misfits: np.ndarray) -> str:
    """Of a row of misfits for each motion."""
    worst, rms = np.abs(misfits).max(axis=1), np.sqrt(np.mean(misfits**2, axis=1))
    return f"worst {np.median(worst):.1%} (median) to {worst.max():.1%}, RMS {np.median(rms):.2%} to {rms.max():.2%}"


def within(misfits: np.ndarray, bound: float) -> str:
    return f"{np.count_nonzero(np.abs(misfits).max(axis=1) <= bound)} of {len(misfits)} within {bound:.0%}"


def lead(suite: simqke.Suite) -> float:
    return max(np.abs(husid_curve(motion.acceleration) - husid_curve(suite.envelope)).max() for motion in suite)


def short_deck() -> simqke.SimqkeDeck:
    return dataclasses.replace(simqke.read_deck(BOOTH), envelope=simqke.EnvelopeCard(2, 2, 12, 20), time_step=0.005)


def precise() -> None:
    target, periods, deck = simqke.code_spectrum(EC8), between(0.04, 4), short_deck()
    suite, _ = generated(deck)
    misfits = np.array([errors(motion, target, periods) for motion in suite])
    show("EC8, 20 s at 0.005 s", f"{within(misfits, 0.02)}; {summary(misfits)}", "19; 1 %")
    far = np.geomspace(4, 10, 40)
    beyond = np.array([psa(motion, far) for motion in suite]) * (far / 4) ** 2 / target.to(deck.unit).psa([4])
    result = f"{lead(suite):.3f}; {beyond.mean(axis=0).max():.2f} times the target (mean), {beyond.max():.2f} at most"
    show("  Arias build-up off by; from 4 to 10 s", result, "0.10; 1.3")


def beside_reqpy(deck: simqke.SimqkeDeck, ours: float) -> None:
    """For a deck that is fitted to EC8 from 0.04 to 4 s, at `ours` s a history."""
    import reqpy_M

    target, periods = simqke.code_spectrum(EC8), between(0.04, 4)
    plan, table = make_plan(deck, simqke.Options(match="precise")), target.to("g")
    matcher, fitted, times = Matcher(plan.horizontal.goal, plan.envelope, deck.time_step), [], []
    for number in (999, 1, 2, 3):  # the first compiles
        start = matcher.noise(deck.seed, Draw(number)) / 9.80665
        arguments = start, 1 / deck.time_step, table.periods, table.accelerations
        found, taken = timed(reqpy_M.generate_single_component_compatible_record, *arguments, T1PSA=0.04, T2PSA=4.0)
        fitted.append(errors(simqke.Record(found["sc"], deck.time_step, "g"), target, periods))
        times.append(taken)
    show("REQPY from three of the same starts", summary(np.array(fitted[1:])), "")
    peer = np.mean(times[1:])
    show("  speed", f"{peer / ours:.0f} times REQPY ({ours:.2f} s against {peer:.1f} s)", "25")


def ratios() -> None:
    code, histories = "ec8:ground=C,ag=0.25", 3
    cases = {
        "The usual fit, 0.02 to 4 s": (4, {}, ""),
        "Fitting to 10 s": (10, {}, "2"),
        "Tolerance 0.01": (4, {"tolerance": 0.01}, "2.5; all within 1 %"),
        "Three dampings": (4, {"dampings": (0.05, 0.02, 0.1)}, "3"),
    }
    target = simqke.code_spectrum(code)
    motions, times = {name: [] for name in cases}, {name: [] for name in cases}
    for seed in (1, 2, 3):  # the cases take turns, so that a busy spell falls on all alike
        for name, (longest, options, goal) in cases.items():
            deck = simqke.new_deck(target, periods=(0.02, longest), duration=30, time_step=0.005, seed=seed)
            suite, taken = generated(deck, histories if goal else 2 * histories, **options)
            motions[name] += suite
            times[name].append(taken)
    usual, several = next(iter(cases)), "Three dampings"
    for name, (longest, options, goal) in cases.items():
        targets = [simqke.code_spectrum(code, damping=each) for each in options.get("dampings", [0.05])]
        periods = between(0.02, longest, 400)
        misfits = [np.concatenate([errors(motion, each, periods) for each in targets]) for motion in motions[name]]
        flagged = sum(bool(motion.origin.findings) for motion in motions[name])
        speed = f"{np.mean(times[name]) / np.mean(times[usual]):.1f} ({np.mean(times[name]):.2f} s a history)"
        show(name, f"{speed}; {summary(np.array(misfits))}; {flagged} flagged", goal)
    peak, energy = (yielding(motions[several], target) / yielding(motions[usual], target)).mean(axis=0)
    reported = np.mean([motion.facts["energy_ratio"] for motion in motions[several]])
    result = f"energy {energy:.2f} (the runs report {reported:.2f}), displacement {peak:.2f}"
    show("  yielding oscillators, over one damping's", result, "0.88")
    deck = short_deck()
    beside_reqpy(deck, generated(deck)[1])
    first_run()


def tight() -> None:
    target, periods = simqke.code_spectrum(EC8), between(0.04, 4)
    for tolerance, bound, goal in ((None, 0.02, "19"), (0.01, 0.01, "15")):
        suite, taken = generated(simqke.read_deck(BOOTH), tolerance=tolerance)
        misfits = np.array([errors(motion, target, periods) for motion in suite])
        show(f"EC8.DAT, tolerance {tolerance or 0.05}", f"{within(misfits, bound)}; {taken:.2f} s a history", goal)


def dampings() -> None:
    for code, ratios in ((EC8, (0.05, 0.02, 0.1)), ("rg160:pga=0.3", (0.05, 0.005, 0.02, 0.07, 0.1))):
        deck = simqke.new_deck(simqke.code_spectrum(code))
        (single, one), (suite, several) = generated(deck), generated(deck, dampings=ratios)
        targets, periods = [simqke.code_spectrum(code, damping=each) for each in ratios], between(*deck.period_range)
        misfits = np.array([np.concatenate([errors(motion, each, periods) for each in targets]) for motion in suite])
        result = f"{within(misfits, 0.1)}, least {1 + misfits.min():.1%}; build-up off by {lead(suite):.3f}"
        show(f"{code} at {len(ratios)} dampings", result, "19; 90 %; 0.10")
        show("  time", f"{several / one:.1f} times one damping ({several:.1f} s against {one:.2f} s)", "15")
        peak, energy = (yielding(suite, targets[0]) / yielding(single, targets[0])).mean(axis=0)
        show("  yielding oscillators, over one damping's", f"displacement {peak:.2f}, energy {energy:.2f}", "near 1")


def yielding(suite: simqke.Suite, target: simqke.Target) -> np.ndarray:
    """The mean peak displacement and hysteretic energy at a quarter of the elastic strength, for five periods."""
    rows = []
    for period in (0.2, 0.3, 0.5, 1.0, 2.0):
        limit = target.to(suite[0].unit).psa([period]) * (period / (2 * np.pi)) ** 2 / 4
        found = [bilinear_response(motion, period, limit) for motion in suite]
        rows.append(np.mean([(each.peak[0], each.energy[0]) for each in found], axis=0))
    return np.array(rows)


def notch() -> None:
    for name, low, high in (("notch", 0.29 / 1.2, 0.31 * 1.2), ("floor", 0.0, 0.0)):
        target = simqke.read_target(DATA / "inputs" / f"target_{name}.csv")
        suite, taken = generated(deck := simqke.new_deck(target), 5)
        periods = between(*deck.period_range)
        misfits = np.array([errors(motion, target, periods) for motion in suite])
        away = np.abs(misfits[:, (periods < low) | (periods > high)]).max()
        result = f"least {1 + misfits.min():.1%}, worst {away:.1%} away from any notch; {taken:.1f} s a history"
        show(f"A {name} target, 5 seeds", result, "95 %; 5 %")


def table() -> None:
    target, periods = simqke.code_spectrum("ieee693:damping=0.02"), between(0.02, 1 / 0.3)
    plan = make_plan(simqke.new_deck(target, periods=(0.02, 1 / 0.3)), simqke.Options(match="precise"))
    goal, step = dataclasses.replace(plan.horizontal.goal, max_velocity=1.905, max_displacement=0.254), 0.005
    matcher = Matcher(goal, plan.envelope, step)
    motions = [simqke.Record(matcher.from_noise(1, Draw(number))[0], step, "m/s2") for number in (1, 2, 3)]
    velocity, displacement = np.max([np.abs(motion.integrals()).max(axis=1) for motion in motions], axis=0)
    worst = max(np.abs(errors(motion, target, periods)).max() for motion in motions)
    result = f"{velocity:.2f} m/s, {displacement:.3f} m; worst {worst:.1%}"
    show("IEEE 693 at 2 % from 0.3 Hz, 3 seeds", result, "1.905 m/s, 0.254 m; 5 %")


def likeness(seeds: list[simqke.Record], fitted: list[simqke.Record]) -> list[float]:
    return [np.corrcoef(seed.acceleration, each.acceleration)[0, 1] for seed, each in zip(seeds, fitted, strict=True)]


def pairs() -> None:
    target, periods = simqke.code_spectrum(EC8).to("g"), between(0.1, 4, 300)
    records = [simqke.read_record(path, units="g") for path in sorted((RECORDS / "p695").iterdir())]
    groups = [records[index : index + 2] for index in range(0, len(records), 2)]
    before = np.array([rotated_psa(*pair, periods) for pair in groups])
    for row, rotd in ((1, 100), (0, 50)):
        suite, taken = timed(simqke.match_suite, groups, target, rotd=rotd, periods=(0.1, 4), jobs=1)
        after = np.array([rotated_psa(suite[2 * index], suite[2 * index + 1], periods) for index in range(len(groups))])
        misfits = after[:, row] / target.psa(periods) - 1
        show(f"{len(groups)} pairs to RotD{rotd}", summary(misfits), "5 %, aim 3; 1.5 %, aim 1")
        kept, warned = likeness(records, list(suite)), sum(bool(each.warnings) for each in suite)
        result = f"{np.median(kept):.2f} (median), least {min(kept):.2f}; {taken / len(groups):.1f} s a pair"
        show("  correlation with the seeds", f"{result}; {warned} warned of", "0.8")
        change = after[:, 1] / after[:, 0] - before[:, 1] / before[:, 0]
        result = (
            f"{np.abs(change.mean(axis=1)).max():.3f} in the mean; by period {np.abs(change).mean(axis=1).max():.3f}"
        )
        show("  RotD100/RotD50 changes by at most", f"{result} on average, {np.abs(change).max():.2f} at worst", "0.1")


def peer() -> None:
    import reqpy_M

    known = np.loadtxt(RECORDS / "field" / "reqpy_ASCE7.txt")
    target = simqke.Target.from_table(*known.T, unit="g")
    for pattern, longest in (("field/RSN175_*", 6.0), ("RSN8883_*", 4.0)):
        seeds, periods = [simqke.read_record(path) for path in sorted(RECORDS.glob(pattern))], between(0.05, longest)
        step, size = seeds[0].time_step, min(each.acceleration.size for each in seeds)
        cut = [simqke.Record(each.acceleration[:size], step, "g") for each in seeds]
        suite, ours = timed(simqke.match_suite, [seeds], target, rotd=100, periods=(0.05, longest), jobs=1)
        arguments = cut[0].acceleration, cut[1].acceleration, 1 / step, *known[1:].T
        found, taken = timed(reqpy_M.generate_rotdnn_compatible_record, *arguments, T1PSA=0.05, T2PSA=longest)
        theirs = [simqke.Record(found[key], step, "g") for key in ("sc1", "sc2")]
        for name, own, fitted in (("simqke", seeds, list(suite)), ("REQPY", cut, theirs)):
            misfits = rotated_psa(*fitted, periods)[1] / target.psa(periods) - 1
            result = f"worst {np.abs(misfits).max():.1%}, RMS {np.sqrt(np.mean(misfits**2)):.2%}, correlations "
            show(f"{pattern[:-2]} to RotD100: {name}", result + str(np.round(likeness(own, fitted), 2)), "")
        show("  speed", f"{taken / ours:.0f} times REQPY ({ours:.2f} s against {taken:.0f} s)", "20")


def long() -> None:
    path = RECORDS / "field" / "reqpy_KNG007_EW_Y.txt"
    taken, peak, _ = process(*SIMQKE, "match", path, "--units", "g", "--target", EC8, "--range", "0.1,4", memory=True)
    target = simqke.code_spectrum(EC8)
    misfits = errors(
        simqke.match(simqke.read_record(path, units="g"), target, periods=(0.1, 4)), target, between(0.1, 4)
    )
    result = f"{peak:.0f} MB and {taken:.1f} s, whole process; worst {np.abs(misfits).max():.1%}"
    show("A record of 300 s", result, "1,000 MB")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    own, with_records = (ratios, precise, tight, dampings, notch, table), (pairs, peer, long)
    parts = {part.__name__: part for part in (*own, *(with_records if RECORDS.is_dir() else ()))}
    generated(simqke.read_deck(BOOTH), 1, components=2, rotd=100, dampings=(0.05, 0.07))  # compile, or load
    generated(simqke.read_deck(BOOTH), 1)
    for part in sys.argv[1:] or parts:
        parts[part]() if part in parts else show(part, "skipped", "")
