"""What solvers get for the motions of supports, proved in OpenSees."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline
from support import EC8, noise

import simqke
from simqke.cli import execute
from simqke.core.units import LEGACY_G, UNKNOWN, G

RUN = "run SITE --supports piers.csv --apparent-velocity 1500 --jobs 1"
STEP = 0.01


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        Path("piers.csv").write_text("name,x_m\nA,0\nB,200\n")
        assert execute(f"new SITE --target {EC8} --range 0.1,2 --duration 15 --dt {STEP} --npa 1".split()) == 0
        assert execute(f"{RUN} --format opensees,sap2000,abaqus --to-units m/s2".split()) == 0
    return folder


@pytest.fixture
def records(finished):
    shutil.copytree(finished, ".", dirs_exist_ok=True)
    return [record.to("m/s2") for record in simqke.read_records("SITE.json")]


def series_files(support):
    units = {"disp": "m", "vel": "m-s", "accel": "m-s2"}
    return {key: f"SITE_001_{support}_opensees_{key}_{unit}_dt0.01.txt" for key, unit in units.items()}


def at_support(record):
    record.context = record.context.with_provenance(support="P2", number=1)
    return record


def test_the_three_series_agree_with_each_other(records):
    displacement, velocity, acceleration = (np.loadtxt(name) for name in series_files("B").values())
    np.testing.assert_allclose(acceleration, records[1].acceleration, atol=1e-7)
    np.testing.assert_allclose(np.diff(velocity), STEP * (acceleration[1:] + acceleration[:-1]) / 2, atol=1e-9)
    gains = STEP * velocity[:-1] + STEP**2 * (acceleration[:-1] / 3 + acceleration[1:] / 6)
    np.testing.assert_allclose(np.diff(displacement), gains, atol=1e-9)


def test_csi_gets_the_cubic_between_the_samples_and_ends_at_rest(records):
    times, displacement = np.loadtxt("SITE_001_B_sap2000_disp_m_dt0.001.txt").T
    coarse, velocity, acceleration = (np.loadtxt(name) for name in series_files("B").values())
    np.testing.assert_allclose(times, np.arange(10 * coarse.size - 9) * 0.001, atol=1e-10)
    np.testing.assert_allclose(displacement, CubicHermiteSpline(records[1].times, coarse, velocity)(times), atol=1e-10)
    recovered = np.diff(displacement, 2) / 0.001**2  # what a program that takes it as straight lines imposes
    assert np.abs(recovered - np.interp(times[1:-1], records[1].times, acceleration)).max() < 0.03 * records[1].pga
    assert np.abs(displacement[[0, 1, -2, -1]]).max() < 1e-6 * np.abs(displacement).max()
    assert not list(Path().glob("*sap2000_m-s2*"))


@pytest.mark.parametrize(
    ("unit", "to_units", "length", "size"),
    [(G, None, "cm", 980.665), (G, "g", "cm", 980.665), (G, "mm/s2", "mm", 9806.65), (LEGACY_G, None, "in", 386.0886),
     (UNKNOWN, None, "L", 1.0)],
)  # fmt: skip
def test_a_constant_acceleration_gives_half_a_t_squared_in_one_length(unit, to_units, length, size, caplog):
    record = at_support(simqke.Record(np.ones(101), 0.01, unit, "S_001_P2"))
    files = simqke.export(record, ["opensees", "etabs"], to_units=to_units)
    assert [file.name.removeprefix("S_001_P2_") for file in files] == [
        f"opensees_disp_{length}_dt0.01.txt",
        f"opensees_vel_{length}-s_dt0.01.txt",
        f"opensees_accel_{length}-s2_dt0.01.txt",
        f"etabs_disp_{length}_dt0.001.txt",
    ]
    assert [np.loadtxt(file).flat[-1] for file in files] == pytest.approx([size / 2, size, size, size / 2], rel=1e-6)
    assert "does not end at rest" in caplog.text


def test_other_records_get_their_acceleration_alone():
    files = simqke.export(noise(unit="g"), ["opensees", "sap2000"])
    assert [file.name for file in files] == ["noise_opensees_g_dt0.01.txt", "noise_sap2000_g.txt"]


def test_export_writes_what_the_run_does(records, cli):
    assert "rest" not in cli("export SITE.json --format opensees,sap2000 --to-units m/s2 -o later").err
    later = sorted(Path("later").iterdir())
    assert [file.name for file in later] == sorted(file.name for file in Path().glob("*.txt"))
    for file in later:
        np.testing.assert_allclose(np.loadtxt(file), np.loadtxt(file.name), atol=1e-6)


def test_abaqus_gets_an_amplitude_for_each_support(records):
    for record in records:
        assert f"*Amplitude, name=A_{record.name}," in Path(f"{record.name}.inp").read_text()


def test_no_velocity_or_displacement_is_read_as_an_acceleration(records, cli):
    assert "not an accelerogram" in cli("check", *sorted(Path().glob("*.txt")), status=2).err
    Path("away").mkdir()
    for file in [*Path().glob("*_B_*_disp_*"), *Path().glob("*_B_*_vel_*")]:
        copies = [shutil.copy(file, name) for name in ("away", f"away/{file.stem.upper()} (1).dat", "renamed.txt")]
        for path in (file, *copies):
            with pytest.raises(simqke.InputError, match="not an accelerogram"):
                simqke.read_records(path, units="m/s2", time_step=None if "sap" in file.name else STEP)
    record = simqke.read_record(series_files("B")["accel"])
    assert (record.provenance.support, record.unit.name, record.time_step) == ("B", "m/s2", STEP)
    assert record.context.targets


def test_all_exports_leave_with_their_run_and_the_users_files_stay(records, cli):
    cli("export SITE.json --format opensees,etabs --to-units mm/s2")
    cli("export SITE.json --format opensees,etabs --to-dt 0.005")
    exported = {file.name for file in Path().glob("*.txt")}
    own = Path("SITE_001_A_opensees_disp_ft_dt0.01.txt")
    np.savetxt(own, records[1].displacement)
    cli(RUN, "--seed 77")
    assert len(exported) == 24
    assert list(Path().glob("*.txt")) == [own]


@pytest.fixture
def ops():
    try:
        import openseespy.opensees as ops
    except (ImportError, RuntimeError):
        pytest.skip("OpenSeesPy is not installed, or has no build for this system")
    return ops


def spring_forces(ops, period, supports, uniform=False):
    """Of a unit mass between two equal springs, each with a dashpot, whose far ends are at the two `supports`."""
    omega = 2 * np.pi / period
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(3, 0.0, "-mass", 1.0)
    ops.uniaxialMaterial("Elastic", 1, omega**2 / 2, 0.05 * omega)
    for node, support in enumerate(supports, 1):
        ops.node(node, 0.0)
        ops.fix(node, 1)
        ops.element("zeroLength", node, node, 3, "-mat", 1, "-dir", 1)
        for index, file in enumerate(series_files(support).values()):
            ops.timeSeries("Path", 10 * node + index, "-dt", STEP, "-filePath", file)
    if uniform:
        ops.pattern("UniformExcitation", 1, 1, "-accel", 12)
    else:
        ops.pattern("MultipleSupport", 1)
        for node in (1, 2):
            ops.groundMotion(node, "Plain", "-disp", 10 * node, "-vel", 10 * node + 1, "-accel", 10 * node + 2)
            ops.imposedMotion(node, 1, node)
    ops.constraints("Transformation")
    ops.algorithm("Newton")
    ops.test("NormDispIncr", 1e-10, 10)
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient", "-noWarnings")
    stretches = []
    for _ in range(1400):
        assert ops.analyze(1, STEP) == 0
        stretches.append([ops.eleResponse(element, "deformation")[0] for element in (1, 2)])
    return omega**2 / 2 * np.array(stretches).T


@pytest.mark.parametrize("period", [0.3, 1.0, 2.0])
def test_equal_motions_give_the_response_to_uniform_excitation(records, ops, period):
    imposed, uniform = spring_forces(ops, period, "AA"), spring_forces(ops, period, "AA", uniform=True)
    assert np.abs(imposed - uniform).max() < 0.01 * np.abs(uniform).max()
    exact = simqke.response_spectrum(records[0], [period]).psa[0]
    assert 2 * np.abs(imposed).max() == pytest.approx(exact, rel=0.02)


def test_different_motions_give_the_static_force_of_their_relative_displacement(records, ops):
    """The springs are so stiff that the mass's inertia is negligible. In series they have half the stiffness of one."""
    period = 0.01
    static = (2 * np.pi / period) ** 2 / 4 * (records[1].displacement - records[0].displacement)[1:1401]
    first, second = spring_forces(ops, period, "AB")
    assert np.abs(static).max() > 1000 * records[0].pga
    assert np.abs(first - static).max() < 0.005 * np.abs(static).max()
    assert np.abs(second + static).max() < 0.005 * np.abs(static).max()
