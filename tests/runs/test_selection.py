"""`match --select`: from a folder of records to a suite, checked with the second solver."""

import dataclasses
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from seed_records import STEP, recording
from support import EC8, RECORDS, ec8_shape, needs_records, psa

import simqke
from simqke.core.selection import Recording
from simqke.formats.peer_search import read_catalog
from simqke.formats.record_folders import find_record_files
from simqke.runs.records.pairing import find_pairs

RULES = f"--method scale --target {EC8} --rules ec8 --t1 0.5 --jobs 1"
ASCE = "asce7:SMS=1.0,SM1=0.5,TL=8"
TARGET = simqke.code_spectrum(EC8)
CATALOGUE = (
    " -- Summary of Metadata of Selected Records --\n"
    "Result ID, Record Sequence Number, Earthquake Name, Year, Station Name, Magnitude, Rjb (km), Rrup (km),"
    " Vs30 (m/sec), Lowest Useable Frequency (Hz), Horizontal-1 Acc. Filename\n"
)


def write(name, values, event="Quake", station="Station", component="000"):
    Path("in").mkdir(exist_ok=True)
    header = f"PEER\n{event}, 1/1/2000, {station}, {component}\nACCELERATION IN UNITS OF G\n"
    header += f"NPTS= {len(values)}, DT= {STEP}"
    np.savetxt(Path("in", name), values, "%.7E", header=header, comments="")


def folder(count=12, peaks=(0.3,), events=99):
    for number in range(1, count + 1):
        for index, peak in enumerate(peaks):
            values = recording(2 * number + index, peak).acceleration
            azimuth = f"{90 * index:03d}"
            write(f"RSN{number}_{azimuth}.AT2", values, f"Quake {number % events}", f"Station {number}", azimuth)


def chosen(run="matched.json"):
    return json.loads(Path(run).read_text())["selection"]["choices"]


def sources(run="matched.json"):
    return [name for choice in chosen(run) for name in choice["sources"]]


def axis_difference(records, periods):
    first, second = (np.mean([psa(each, periods) for each in records[axis::2]], axis=0) for axis in (0, 1))
    return (np.abs(first - second) / (first + second)).max()


def test_a_folder_becomes_a_suite_that_passes_and_what_is_unfit_is_named(cli):
    folder()
    good = simqke.read_record("in/RSN1_000.AT2").acceleration
    write("spiked.AT2", np.where(np.arange(good.size) == 500, 2.0, recording(90).acceleration))
    write("drifting.AT2", recording(91).acceleration + 0.002)
    write("twin.AT2", np.append(np.zeros(50), -2 * good))
    write("RSN1_UP.AT2", recording(92).acceleration, component="UP")
    for name in ("broken.AT2", "RSN1_000.VT2", "README.md"):
        Path("in", name).write_text("no numbers")
    said = cli("match in --select 5 --report", RULES)
    for words in (
        "spiked: a defect: a one-sample spike",
        "twin: a duplicate of RSN1_000",
        "RSN1_UP: vertical",
        "broken.AT2: it cannot be read",
        "RSN1_000.VT2: velocity",
        "README.md: not a record",
    ):
        assert words in said.err
    assert "left out drifting" not in said.err  # it is filtered
    assert "Chose 5 of 13 records" in said.out
    records = simqke.read_records("matched.json")
    periods = np.geomspace(0.1, 1, 201)
    ratios = np.array([psa(each, periods) for each in records]) / (0.3 * ec8_shape(periods))
    assert ratios.mean(axis=0).min() >= 0.8995
    assert np.mean([each.pga for each in records]) >= 0.3
    cli("report matched.json -o later.html")
    for record, ratio, choice in zip(records, ratios, chosen(), strict=True):
        original = simqke.read_record(f"in/{choice['sources'][0]}.AT2")
        assert record.pga / original.pga == pytest.approx(choice["factor"], rel=1e-4)
        assert np.sqrt(np.mean((ratio - 1) ** 2)) == pytest.approx(choice["misfit"], abs=0.003)
        for text in (said.out, Path("matched.html").read_text("utf-8"), Path("later.html").read_text("utf-8")):
            assert choice["recording"]["event"] in text
            assert f"{choice['factor']:.4g}" in text


def test_the_choice_depends_on_neither_the_order_nor_the_workers_nor_earlier_outputs(cli):
    folder()
    cli("match in --select 4 -o in", RULES)
    first = chosen("in/matched.json")
    assert "written by simqke" in cli("match in --select 4", RULES).err
    assert chosen() == first
    cli("match", *sorted(Path("in").iterdir(), reverse=True), "--select 4", RULES, "--jobs 3")
    assert chosen() == first
    suite = simqke.match_suite("in/*.AT2", TARGET, method="scale", select=4, criteria=simqke.Criteria("ec8", t1=0.5))
    assert [each.provenance.scale_factor for each in suite] == pytest.approx([each["factor"] for each in first])


