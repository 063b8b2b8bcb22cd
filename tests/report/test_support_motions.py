"""The report, the misfit lines and the plots of motions at several supports."""

import html
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import EC8, noise, psa

import simqke
from simqke.cli import execute
from simqke.report.judged import misfit_lines
from simqke.runs.output.reporting import report_of_files
from simqke.standards.relative_displacement import DesignGround, design_ground, estimate

SOFT = "ec8:ground=D,ag=0.25"
PIERS = f"name,x_m,target\nA1,0\nP2,60\nP3,180,{SOFT}\n"
OPTIONS = "--supports piers.csv --apparent-velocity 150 --jobs 1"


def skip_rendering(patch):
    patch.setattr("simqke.report.markup.figure_bytes", lambda _figure, _kind: b"")


@pytest.fixture(autouse=True)
def without_images(monkeypatch):
    skip_rendering(monkeypatch)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        skip_rendering(patch)
        Path("piers.csv").write_text(PIERS)
        assert execute(f"new SITE --target {EC8} --range 0.1,2 --duration 22 --dt 0.02 --npa 3".split()) == 0
        assert execute(f"run SITE {OPTIONS} --rules ec8 --report".split()) == 0
    return folder


@pytest.fixture
def records(finished):
    shutil.copytree(finished, ".", dirs_exist_ok=True)
    return simqke.read_records("SITE.json")


def page(path):
    return html.unescape(Path(path).read_text(encoding="utf-8"))


def figures_of(records):
    report = report_of_files(["SITE.json"], records, simqke.check(records))
    report.html()
    return report.figures


def curves(ax):
    return {line.get_label(): line.get_data() for line in ax.lines}


def at(records, *supports):
    return [record for record in records if record.provenance.support in supports]


def test_the_run_the_command_and_python_give_one_page(records, cli):
    cli("report SITE.json -o later.html")
    options = simqke.Options(supports="piers.csv", apparent_velocity=150, criteria="ec8")
    simqke.write_report(simqke.generate(simqke.read_deck("SITE.DAT"), options, jobs=1), "python.html")
    pages = [page(name) for name in ("SITE.html", "later.html", "python.html")]
    assert len({re.search("<h2>Supports</h2>.*", text, re.S)[0] for text in pages}) == 1
    for words in ("3, up to 180 m apart", "Harichandran", "150 m/s", "SITE_001_P2", "<td>1.200</td>"):
        assert all(words in text for text in pages)


def test_supports_with_different_targets_are_never_averaged(records):
    figures = figures_of(records)
    for name, supports in (("spectra_A1", ("A1", "P2")), ("spectra_P3", ("P3",))):
        periods, mean = curves(figures[name].axes[0])["mean"]
        wanted = np.mean([psa(record, periods[::40]) for record in at(records, *supports)], axis=0)
        np.testing.assert_allclose(mean[::40], wanted, rtol=0.01)
    assert "mean of 9" not in page("SITE.html")
    for plot in (simqke.plot_spectra, simqke.plot_misfit, simqke.plot_tripartite, simqke.plot_arias):
        drawn = curves(plot(records, ax=Figure().subplots()))
        assert {label for label in drawn if label.endswith("mean")} == {"A1 and 1 more: mean", "P3: mean"}
    periods, misfit = curves(simqke.plot_misfit(records, ax=Figure().subplots()))["P3: mean"]
    assert np.abs(misfit[(periods > 0.1) & (periods < 2)]).max() < 10


def test_a_weak_support_is_not_hidden_in_the_mean_of_all(records):
    weakened = at(records, "A1")
    for record in at(records, "P2"):
        weakened.append(simqke.Record(0.7 * record.acceleration, record.time_step, record.unit, record.name))
        weakened[-1].context = record.context
    (line,) = misfit_lines(simqke.check(weakened, criteria="ec8"))
    assert float(re.search(r"records, (\S+) to \S+ % in each support's mean", line)[1]) < -28


