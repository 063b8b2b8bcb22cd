"""The report and `check` show what the verdict judged: its rules, range, target and limits."""

import html
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import EC8, INPUTS, ec8_shape, noise, psa

import simqke
from simqke.runs.output.reporting import report_of_files

ASCE = "asce7:SDS=1.0,SD1=0.6,TL=8"


@pytest.fixture(autouse=True)
def without_images(monkeypatch):
    """These tests read the figures' data and the page's text. Rendering, which takes most of the time, has others."""
    monkeypatch.setattr("simqke.report.markup.figure_bytes", lambda _figure, _kind: b"")


def page(path):
    return html.unescape(Path(path).read_text(encoding="utf-8"))


def plots(path, *arguments):
    """The axes of each figure in the report of a run record."""
    records = simqke.read_records(path)
    report = report_of_files([path], records, simqke.check(records, *arguments))
    report.html()
    return {name: figure.axes[0] for name, figure in report.figures.items()}


def curves(ax):
    return {line.get_label(): line.get_data() for line in ax.lines}


def last_cells(text, start, count):
    rows = re.findall(rf"<tr><td>{start}[^<]*</td>(.*?)</tr>", text)
    return [re.findall(r"<td>(.*?)</td>", row)[-count:] for row in rows]


def test_a_run_is_judged_again_by_its_stored_rules_unless_others_are_given(cli):
    cli(f"new SITE --target {EC8} --npa 3 --range 0.1,2")
    summary = cli("run SITE --rules ec8 --t1 0.8 --report -o d", status=1).out.splitlines()[-1]
    written = page("d/SITE.html")
    assert summary.startswith("FAIL") and summary in written
    assert "<th>First-mode period T1</th><td>0.8 s</td>" in written
    assert re.search(r"<th>Command</th><td>simqke run SITE.* --rules ec8 --t1 0.8", written)
    assert summary in cli("check d/SITE.json", status=1).out
    assert summary in cli("report d/SITE.json -o d", status=1).out
    assert page("d/SITE.html") == written
    assert "from 0.1 to 1 s" in "".join(cli("check d/SITE.json --t1 0.5", status=1)[1:])
    cli("report d/SITE.json --history 2 -o part.html", status=None)
    assert f"its own verdict was: {summary}" in page("part.html")
    assert "NTC" in cli("check d/SITE.json --rules ntc2018", status=1).out


def test_a_page_without_a_verdict_never_destroys_one_with(cli):
    np.savetxt("a.txt", noise().acceleration)
    command = f"report a.txt --dt 0.01 --units m/s2 --target {EC8}"
    cli(command, "--rules ec8", status=1)
    failed = page("a.html")
    assert "a.html.old" in cli(command).err
    assert page("a.html.old") == failed
    assert "not checked against a code" in page("a.html")
    cli(command, "--title other")
    assert sorted(path.name for path in Path().glob("a.html*")) == ["a.html", "a.html.old"]


@pytest.mark.parametrize("rules", [None, "ec8"])
def test_python_and_the_commands_give_one_page(cli, rules):
    cli(f"new SITE --target {EC8} --range 0.3,1 --duration 10 --npa 1")
    criteria = rules and simqke.Criteria(rules)
    suite = simqke.generate(simqke.read_deck("SITE.DAT"), simqke.Options(match="precise", criteria=criteria))
    suite.write("run", simqke.Output(report=True))
    simqke.write_report(suite, "suite.html")
    simqke.write_report("run/SITE.json", "record.html")
    cli("report run/SITE.json -o command.html", status=None)
    assert "SHA-256 of the deck" in page("suite.html")
    assert page("suite.html") == page("run/SITE.html") == page("record.html") == page("command.html")


def test_a_matched_suite_in_memory_gets_the_page_of_its_run():
    seeds = [noise(seed=seed, name=f"seed {seed}") for seed in range(2)]
    suite = simqke.match_suite(seeds, simqke.code_spectrum(EC8), method="fourier")
    suite.write("run", simqke.Output(report=True))
    simqke.write_report(suite, "suite.html")
    assert "Shift in Arias build-up" in page("suite.html")
    assert page("suite.html") == page("run/matched.html")


def test_the_plots_cover_the_judged_range_and_the_limit_is_the_rules(cli):
    cli(f"new SITE --target {EC8} --npa 3 --range 0.1,4")
    cli("run SITE")
    target = simqke.code_spectrum(EC8)
    axes = plots("SITE.json", target, simqke.Criteria("ec8", 2.8))
    for name in ("spectra", "misfit"):
        assert axes[name].get_xlim() == pytest.approx((0.56, 5.6))
    assert axes["tripartite"].get_xlim()[1] == pytest.approx(5.6)
    drawn = curves(axes["spectra"])
    periods, mean = drawn["mean"]
    expected = np.mean([psa(record, periods[::20]) for record in simqke.read_records("SITE.json")], axis=0)
    np.testing.assert_allclose(mean[::20], expected, rtol=3e-3)
    shape = drawn["target"][1] / ec8_shape(periods)
    np.testing.assert_allclose(shape[periods < 4], shape[0], rtol=3e-3)
    np.testing.assert_allclose(drawn["limit on the mean: ≥ 90 % of the target"][1], 0.9 * drawn["target"][1])