def test_a_folder_that_holds_only_a_run_stands_for_its_histories(cli):
    folder(3)
    cli("match in -o first --format at2 --method scale --target", EC8)
    assert "Chose 2 of 3" in cli("match first --select 2 --method scale --max-scale 10 --target", EC8).out
    for record in simqke.read_records("matched.json"):
        original = simqke.read_record(f"in/{record.provenance.source}.AT2")
        assert record.pga / original.pga == pytest.approx(record.provenance.scale_factor, rel=1e-4)


def test_a_limit_on_the_factors_is_obeyed_and_named_when_it_stops_the_suite(cli):
    folder(peaks=(0.05,))
    said = cli("match in --select 4", RULES, status=1)
    assert "the mean spectrum is below 90 % of the target at 0.1" in said.out
    assert "--max-scale 4 is too restrictive" in said.out
    assert max(each.provenance.scale_factor for each in simqke.read_records("matched.json")) <= 4
    cli("match in --select 4 --max-scale 10", RULES)
    assert "--max-scale" in cli("match in --select 4 --target", EC8, status=2).err  # a match would hide the factor
    assert "too low as a whole" in cli("match in --select 4 --method scale --target", EC8, status=1).out


def test_events_exclusions_and_the_catalogue(cli):
    folder(events=2)
    assert "--max-per-event" in cli("match in --select 7", RULES, status=2).err
    cli("match in --select 6", RULES)
    assert [each["recording"]["event"] for each in chosen()].count("Quake 0, 1/1/2000") == 3
    first, second, third = sources()[:3]
    rows = [
        f'1,{number}," ""Big_ One""",1999," ""Dam""",7.1,9,12.5,-999,{2 if third == f"RSN{number}_000" else 0.1}, x.AT2'
        for number in range(1, 13)
    ]
    Path("in/_SearchResults.csv").write_text(CATALOGUE + "\n".join(rows))
    excluded = f"--exclude in/{first}.AT2 --exclude {second.removesuffix('_000')}"
    said = cli("match in --select 5 --max-per-event 5", excluded, RULES, status=None)
    assert f"{third}: usable only up to 0.5 s" in said.err
    assert "Chose 5 of 9" in said.out
    assert not {first, second, third} & set(sources())
    assert chosen()[0]["recording"] == dataclasses.asdict(Recording("Big, One 1999", "Dam", 7.1, 12.5, None, 0.1))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--select 0", "--select is 0"),
        ("--select 4", "only 3"),
        ("--select 2 --max-scale 0.5", "--max-scale is 0.5"),
        ("--select 2 --exclude RSN77", "matches no record"),
        ("--max-scale 3", "without --select"),
        ("absent/*.AT2", "no records here"),
    ],
)
def test_bad_options_are_refused(cli, options, words):
    folder(3)
    assert words in cli("match in", options, RULES, status=2).err


def test_correlated_records_are_not_chosen_together():
    records = [recording(seed, name=f"r{seed}") for seed in range(3)]
    mixed = simqke.Record(records[0].acceleration + records[1].acceleration, STEP, "g", "mixed")
    suite = simqke.match_suite([*records, mixed], TARGET, method="scale", periods=(0.1, 1), select=3)
    assert [each.provenance.source for each in suite] == ["r0", "r1", "r2"]


def test_the_upper_limit_of_ntc_is_met_without_a_warning():
    records = [recording(seed, name=f"r{seed}") for seed in range(30)]
    suite = simqke.match_suite(records, TARGET, method="scale", select=7, criteria=simqke.Criteria("ntc2018", t1=0.5))
    assert suite.check().passed
    assert suite.warnings == []


@pytest.mark.parametrize("method", ["scale", "precise"])
def test_chosen_pairs_meet_the_clause_on_axes(cli, method):
    folder(13, peaks=(0.45, 0.3))
    said = cli(f"match in --select 11 --method {method} --target {ASCE} --rules asce7 --t1 0.5 --range 0.1,1 --jobs 1")
    assert "exchanged" in said.err
    records = simqke.read_records("matched.json")
    assert axis_difference(records, np.geomspace(0.1, 1, 30)) <= 0.1
    assert [each.provenance.source for each in records] == sources()
    assert all(each["sources"][0][:-3] == each["sources"][1][:-3] for each in chosen())


def test_without_selection_components_are_exchanged_only_where_the_axes_are_free():
    pairs = [(recording(seed, 0.45, f"a{seed}"), recording(50 + seed, 0.3, f"b{seed}")) for seed in range(11)]

    def scaled(**structure):
        criteria = simqke.Criteria("asce7", t1=0.5, **structure)
        suite = simqke.match_suite(pairs, simqke.code_spectrum(ASCE), method="scale", criteria=criteria)
        return suite, [each.provenance.source for each in suite[::2] if each.provenance.source.startswith("b")]

    suite, exchanged = scaled()
    assert axis_difference(suite, np.geomspace(0.1, 1, 30)) <= 0.1
    assert exchanged
    assert all(f"{name} and a" in " ".join(suite.warnings) for name in exchanged)
    assert scaled(near_fault=True)[1] == []
    for pair in pairs:
        for record, component in zip(pair, ("H1", "H2"), strict=True):
            record.context = record.context.with_provenance(component=component)
    assert scaled()[1] == []


