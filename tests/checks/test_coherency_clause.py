"""The clause on coherency, on Gaussian motions that are mixed here, with no fit."""

import numpy as np
import pytest

import simqke
from simqke.checks.support_series import coherency_clauses
from simqke.core.motions import Context
from simqke.core.provenance import MotionKind, Provenance
from simqke.core.supports import Support, SupportLayout

STEP, SAMPLES = 0.02, 1200
POSITIONS = np.array([0.0, 60.0, 180.0, 400.0])
FREQUENCIES = np.fft.rfftfreq(2 * SAMPLES, STEP)
DISTANCES = np.abs(np.subtract.outer(POSITIONS, POSITIONS))
HARICHANDRAN, LUCO_WONG = "harichandran-vanmarcke", "luco-wong:alpha=0.15,vs=600"


def model_matrices(model):
    frequency = FREQUENCIES[:, None, None]
    if model == LUCO_WONG:
        return np.exp(-((2.5e-4 * 2 * np.pi * frequency * DISTANCES) ** 2))
    decay = 2 * (1 - 0.736 + 0.147 * 0.736) * DISTANCES * np.sqrt(1 + (frequency / 1.09) ** 2.78) / 5210
    return 0.736 * np.exp(-decay / 0.147) + 0.264 * np.exp(-decay)


def motions(matrices, realizations=3, velocity=1500.0, seed=0, band=(0.2, 10)):
    """By realization, support and sample."""
    values, vectors = np.linalg.eigh(matrices)
    roots = (vectors * np.sqrt(values.clip(0))[:, None]) @ vectors.transpose(0, 2, 1)
    envelope = np.interp(np.arange(SAMPLES) * STEP, [1, 3, 14, 22], [0, 1, 1, 0])
    noise = np.random.default_rng(seed).normal(size=(realizations, POSITIONS.size, SAMPLES)) * envelope
    low, high = band
    shape = (FREQUENCIES / low) ** 4 / (1 + (FREQUENCIES / low) ** 4) / (1 + (FREQUENCIES / high) ** 6)
    delays = np.exp(-2j * np.pi * np.outer(POSITIONS / velocity, FREQUENCIES))
    mixed = np.einsum("fij,rjf->rif", roots, np.fft.rfft(noise, 2 * SAMPLES))
    return np.fft.irfft(mixed * delays * shape)[..., :SAMPLES]


def labelled(accelerations, model=HARICHANDRAN, velocity=1500.0, component=None):
    layout = SupportLayout(tuple(Support(f"P{index}", x) for index, x in enumerate(POSITIONS)), model, velocity)
    records = []
    for number, row in enumerate(accelerations, 1):
        for support, values in zip(layout.supports, row, strict=True):
            record = simqke.Record(values, STEP, "m/s2", f"R_{number}_{support.name}")
            place = {"number": number, "component": component, "support": support.name, "support_count": len(row)}
            record.context = Context(Provenance(MotionKind.ARTIFICIAL, run="R", **place), supports=layout)
            records.append(record)
    return records


def clause(records):
    (found,) = coherency_clauses(records)
    return found


@pytest.mark.parametrize("model", [HARICHANDRAN, LUCO_WONG])
@pytest.mark.parametrize(("realizations", "trials"), [(1, 20), (3, 8), (30, 1)])
def test_random_samples_of_the_model_pass(model, realizations, trials):
    for seed in range(trials):
        found = clause(labelled(motions(model_matrices(model), realizations, seed=seed), model))
        assert found.passed, found
        assert "our own limit" in found.note


@pytest.mark.parametrize("model", [HARICHANDRAN, LUCO_WONG])
@pytest.mark.parametrize("realizations", [1, 3])
@pytest.mark.parametrize("defect", ["independent", "identical", "no delay", "reversed delay", "slow waves"])
def test_motions_of_another_field_fail(model, realizations, defect):
    matrices = model_matrices(model)
    matrices = {"independent": 0 * matrices + np.eye(4), "identical": 0 * matrices + 1}.get(defect, matrices)
    velocity = {"no delay": np.inf, "reversed delay": -1500.0, "slow waves": 750.0}.get(defect, 1500.0)
    assert clause(labelled(motions(matrices, realizations, velocity), model)).passed is False


def test_one_foreign_motion_among_many_realizations_is_named():
    accelerations = motions(model_matrices(HARICHANDRAN), 21)
    accelerations[4, 1] = accelerations[20, 1]
    found = clause(labelled(accelerations[:20]))
    assert found.passed is False
    assert "P1 in realization 5," in found.note


def test_the_limit_is_fishers_interval_and_the_allowance():
    """One stationary octave: N = 2·2 Hz·24 s for each of 6 pairs, whose model has γ = 0."""
    inside = (FREQUENCIES[::2] > 2.05) & (FREQUENCIES[::2] < 3.95)
    noise = np.fft.irfft(np.fft.rfft(np.random.default_rng(1).normal(size=(1, 4, SAMPLES))) * inside)
    found = clause(labelled(noise, "luco-wong:alpha=1,vs=30"))
    assert found.numeric_limit == pytest.approx(np.tanh(3.765 / np.sqrt(96)) + 0.05, rel=0.1)


def test_each_direction_has_its_clause():
    good, bad = motions(model_matrices(HARICHANDRAN)), motions(model_matrices(HARICHANDRAN), velocity=np.inf)
    horizontal, vertical = coherency_clauses(labelled(good, component="H1") + labelled(bad, component="V"))
    assert (horizontal.verdict, vertical.verdict, vertical.name[:2]) == ("PASS", "FAIL", "V:")


def test_it_is_not_judged_on_what_it_cannot_measure():
    accelerations = motions(model_matrices(HARICHANDRAN))
    records = labelled(accelerations)
    unknown = labelled(accelerations)
    unknown[3].context = unknown[3].context._replace(supports=None)
    cases = {
        "positions are not known": unknown,
        "several runs": records + records[:1],
        "with one name": records[:4] + labelled(accelerations, velocity=900.0)[4:],
        "no realization": records[::4],
        "too little energy": labelled(0 * accelerations),
    }
    for reason, given in cases.items():
        found = clause(given)
        assert found.verdict == "NOT JUDGED"
        assert reason in found.note
