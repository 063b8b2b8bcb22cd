"""A motion for each support, through the one pipeline: its files, its verdict, and what it refuses."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import EC8, OHSAKI, noise, psa, snapshot

import simqke
from simqke.cli import execute
from simqke.core.provenance import MotionKind
from simqke.formats import run_record
from simqke.runs.deck.plan import make_plan

SOFT = "ec8:ground=D,ag=0.25"
PIERS = f"name,x_m,target\nA1,0\n101,60\nP_3,180,{SOFT}\n"
NAMES = [f"SITE_00{number}_{support}" for number in (1, 2, 3) for support in ("A1", "101", "P_3")]
NEW = f"new SITE --target {EC8} --range 0.1,2 --duration 22 --dt 0.02 --npa 3"
RUN = "run SITE --supports piers.csv --apparent-velocity 1500 --jobs 1"
TWO = [("A", 0), ("B", 50)]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("supports")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        Path("piers.csv").write_text(PIERS)
        assert execute(NEW.split()) == 0
        assert execute(f"{RUN} --rules ec8 --format at2,csv -o out".split()) == 0
    return folder


@pytest.fixture
def deck(finished):
    """The deck, in a copy of the folder of its run."""
    shutil.copytree(finished, ".", dirs_exist_ok=True)
    return simqke.read_deck("SITE.DAT")


def options(**changes):
    return simqke.Options(**{"supports": "piers.csv", "apparent_velocity": 1500, "criteria": "ec8", **changes})


def read(pattern, folder="out"):
    return [simqke.read_record(path) for path in sorted(Path(folder).glob(pattern))]


def test_each_support_fits_its_own_target_and_is_delayed(deck):
    records = simqke.read_records("out/SITE.json")
    assert [record.name for record in records] == NAMES
    # EN 1998-1 at 1 s: ag·S·2.5·TC on ground B, and on ground D.
    for record, wanted in zip(records[:3], (1.2 * 0.5, 1.2 * 0.5, 1.35 * 0.8), strict=True):
        assert psa(record, [1.0])[0] == pytest.approx(0.25 * 9.80665 * 2.5 * wanted, rel=0.1)
    first, second = records[0].acceleration, records[1].acceleration
    assert np.correlate(second, first, "full").argmax() - (first.size - 1) == 60 / 1500 / 0.02
    layout = run_record.load(Path("out/SITE.json")).head.supports
    assert [(each.name, each.x) for each in layout.supports] == [("A1", 0), ("101", 60), ("P_3", 180)]
    assert (layout.coherency, layout.apparent_velocity) == ("harichandran-vanmarcke", 1500)
    assert layout.named("P_3").targets[0].code == SOFT


def test_memory_files_and_exports_have_one_verdict(deck):
    rows = [("A1", 0), (101, 60.0, 0), {"name": "P 3", "x_m": 180, "target": SOFT}]
    suite = simqke.generate(deck, options(supports=rows), jobs=2)
    verdict = suite.check()
    assert verdict.passed
    assert f"{verdict}\n" == Path("out/SITE.CHK").read_text()
    assert suite.envelope.size == suite.times.size
    assert simqke.check(suite).passed
    for records in (simqke.read_records("out/SITE.json"), simqke.read_records("out/SITE.OUT")):
        assert [record.provenance for record in records] == [motion.provenance for motion in suite]
        assert simqke.check(records).summary == verdict.summary
    for pattern in ("*.ACC", "*.AT2", "*.csv"):
        assert simqke.check(read(pattern)).summary == verdict.summary
    written = suite.write("again", simqke.Output(formats=["npz"]))
    assert written.verdict.summary == verdict.summary
    written.record.unlink()
    assert [each.provenance for each in simqke.read_records("again/SITE.npz")] == [each.provenance for each in suite]


def test_files_without_their_run_record_keep_their_supports_and_never_pass(deck, cli):
    labelled = [record.provenance for record in read("*.AT2")]
    listed = [record.provenance for record in simqke.read_records("out/SITE.json")]
    Path("out/SITE.json").unlink()
    assert [record.provenance for record in read("*.AT2")] == labelled
    assert [record.provenance for record in simqke.read_records("out/SITE.OUT")] == listed
    assert simqke.check(read("*.AT2"), criteria="ec8").outcome == "INCOMPLETE"
    refusal = cli("check", *Path("out").glob("*.AT2"), f"--rules ec8 --target {EC8}", status=2)
    assert "made for different targets, so one --target cannot" in refusal.err


def test_unlabelled_files_of_one_realization_do_not_pass_as_a_suite(deck):
    """Three independent histories stand for supports so far apart that no defect shows."""
    passing = read("*_A1.ACC")
    for endings, outcome in ((("001_A", "001_B", "001_C"), "INCOMPLETE"), (("001_A", "002_A", "003_A"), "PASS")):
        records = [
            simqke.Record(record.acceleration, record.time_step, record.unit, f"FAR_{ending}")
            for record, ending in zip(passing, endings, strict=True)
        ]
        verdict = simqke.check(records, passing[0].context.target, "ec8", plateau=passing[0].context.plateau)
        assert verdict.outcome == outcome


@pytest.mark.parametrize("lost", ["*P_3.ACC", "*002_101.ACC"])
def test_a_suite_that_lacks_a_support_does_not_pass(deck, lost):
    for path in Path("out").glob(lost):
        path.unlink()
    verdict = simqke.check(read("*.ACC"), criteria="ec8")
    assert not verdict.passed
    assert "has 2 of 3 supports" in verdict.clauses[0].note
    assert simqke.check(read("*.ACC")).summary == verdict.summary  # under the run's own rules


def with_samples(record, samples):
    changed = simqke.Record(samples, record.time_step, record.unit, record.name)
    changed.context = record.context
    return changed


def test_one_weak_support_fails_although_the_mean_of_all_is_enough(deck):
    factors = {"A1": 1.2, "101": 0.85, "P_3": 1.0}
    records = [with_samples(each, each.acceleration * factors[each.provenance.support]) for each in read("*.ACC")]
    verdict = simqke.check(records)
    assert [name for name, own in verdict.by_support.items() if not own.passed] == ["101"]
    assert verdict.outcome == "FAIL"
    assert all(clause.note.startswith("at 101") for clause in verdict.clauses if clause.passed is False)


def test_the_count_is_of_realizations(deck):
    verdict = simqke.generate(deck, options(supports=TWO, npa=2), jobs=1).check()
    assert (verdict.clauses[0].value, verdict.clauses[0].verdict) == ("2", "FAIL")


@pytest.mark.parametrize("source", [0, 1])
def test_a_copy_from_another_realization_is_a_defect(deck, source):
    records = simqke.read_records("out/SITE.json")
    records[3] = with_samples(records[3], records[source].acceleration)
    assert "duplicate" in {defect.kind for defect in simqke.check(records).defects}


def test_supports_cannot_be_taken_for_components_or_recordings(deck, cli):
    assert "belongs to no set" in cli("check out/SITE.json --components 3", status=2).err
    assert "was fitted" in cli("check out/SITE.json --scaled", status=2).err
    assert "one --pga cannot apply" in cli("check out/SITE.json --pga 0.1g", status=2).err


def test_parts_and_an_interrupted_run_give_the_same_files(deck, cli):
    def interrupt(_done, _total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simqke.run(deck, "parts", options(only=(1, 2)), jobs=1, progress=interrupt)
    done = []
    part = simqke.run(deck, "parts", options(only=(1, 2)), jobs=1, progress=lambda count, _: done.append(count))
    assert (done, part.verdict.outcome) == ([2], "INCOMPLETE")
    cli(RUN, "--rules ec8 --only 3:3 -o parts", status=1)
    assert all(snapshot("parts")[f"{name}.ACC"] == snapshot("out")[f"{name}.ACC"] for name in NAMES)
    assert "PASS: " in cli("check parts/SITE_1-2.json parts/SITE_3-3.json").out


def test_whatever_changes_the_motions_or_their_names_makes_another_suite(deck):
    changes = [
        {},
        {"apparent_velocity": (1500, 30)},
        {"coherency": "full"},
        {"coherency": "abrahamson-rock"},
        {"coherency": "abrahamson-soil"},
        {"coherency": "harichandran-vanmarcke:k=4000"},
        {"supports": [("A", 0), ("C", 50)]},
        {"supports": [("A", 0), ("B", 50, 1)]},
        {"supports": [("A", 0), ("B", 50, 0, SOFT)]},
    ]
    fingerprints = {make_plan(deck, options(**{"supports": TWO, **each})).fingerprint for each in changes}
    assert len(fingerprints) == len(changes)


def test_a_later_run_removes_the_files_of_supports_that_are_gone(deck, cli):
    cli("export out/SITE_001_P_3.ACC --format opensees -o out")
    simqke.run(deck, "out", simqke.Options(supports=TWO, npa=1), jobs=1)
    left = sorted(path.name for path in Path("out").glob("SITE_0*") if path.suffix != ".old")
    assert left == ["SITE_001_A.ACC", "SITE_001_B.ACC"]


def test_components_keep_their_correlation_limit_at_each_support(deck):
    chosen = simqke.Options(supports=TWO, npa=1, components=3, max_correlation=0.05)
    written = simqke.run(deck, "sets", chosen, jobs=1)
    records = simqke.read_records(written.record)
    assert [each.name for each in records] == [f"SITE_001_{s}_{c}" for s in "AB" for c in ("H1", "H2", "V")]
    table = np.abs(np.corrcoef([record.acceleration for record in records]))
    assert max(np.triu(table[:3, :3], 1).max(), np.triu(table[3:, 3:], 1).max()) <= 0.05
    assert np.diag(table, 3).min() > 0.5
    assert "direction=vertical" in records[5].context.target.code
    assert simqke.check(records).passed
    assert "2 supports in V" in simqke.check(records[:5], criteria="ec8").clauses[0].note


def test_single_histories_keep_their_correlation_limit_between_realizations(deck):
    suite = simqke.generate(deck, simqke.Options(supports=TWO, npa=2, max_correlation=0.03), jobs=1)
    assert [motion.name for motion in suite] == ["SITE_001_A", "SITE_001_B", "SITE_002_A", "SITE_002_B"]
    assert np.abs(np.diag(np.corrcoef(suite.accelerations), 2)).max() <= 0.03
    assert suite.check().passed


def test_a_target_without_a_peak_does_not_take_that_of_other_ground(deck):
    periods = np.geomspace(0.05, 4, 60)
    doubled = simqke.Target.from_table(periods, 2 * simqke.code_spectrum(EC8).psa(periods), unit="g")
    plan = make_plan(deck, simqke.Options(supports=[("A", 0), ("B", 50, 0, doubled)]))
    first, second = (each.horizontal.deck.peak_acceleration for each in plan.at_supports)
    assert second == pytest.approx(2 * first, rel=0.01)


def test_a_factor_on_the_runs_target_does_not_miss_a_support_silently(deck):
    raised = replace(simqke.code_spectrum(EC8).scaled(1.3), scale=1.3)
    assert "such as that of P_3, are NOT" in " ".join(make_plan(deck, options(targets=raised)).messages)
    assert "are NOT" not in " ".join(make_plan(deck, options(targets=raised, supports=TWO)).messages)


def test_the_listing_of_an_ohsaki_deck_has_the_samples_that_wave_passage_adds():
    chosen = simqke.Options(supports=TWO, npa=1, apparent_velocity=500)
    written = simqke.run(simqke.read_deck(OHSAKI), ".", chosen, jobs=1)
    sizes = [record.acceleration.size for record in simqke.read_records(written.record)]
    written.record.unlink()
    assert [record.acceleration.size for record in simqke.read_records("OHSAKI.OUT")] == sizes


def test_a_cluster_gives_the_same_motions(deck):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "processes": False}
    with distributed.Client(n_workers=1, threads_per_worker=1, protocol="tcp", **local) as client:
        simqke.run(deck, "far", options(only=(2, 2)), jobs=1, executor=client.get_executor())
    assert snapshot("far")["SITE_002_P_3.ACC"] == snapshot("out")["SITE_002_P_3.ACC"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--coherency full", "--coherency has no effect without supports"),
        ("--apparent-velocity 900", "--apparent-velocity has no effect without supports"),
        ("--supports piers.csv --coherency abrahamson-rock", "holds only to 150 m"),
        ("--supports piers.csv --apparent-velocity 1,500", "the apparent velocity is 1 m/s"),
        ("--supports piers.csv --apparent-velocity 900,0,0", "the apparent velocity is"),
        ("--supports piers.csv --match classic", "--supports needs the precise match"),
        ("--supports piers.csv --scatter 0.3", "cannot draw one for each support"),
        ("--supports piers.csv --baseline rest", "end at rest without them"),
        ("--supports piers.csv --rules ec8 --pga 0.3g", "one --pga cannot apply"),
        ("--supports many.csv", "there are 201 supports"),
        (f"--supports own.csv --target {EC8}", "--target has no effect"),
        ("--supports short.csv", "at support B, "),
        ("--supports file.csv --damping 0.02,0.05", "at support B, .* is for a damping of 0.05"),
        ("--supports file.csv --components 3", "at support B, the vertical component has no target"),
    ],
)
def test_what_cannot_be_done_is_refused_before_the_work(deck, cli, arguments, message):
    Path("many.csv").write_text("name,x_m\n" + "".join(f"P{index},{index}\n" for index in range(201)))
    Path("own.csv").write_text(f"name,x_m,target\nA,0,{SOFT}\nB,9,{SOFT}\n")
    for name, longest in (("short", 1), ("file", 4)):
        Path(f"{name}.csv").write_text(f"name,x_m,target\nA,0\nB,9,{name}_target.csv\n")
        Path(f"{name}_target.csv").write_text(f"period_s,sa_g\n0,0.3\n0.02,0.3\n0.2,0.8\n{longest},0.1\n")
    assert re.search(message, cli("run SITE -o refused", arguments, status=2).err)
    assert not list(Path().glob("refused/*"))


@pytest.mark.parametrize("supports", [3, {"A": 0, "B": 1}, [("A",), ("B", 1)], [("A", "0"), ("B", 1)], [{"name": "A"}]])
def test_python_values_that_are_no_supports(deck, supports):
    with pytest.raises(simqke.InputError, match=r"Give a file, or for each support|It takes a path, or a list"):
        simqke.generate(deck, simqke.Options(supports=supports))


def test_no_output_replaces_the_supports_file(deck, cli):
    Path("piers.csv").rename("SITE.json")
    cli("run SITE --supports SITE.json", status=2)
    assert Path("SITE.json").read_text() == PIERS


def test_the_command_makes_a_realization_around_each_pair(cli):
    Path("piers.csv").write_text("name,x_m\nA,0\nB,40\n")
    for index, samples in enumerate((600, 600, 500, 500)):
        seed = noise(samples, 0.02, index)
        np.savetxt(f"seed{index}.txt", np.column_stack([seed.times, seed.acceleration]))
    seeds = "seed0.txt seed1.txt seed2.txt seed3.txt --units m/s2 --rotd 50 --range 0.2,1 --jobs 1"
    cli(f"match {seeds} --target {EC8} --supports piers.csv --seed 5 -o out")
    records = simqke.read_records("out/matched.json")
    assert [each.name for each in records] == [f"matched_00{n}_{s}_H{c}" for n in "12" for s in "AB" for c in "12"]
    assert [each.provenance.source for each in records[4:]] == ["seed2", "seed3", "seed2", "seed3"]
    assert simqke.check(records).passed
    Path("out/matched.json").unlink()
    listed = simqke.read_records("out/matched.OUT")
    assert [(each.name, each.acceleration.size) for each in listed] == [(e.name, e.acceleration.size) for e in records]
    assert all(each.provenance.was_fitted for each in listed)
    assert "needs the precise match" in cli(f"match {seeds} --supports piers.csv --method scale", status=2).err


def test_supports_around_a_fitted_record():
    seed = noise(700, 0.02)
    matched = simqke.match_suite([seed], simqke.code_spectrum(EC8), periods=(0.1, 2))
    rows = [("A", 0), ("B", 60), ("C", 120, 0, SOFT)]
    suite = simqke.support_motions(matched, rows, apparent_velocity=1500, jobs=1)
    np.testing.assert_array_equal(suite[0].acceleration[:700], matched[0].acceleration)
    assert np.corrcoef(suite[0].acceleration[:-2], suite[1].acceleration[2:])[0, 1] > 0.6
    assert psa(suite[2], [1.0])[0] == pytest.approx(0.25 * 9.80665 * 2.5 * 1.35 * 0.8, rel=0.1)
    written = suite.write("out", simqke.Output(formats=["at2"]))
    kinds = [MotionKind.MATCHED, MotionKind.ARTIFICIAL, MotionKind.ARTIFICIAL]
    for records in (suite, simqke.read_records(written.record), read("*.AT2")):
        assert [record.provenance.kind for record in records] == kinds
        assert [record.name for record in records] == [f"noise_matched_001_{name}" for name in "ABC"]
        assert simqke.check(records, criteria="ec8").summary == suite.check("ec8").summary
    with pytest.raises(simqke.InputError, match="support C gets the fitted record, but has another target"):
        simqke.support_motions(matched, rows[::-1])
    scaled = simqke.match_suite([seed], simqke.code_spectrum(EC8), method="scale")
    with pytest.raises(simqke.InputError, match="need the precise match"):
        simqke.support_motions(scaled, rows)