def test_a_scaled_suite_has_one_worst_misfit_and_states_its_factors(cli):
    files = [f"r{number}.txt" for number in range(4)]
    for seed, file in enumerate(files):
        np.savetxt(file, noise(1000, seed=seed).acceleration)
    options = f"--dt 0.01 --units m/s2 --high-pass 0 --method scale --target {ASCE} --rules asce7 --t1 1 --report"
    screen = cli("match", *files, options, status=1).out
    text = page("matched.html")
    printed = re.findall(r"(?m)^matched_\S+ .*?([\d.]+) % +([\d.]+) %", screen)
    assert len(printed) == 4
    assert [tuple(row) for row in last_cells(text, "matched_", 2)[4:8]] == printed

    line = re.search(r"Misfit of RotD100 from 0.2 to 2 s, against MCE_R: (\S+) to (\S+) % .*", text)
    assert line[0].removesuffix("</p>") in "".join(cli("check matched.json", status=1)[1:])
    assert max(abs(float(line[1])), float(line[2])) == pytest.approx(max(float(row[0]) for row in printed), abs=0.1)

    records = simqke.read_records("matched.json")
    for seed, (record, (source, factor)) in enumerate(zip(records, last_cells(text, "matched_", 2), strict=False)):
        assert source.startswith(f"r{seed}")
        assert float(factor) == pytest.approx(record.to("m/s2").pga / noise(1000, seed=seed).pga, rel=1e-3)

    drawn = curves(plots("matched.json")["spectra_RotD100"])
    periods, target = drawn["target"]
    in_g = target * records[0].unit.factor_to(simqke.code_spectrum(ASCE).unit, "")
    np.testing.assert_allclose(in_g, simqke.code_spectrum(ASCE).psa(periods))
    np.testing.assert_allclose(drawn["MCE_R = 1.5 × target"][1], 1.5 * target)


def test_rules_in_hertz_have_a_frequency_axis_the_aim_apart_and_the_power_spectrum(cli):
    cli("new SITE --target rg160:pga=0.3 --npa 1 --duration 20")
    cli("run SITE --match precise --rules srp-approach1", status=None)
    axes = plots("SITE.json")
    assert axes["spectra"].get_xlabel().startswith("Frequency (Hz)")
    assert axes["spectra"].get_xlim() == pytest.approx((0.2, 49))
    drawn = curves(axes["spectra"])
    frequencies, target = drawn["target"]
    (record,) = simqke.read_records("SITE.json")
    np.testing.assert_allclose(target, simqke.code_spectrum("rg160:pga=0.3").to(record.unit).psa(1 / frequencies), 2e-3)
    np.testing.assert_allclose(drawn["fit's aim = 1.03 × target"][1], 1.03 * target)
    clause = next(clause for clause in simqke.check([record]).clauses if "power spectrum" in clause.name)
    assert curves(axes["power_ratio"])[record.name][1].min() == pytest.approx(float(clause.value.split()[0]), rel=1e-3)


def test_the_band_of_a_rules_file_is_drawn(cli):
    shutil.copy(INPUTS / "rules.toml", ".")
    cli("new TABLE --target ac156:SDS=1.0,z_h=1,edition=7-22 --npa 1")
    cli("run TABLE")
    ax = plots("TABLE.json", None, "rules.toml")["misfit"]
    assert ax.get_xlim() == pytest.approx((1.3, 33.3))
    (band,) = ax.collections
    assert set(band.get_paths()[0].vertices[:, 1].round(6)) == {-10, 30}


def test_under_other_rules_the_table_has_the_misfits_of_their_range(cli):
    cli(f"new SITE --target {EC8} --range 0.3,1 --duration 10 --npa 1")
    cli("run SITE --match precise")
    cli("report SITE.json --rules ec8 --t1 2", status=1)
    text = page("SITE.html")
    extremes = re.search(r"Misfit from 0.4 to 4 s: (\S+) to (\S+) %", text).groups()
    ((worst, _),) = last_cells(text, "SITE_001", 2)
    assert float(worst) == max(abs(float(each)) for each in extremes) > 20


def with_component(record, component):
    record.context = record.context.with_provenance(component=component, number=1)
    return record


def test_no_mean_mixes_horizontal_and_vertical_motions():
    first, second, vertical = (with_component(noise(seed=n), each) for n, each in enumerate(("H1", "H2", "V")))
    for plot in (simqke.plot_spectra, simqke.plot_tripartite, simqke.plot_arias):
        mixed = curves(plot([first, second, vertical], ax=Figure().subplots()))
        alone = curves(plot([first, second], ax=Figure().subplots()))
        np.testing.assert_array_equal(mixed["horizontal: mean"], alone["mean"])
        assert "vertical: noise" in mixed
    simqke.write_report([first, second, vertical], "set.html")
    (mean,) = last_cells(page("set.html"), "mean of", 99)
    assert float(mean[0]) == pytest.approx((first.pga + second.pga) / 2, rel=1e-3)
