"""The report and its figures."""

import html
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import BOOTH, COMPAT, EC8, OHSAKI, edited, noise, peaks

import simqke
from simqke.report.content import ReportContent
from simqke.report.page import Report
from simqke.report.spectra import measure_spectra

TITLE = r'<script>document.title="x"</script> $\frac$ & "co"'


def test_a_runs_page_holds_its_inputs_and_verdict_and_can_be_made_again(cli):
    cli(f"new SITE --target {EC8} --npa 3 --range 0.1,2")
    cli("run SITE --match precise --rules ec8 --report")
    page = Path("SITE.html").read_text(encoding="utf-8")
    wanted = [
        simqke.read_deck("SITE.DAT").source.sha256,
        simqke.__version__,
        "<td>1235</td>",
        "PASS: 4 of 4 clauses",
        "Correlation",
    ]
    assert all(text in page for text in wanted)
    assert page.count("<img") == 12
    assert not re.search(r'(?:src|href)="(?!data:)|url\(|<script', page)
    cli("report SITE.json -o again.html --figures png,svg,pdf")
    assert re.sub('src="[^"]*"', "", Path("again.html").read_text(encoding="utf-8")) == re.sub('src="[^"]*"', "", page)
    for kind, start in (("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")):
        assert [path.read_bytes().startswith(start) for path in Path().glob(f"again_*.{kind}")] == [True] * 12


@pytest.mark.parametrize("source", [COMPAT / "NOCYCLE.OUT", COMPAT / "GIVENPSD.OUT"], ids=lambda path: path.stem)
def test_a_legacy_listing(source, cli):
    cli("report", source)
    page = Path(f"{source.stem}.html").read_text(encoding="utf-8")
    assert ("Misfit by period" in page) == (source.stem == "NOCYCLE")
    assert f"<h1>{source.read_text().splitlines()[2].strip()}</h1>" in page


def test_an_ohsaki_run_and_records_from_python(cli):
    cli("run", OHSAKI, "--npa 1 --report")
    assert "not checked against the published table" in Path("OHSAKI.html").read_text(encoding="utf-8")
    Path("mine.html").write_text("my own page")
    simqke.write_report(
        [noise(name=TITLE), noise(500, 0.02, 1, "g")], "mine.html", target=simqke.code_spectrum(EC8), criteria="ec8"
    )
    assert "FAIL" in Path("mine.html").read_text(encoding="utf-8")
    assert Path("mine.html.old").read_text() == "my own page"


def test_the_page_stays_small_for_a_thousand_histories(cli):
    cli("run", BOOTH, "--npa 1000 --format npz --no-listing --report")
    page = Path("BOOTH.html").read_text(encoding="utf-8")
    assert len(page) < 1_500_000
    assert page.count("<tr>") < 80
    assert "largest of 1000" in page


