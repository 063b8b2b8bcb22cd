"""Spectra of oscillators that yield, against OpenSees and closed forms."""

import numpy as np
import pytest
from support import RECORDS, needs_records, noise, table

import simqke
from simqke import InputError, Record, inelastic_spectrum

QUAKE = noise(1500, seed=3)


def opensees(record, period, strength, damping, hardening):
    """Peak and residual displacement and hysteretic energy of a unit mass on Steel01, by Newmark's method."""
    try:
        import openseespy.opensees as ops
    except (ImportError, RuntimeError):
        pytest.skip("OpenSeesPy is not installed, or has no build for this system")
    omega = 2 * np.pi / period
    step = record.time_step / max(2, np.ceil(150 * record.time_step / period))
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(1, 0.0)
    ops.node(2, 0.0, "-mass", 1.0)
    ops.fix(1, 1)
    ops.uniaxialMaterial("Steel01", 1, float(strength), omega**2, hardening)
    ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
    ops.timeSeries("Path", 1, "-dt", record.time_step, "-values", *record.acceleration, 0.0)
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.rayleigh(2 * damping * omega, 0.0, 0.0, 0.0)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-12, 30)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    states = [(0.0, 0.0)]
    for _ in range(int((record.duration + 5 * period) / step)):
        assert ops.analyze(1, step) == 0
        states.append((ops.nodeDisp(2, 1), ops.basicForce(1)[0]))
    ops.wipe()
    moved, force = np.array(states).T
    energy = np.trapezoid(force, moved) - force[-1] ** 2 / (2 * omega**2)
    return np.abs(moved).max(), abs(moved[-1] - force[-1] / omega**2), energy


def agrees_with_opensees(record, periods, damping, hardening, **held):
    found = inelastic_spectrum(record, periods, damping, hardening=hardening, **held)
    for row in found.itertuples():
        peak, residual, energy = opensees(record, row.period_s, row.strength_m_s2, damping, hardening)
        assert (row.peak_displacement_m, row.hysteretic_energy_m2_s2) == pytest.approx((peak, energy), rel=0.003)
        assert row.residual_displacement_m == pytest.approx(residual, abs=0.003 * peak)
        assert peak / row.yield_displacement_m == pytest.approx(held.get("ductility", row.ductility), rel=0.003)


@pytest.mark.parametrize(
    ("damping", "hardening", "held"),
    [(0.05, 0.03, {"reduction": 4}), (0.02, 0.0, {"ductility": 6}), (0.2, 0.2, {"strength": 0.02})],
)
def test_against_opensees(damping, hardening, held):
    agrees_with_opensees(QUAKE, [0.1, 0.5, 2], damping, hardening, **held)


@needs_records
@pytest.mark.parametrize("held", [{"reduction": 2}, {"ductility": 4}])
def test_a_real_record_against_opensees(held):
    record = simqke.read_record(RECORDS / "NIS090.AT2").to("m/s2")
    agrees_with_opensees(record, [0.3, 1, 5], 0.05, 0.03, **held)


def test_a_sudden_load_on_an_undamped_plastic_spring():
    """The load's work p·u equals the spring's f·(u - uy/2), so the ductility is 1 / (2 (1 - p/f))."""
    step = Record(np.concatenate([np.ones(300), np.linspace(1, 0, 3000)]), 0.01, "m/s2")
    row = inelastic_spectrum(step, [0.5], 0, strength=1.25, hardening=0).iloc[0]
    assert row.ductility == pytest.approx(2.5, rel=1e-3)
    assert row.residual_displacement_m == pytest.approx(1.5 * row.yield_displacement_m, rel=2e-3)
    assert row.hysteretic_energy_m2_s2 == pytest.approx(1.25 * 1.5 * row.yield_displacement_m, rel=2e-3)


def test_an_oscillator_too_strong_to_yield_is_elastic():
    found = inelastic_spectrum(QUAKE, [0.005, 0.05, 1, 20], strength="10g")
    np.testing.assert_allclose(found.peak_displacement_m, simqke.response_spectrum(QUAKE, found.period_s).sd, rtol=2e-3)
    assert not found.hysteretic_energy_m2_s2.any()


@pytest.mark.parametrize("period", [0.2, 0.7, 3])
def test_constant_ductility_takes_the_greatest_strength(period):
    found = inelastic_spectrum(QUAKE, [period], ductility=3).iloc[0]
    assert found.ductility == pytest.approx(3, rel=1e-3)
    for reduction in np.linspace(1, 0.99 * found.reduction, 40):
        assert inelastic_spectrum(QUAKE, [period], reduction=reduction).ductility[0] < 3


def test_the_command_in_other_units(cli):
    np.savetxt("quake.txt", np.column_stack([QUAKE.times, QUAKE.acceleration]))
    found = table(
        cli("spectrum quake.txt --units m/s2 --to-units g --periods 1 --strength 0.05m/s2 --ductility 2,4 --csv")
    )
    wanted = inelastic_spectrum(QUAKE, [1], strength=0.05).iloc[0]
    assert found.strength_g[0] == pytest.approx(0.05 / 9.80665)
    assert found.peak_displacement_cm[0] == pytest.approx(100 * wanted.peak_displacement_m)
    assert found.hysteretic_energy_cm2_s2[0] == pytest.approx(1e4 * wanted.hysteretic_energy_m2_s2)
    assert found.ductility[1:].tolist() == pytest.approx([2, 4], rel=1e-3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--ductility 0.5", "the ductility is 0.5"),
        ("--reduction 4 --hardening 3", "write 0.03"),
        ("--hardening 0.1", "no effect"),
        ("--strength 0", "the strength is 0"),
        ("--strength 0.1g", "--units"),
        ("--reduction 2 --periods 0,1", "a period is 0 s"),
        ("--reduction 2 --method linear", "one solver"),
    ],
)
def test_refusals(cli, options, words):
    np.savetxt("quake.txt", np.column_stack([QUAKE.times, QUAKE.acceleration]))
    assert words in cli("spectrum quake.txt", options, status=2).err


def test_one_thing_is_held_constant():
    for held in ({}, {"reduction": 2, "ductility": 2}):
        with pytest.raises(InputError, match="one thing"):
            inelastic_spectrum(QUAKE, **held)
