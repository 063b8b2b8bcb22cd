"""The report and its figures."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import BOOTH, COMPAT, EC8, OHSAKI, edited, noise

import simqke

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
    assert page.count("<img") == 11
    assert not re.search(r'(?:src|href)="(?!data:)|url\(|<script', page)
    cli("report SITE.json --rules ec8 -o again.html --figures png,svg,pdf")
    assert re.sub('src="[^"]*"', "", Path("again.html").read_text(encoding="utf-8")) == re.sub('src="[^"]*"', "", page)
    for kind, start in (("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")):
        assert [path.read_bytes().startswith(start) for path in Path().glob(f"again_*.{kind}")] == [True] * 11


@pytest.mark.parametrize("source", [COMPAT / "NOCYCLE.OUT", COMPAT / "GIVENPSD.OUT"], ids=lambda path: path.stem)
def test_a_legacy_listing(source, cli):
    cli("report", source)
    page = Path(f"{source.stem}.html").read_text(encoding="utf-8")
    assert ("Misfit by period" in page) == (source.stem == "NOCYCLE")
    assert f"<h1>{source.read_text().splitlines()[2].strip()}</h1>" in page


def test_an_ohsaki_run_and_records_from_python(cli):
    cli("run", OHSAKI, "--npa 1 --report")
    assert "not checked against print" in Path("OHSAKI.html").read_text(encoding="utf-8")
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
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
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