def test_the_page_in_a_browser(cli):
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if browser is None:
        pytest.skip("Chromium is not installed")
    cli("run", edited(BOOTH, "BOOTH.DAT", line12=TITLE), "--report")
    probe = """<script>onload = () => { document.body.dataset.found = [
        [...document.images].filter(image => image.naturalWidth > 0).length, document.scripts.length,
        document.documentElement.scrollWidth <= innerWidth, performance.getEntriesByType("resource").length,
        document.querySelector("h1").textContent.length, document.title.length] }</script>"""
    Path("probe.html").write_text(Path("BOOTH.html").read_text(encoding="utf-8") + probe, encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={Path('profile').resolve()}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    address = Path("probe.html").resolve().as_uri()
    dom = subprocess.run(
        [browser, *flags, "--dump-dom", address], capture_output=True, encoding="utf-8", timeout=120
    ).stdout
    assert f'data-found="11,1,true,0,{len(TITLE)},{len(TITLE)}"' in dom
    subprocess.run([browser, *flags, "--print-to-pdf=page.pdf", address], capture_output=True, timeout=120)
    assert 3 <= len(re.findall(rb"/Type\s*/Page\b", Path("page.pdf").read_bytes())) <= 7


def test_the_tripartite_diagonals_are_true():
    record, ax = noise(unit="g"), Figure().subplots()
    assert simqke.plot_tripartite(record, ax=ax) is ax
    diagonals = [(line.get_label()[1:].split(), *line.get_data()) for line in ax.lines[1:]]
    assert {unit for (_, unit), _, _ in diagonals} == {"g", "cm"}
    for (value, unit), periods, velocities in diagonals:
        omegas = 2 * np.pi / periods
        np.testing.assert_allclose(velocities * omegas / 980.665 if unit == "g" else velocities / omegas, float(value))
    periods, velocities = ax.lines[0].get_data()
    np.testing.assert_allclose(velocities, simqke.response_spectrum(record, periods).psv)


def test_figures_draw_on_the_users_axes_with_units_and_plain_names():
    record, target, figure = noise(5000, name=TITLE), simqke.code_spectrum(EC8), Figure()
    axes = figure.subplots(5)
    simqke.plot_spectra(record, target, band=(0.9, 1.1), ax=axes[0])
    simqke.plot_misfit(record, target, ax=axes[1])
    simqke.plot_history(record, "velocity", ax=axes[2])
    simqke.plot_arias(record, ax=axes[3])
    simqke.plot_fourier(record, ax=axes[4])
    figure.savefig("all.png")  # would fail if the name were read as mathematics
    assert [re.search(r"\((\S+?)[ )]", ax.get_ylabel())[1] for ax in axes] == ["m/s2", "%", "m/s", "%", "m/s"]
    assert np.abs(axes[2].lines[0].get_ydata()).max() == np.abs(record.velocity).max()


def rows(path, start):
    """The cells after the first in each of a page's table rows that starts so."""
    found = re.findall(rf"<tr><td>{re.escape(start)}[^<]*</td>(.*?)</tr>", Path(path).read_text(encoding="utf-8"))
    return [re.findall(r"<td>(.*?)</td>", row) for row in found]


def test_a_suite_beside_multiples_of_itself_is_their_twin(cli):
    cli(f"new SITE --target {EC8} --range 0.1,2 --scenario 6,10,500")
    cli("run SITE.DAT --match precise")
    record = simqke.read_record("SITE_001.ACC")
    for factor in (0.01, 0.3):
        np.savetxt(f"real{factor}.txt", np.column_stack([record.times, factor * record.acceleration]))
    cli("report SITE.json --beside real0.01.txt real0.3.txt --units g")
    assert [row[-1] for start in ("PGV", "D5-75", "AD/V") for row in rows("SITE.html", start)] == ["1.00"] * 3
    ratios = rows("SITE.html", "Peak displacement") + rows("SITE.html", "Hysteretic energy")
    assert ratios == [["1.00"] * 5] * 4
    assert float(rows("SITE.html", "real0.3")[0][0]) == pytest.approx(0.3 * 9.80665 * record.pga, rel=1e-3)
    page = Path("SITE.html").read_text(encoding="utf-8")
    assert "Beside a real earthquake: M 6 at 10 km" in page
    assert html.escape(simqke.read_record("real0.3.txt", units="g").context.understood) in page


def test_pairs_are_plotted_and_measured_by_their_rotd_spectrum(cli):
    cli(f"new SITE --target {EC8} --range 0.2,1 --duration 10")
    cli("run SITE.DAT --match precise --components 2 --rotd 100 --report")
    assert "Misfit of RotD100" in Path("SITE.html").read_text(encoding="utf-8")
    assert float(rows("SITE.html", "largest of 2")[0][-2]) < 5
    first, _ = simqke.read_records("SITE.json")
    assert "these are single components" in measure_spectra([first], first.context.target).describe_misfit()


def test_long_periods_are_plotted_against_a_constant_displacement():
    target, record = simqke.Target.from_table([0.1, 2], [4, 0.5], unit="m/s2"), noise()
    report = Report(ReportContent("", simqke.check([record], target)))
    report.html()
    lines = report.figures["long_periods"].axes[0].lines
    periods, displacements = lines[0].get_data()
    assert periods[-1] == pytest.approx(5)
    np.testing.assert_allclose(displacements, peaks(record.acceleration, record.time_step, periods), rtol=2e-3)
    np.testing.assert_allclose(lines[1].get_ydata()[periods >= 2], 0.5 / np.pi**2)


def test_a_vertical_target_keeps_the_horizontal_dampings(cli):
    cli(f"new SITE --target {EC8} --range 0.3,1 --duration 10")
    cli("run SITE.DAT --match precise --components 3 --damping 0.05,0.07")
    Path("up.csv").write_text("period_s,sa_g\n0.3,0.3\n1,0.1\n")
    cli("report SITE.json --vertical-target up.csv")
    page = Path("SITE.html").read_text(encoding="utf-8")
    headings = re.findall(r"Response spectra, (\w+), (\d) % damping", page)
    assert headings == [("H1", "5"), ("H1", "7"), ("H2", "5"), ("H2", "7"), ("V", "5")]
    assert html.escape(simqke.read_target("up.csv").understood) in page


def test_the_misfit_under_asce_7_is_from_mce_r_whether_the_target_is_stored_or_given(cli):
    def excess(options):
        cli("report SITE.json", options, status=1)
        page = Path("SITE.html").read_text(encoding="utf-8")
        return float(re.search(r"Misfit of RotD100 .*? against MCE_R: \S+ to (\S+)", page)[1])

    Path("design.csv").write_text("period_s,sa_g\n0.2,1\n0.6,1\n2,0.3\n")
    rules = "--rules asce7 --t1 1 --target-level design"
    cli("new SITE --target design.csv --duration 10")
    cli("run SITE.DAT --match precise --components 2 --npa 1", rules, status=1)
    assert 10 < excess("") < 18
    assert excess(f"--target design.csv {rules}") == pytest.approx(excess(""), abs=0.2)