@pytest.mark.parametrize(
    ("names", "pairs", "by_order"),
    [
        ("RSN2_B RSN1_X RSN3_lone RSN2_A RSN4_lone RSN1_Q", "RSN1_Q+RSN1_X RSN2_A+RSN2_B", 0),
        ("NIS090 TAK_EW NIS000 TAK_NS", "NIS000+NIS090 TAK_NS+TAK_EW", 0),
        (
            "IT.AQV..HNE.D a.EW2 a.NS1 IT.AQV..HNN.D a.NS2 a.EW1",
            "IT.AQV..HNE.D+IT.AQV..HNN.D a.EW1+a.NS1 a.EW2+a.NS2",
            0,
        ),
        ("120111 120121 120112 120411 120122 120522", "120111+120112 120121+120122", 0),
        ("rec1 rec2 rec4 rec3", "rec1+rec2 rec4+rec3", 2),
    ],
)
def test_pairs_are_found_by_name_and_otherwise_by_order(names, pairs, by_order):
    found = find_pairs([recording(seed, name=name) for seed, name in enumerate(names.split())])
    assert sorted(f"{first.name}+{second.name}" for first, second in found.pairs) == pairs.split()
    assert found.by_order == by_order


def test_an_unreadable_file_never_shifts_the_pairs_that_rest_on_the_order():
    first, second, third, fourth, fifth = (recording(seed, name=name) for seed, name in enumerate("abcdf"))
    unread = simqke.InputError("no numbers")
    assert find_pairs([first, second, unread, third, fourth, fifth]).pairs == [(first, second), (fourth, fifth)]
    assert find_pairs([unread, first, second, third, fourth]).pairs == [(first, second), (third, fourth)]
    assert find_pairs([first, second, third]).pairs == []


def test_a_folder_is_read_in_natural_order_and_a_name_with_brackets_is_no_pattern():
    for name in ("r10.AT2", "r2.AT2", "r[1].AT2", ".hidden"):
        write(name, [0.0, 1.0])
    assert [Path(each).name for each in find_record_files(["in"]).paths] == ["r2.AT2", "r10.AT2", "r[1].AT2"]
    assert find_record_files(["in/r[1].AT2"]).paths == ["in/r[1].AT2"]


def test_files_that_are_read_in_other_processes_keep_their_warnings_and_errors(cli, monkeypatch):
    folder(6)
    write("strong.AT2", recording(90, peak=30).acceleration)
    Path("in/broken.AT2").write_text("no numbers")
    alone = cli("match in --select 3", RULES)
    monkeypatch.setattr("simqke.runs.records.seed_files._MANY_FILES", 2)
    assert cli("match in --select 3", RULES.replace("--jobs 1", "--jobs 2")) == alone
    assert "more than any ground motion has" in alone.err


def test_a_vertical_record_is_never_fitted_to_a_horizontal_target_in_silence(cli):
    write("up.AT2", recording(1).acceleration, component="UP")
    assert "code's vertical spectrum" in cli("match in/up.AT2 --method scale --target", EC8).err
    assert simqke.read_record("up_matched.json").context.target.peak_acceleration == pytest.approx(0.9 * 0.25)
    Path("table.csv").write_text("period (s),Sa (g)\n0.05,0.4\n0.3,0.7\n2,0.1\n")
    for target in ("table.csv", ASCE, f"{EC8},direction=horizontal"):
        assert "HORIZONTAL" in cli("match in/up.AT2 --method scale --target", target).err


@needs_records
def test_seven_of_p695_under_ec8_have_a_mean_within_a_fifth():
    target = simqke.code_spectrum("ec8:ground=C,ag=0.25")
    criteria = simqke.Criteria("ec8", t1=0.8)
    suite = simqke.match_suite(RECORDS / "p695", target, method="scale", select=7, criteria=criteria, units="g")
    periods = np.geomspace(0.16, 1.6, 120)
    wanted = 0.25 * 1.15 * np.minimum(1 + 1.5 * periods / 0.2, 2.5 * np.minimum(1, 0.6 / periods))
    ratio = np.mean([psa(each, periods) for each in suite], axis=0) / wanted
    assert suite.selection.candidates == 44
    assert ratio.min() >= 0.8995
    assert ratio.max() <= 1.2 * ratio.min()


@needs_records
def test_the_networks_files_are_paired_and_peers_catalogue_is_read():
    shutil.copytree(RECORDS / "field", "in")
    for path in RECORDS.glob("RSN8883*"):
        shutil.copy(path, "in")
    listed = read_catalog(Path("in/peer_SearchResults.csv"))
    assert listed["rsn1614_duzce_1061-n"] == Recording("Duzce, Turkey 1999", "Lamont 1061", 7.14, 11.46, 481, 0.0875)
    records = [each for path in sorted(Path("in").glob("RSN*.AT2")) for each in simqke.read_records(path)]
    found = find_pairs([records[index] for index in (2, 0, 3, 1)])
    assert sorted((first.name[-3:], second.name[-3:]) for first, second in found.pairs) == [
        ("090", "360"),
        ("140", "230"),
    ]