def test_many_targets_give_a_few_lines_that_include_the_worst():
    records = []
    for number in range(1, 51):
        record = noise(seed=number, name=f"S_001_P{number}")
        target = simqke.code_spectrum("ec8", ground="B", ag=0.001 if number == 31 else 0.1 + number / 500)
        record.context = record.context._replace(targets=(target,)).with_provenance(
            support=f"P{number}", number=1, ground=number, support_count=50
        )
        records.append(record)
    lines = misfit_lines(simqke.check(records))
    assert len(lines) == 5
    assert any("at support P31," in line for line in lines)
    assert len(simqke.plot_spectra(records, ax=Figure().subplots()).get_legend().get_texts()) <= 12


def test_the_peaks_plotted_are_those_of_the_records(records):
    ax = figures_of(records)["relative_peak"].axes[0]
    points = {x: y for each in ax.collections if "achieved" in each.get_label() for x, y in each.get_offsets()}
    for distance, first, second in ((60, "A1", "P2"), (120, "P2", "P3"), (180, "A1", "P3")):
        pairs = zip(at(records, first), at(records, second), strict=True)
        peaks = [np.abs(one.displacement - other.displacement).max() for one, other in pairs]
        assert points[distance] == pytest.approx(np.mean(peaks))
    assert sum(each.get_label().startswith("NTC") for each in ax.collections) == 2


def test_the_envelope_is_delayed_with_its_support(records):
    figures = figures_of(records)
    envelopes = [curves(figures[f"history_{number}"].axes[0])["envelope"] for number in (1, 3)]
    first, last = (times[np.argmax(values > 0.5 * values.max())] for times, values in envelopes)
    assert last - first == pytest.approx(180 / 150, abs=0.05)


def test_some_of_the_files_are_reported_on(records, cli):
    cli("report SITE_001_P2.ACC SITE_001_P3.ACC SITE_002_P3.ACC -o two.html", status=1)  # a part cannot pass
    assert "every pair of the 2 supports" in page("two.html")
    cli("report SITE_001_P2.ACC -o one.html", status=1)
    assert "two or more supports" in page("one.html")
    simqke.write_report(records[:2], "list.html")
    assert "known only to their run" in page("list.html")


def test_only_the_matched_support_is_compared_with_the_seed_record(records, cli):
    seed = at(records, "A1")[0]
    np.savetxt("seed.txt", np.column_stack([seed.times, seed.acceleration]))
    cli(f"match seed.txt --units {seed.unit} --target {EC8} --range 0.1,2 {OPTIONS} --report -o matched")
    (path,) = Path("matched").glob("*.html")
    assert len(re.findall("<figcaption>[^<]* and its seed record", page(path))) == 1
    assert "every pair of the 3 supports" in page(path)


@pytest.mark.parametrize(
    ("code", "centimetres"),
    [
        (EC8, 0.025 * 0.25 * 980.665 * 1.2 * 0.5 * 2.0),
        (f"{SOFT},damping=0.02,scale=1.5", 1.5 * 0.025 * 0.25 * 980.665 * 1.35 * 0.8 * 2.0),
        ("ntc2018:ground=A,ag=0.2,F0=2.4,Tc_star=0.3", 0.025 * 0.2 * 980.665 * 0.3 * (4 * 0.2 + 1.6)),
    ],
)
def test_the_design_ground_displacement(code, centimetres):
    target = simqke.code_spectrum(code)
    assert design_ground(target).displacement == pytest.approx(centimetres)
    assert design_ground(target.to("m/s2").scaled(2)).displacement == pytest.approx(centimetres / 50)


def test_other_targets_have_no_estimate():
    table = simqke.Target.from_table([0.1, 1], [1, 1], unit="g")
    codes = (f"{EC8},direction=vertical", "asce7:SDS=1.0,SD1=0.6,TL=8")
    assert not any(map(design_ground, [table, *map(simqke.code_spectrum, codes)]))


def test_the_estimate_runs_from_the_difference_to_the_root_sum_of_squares():
    lower, upper = estimate(DesignGround(3, (400, 800)), DesignGround(4, (200, 400)), np.array([0, 200, 800, 1e7]))
    at_vs = 1.25 + 5 * (1 - np.exp(-1.25))
    assert (lower[0], upper[1], lower[2], upper[3]) == pytest.approx((1.25, at_vs, at_vs, 6.25))
