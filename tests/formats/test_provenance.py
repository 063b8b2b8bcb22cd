"""How a record was made survives its files, and an edit never improves on it."""

import shutil
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import BOOTH, COMPAT, DATA, EC8, noise

import simqke
from simqke.core.motions import Context
from simqke.core.provenance import MotionKind, Provenance
from simqke.formats import run_lookup
from simqke.formats.array_file import write_npz

RUNS = DATA / "version2" / "runs"
ARTIFICIAL = Provenance(MotionKind.ARTIFICIAL, number=3, run="Site; 1, 東", part_of=8)
MATCHED = Provenance(MotionKind.MATCHED, component="V", number=2, run="DT=1", source="velocity in cm/s2")
SCALED = Provenance(MotionKind.SCALED, True, "H2", 1, "matched", "RSN6_I-ELC180", 1.2345678901)
PROVENANCES = [ARTIFICIAL, MATCHED, SCALED, Provenance(), Provenance(component="V"), Provenance(presumed_fitted=True)]
LABELLED = ["at2", "abaqus"]
EXPORTS = ["RULES_001.AT2", "RULES_001.csv", "RULES_001.inp"]
EXPORTS += ["RULES_001_opensees_m-s2_dt0.02.txt", "RULES_001_sap2000_m-s2.txt"]


def made(provenance, name="motion"):
    record = noise(40, name=name)
    record.context = Context(provenance, plateau=10.25)
    return record


def change_a_sample(path):
    """The first decimal of a value in the last line but two."""
    lines = Path(path).read_text().splitlines()
    place = lines[-3].rindex(".") + 1
    lines[-3] = lines[-3][:place] + str((int(lines[-3][place]) + 1) % 10) + lines[-3][place + 1 :]
    Path(path).write_text("\n".join(lines) + "\n")


@pytest.fixture
def runs():
    shutil.copytree(RUNS, ".", dirs_exist_ok=True)


@pytest.mark.parametrize("name", LABELLED)
@pytest.mark.parametrize("provenance", PROVENANCES, ids=lambda each: f"{each.kind.value}-{each.component}")
def test_a_label_survives_renaming_other_line_ends_and_a_second_export(name, provenance, cli):
    path = simqke.export(made(provenance), name)[0]
    path = path.replace(path.with_stem("OTHER_007_H1"))
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode() + b"\r\n")
    assert cli("export", path, "--format at2,abaqus -o again").err.count("arning") == 0
    for each in (path, *Path("again").iterdir()):
        back = simqke.read_record(each)
        assert (back.provenance, back.context.plateau) == (provenance, 10.25)
        assert back.to("m/s2").pga == pytest.approx(made(provenance).pga)


@pytest.mark.parametrize("name", LABELLED)
def test_an_edited_export_stays_fitted_but_is_not_a_scaled_recording(name):
    for provenance, kind in ((ARTIFICIAL, "artificial"), (MATCHED, "matched"), (SCALED, "unknown")):
        path = simqke.export(made(provenance, kind), name)[0]
        change_a_sample(path)
        back = simqke.read_record(path)
        assert (back.provenance.kind.value, back.provenance.scale_factor, back.context.plateau) == (kind, None, None)
        assert back.provenance.component == provenance.component
        assert "edited since" in back.context.understood


@pytest.mark.parametrize("damage", ["kind=art", "kind=scaled number=x", "kind=scaled plateau_s=nan", "", "scaled"])
def test_a_damaged_label_counts_as_fitted(damage):
    path = simqke.export(made(Provenance(MotionKind.ARTIFICIAL)), "at2")[0]
    path.write_text(path.read_text().replace("kind=artificial plateau_s=10.25", damage))
    assert simqke.read_record(path).provenance == Provenance(presumed_fitted=True)


def test_long_names_keep_a_label_within_what_abaqus_reads():
    runs = set()
    for run in ("東" * 80, "東" * 81):
        path = simqke.export(made(replace(SCALED, component=None, run=run, source="x" * 300, part_of=999)), "abaqus")[0]
        assert len(path.read_text().splitlines()[0]) <= 256
        runs.add(simqke.read_record(path).provenance.run)
    assert len(runs) == 2


@pytest.mark.parametrize("correction", ["--baseline rest", "--high-pass 3"])
def test_a_corrected_recording_is_neither_matched_nor_only_scaled(correction, cli):
    for provenance, kind in ((SCALED, "unknown"), (Provenance(), "unknown"), (ARTIFICIAL, "artificial")):
        shutil.rmtree("corrected", ignore_errors=True)
        cli("export", simqke.export(made(provenance), "at2")[0], "--format at2 -o corrected", correction)
        back = simqke.read_record(next(Path("corrected").iterdir())).provenance
        assert (back.kind.value, back.scale_factor, back.on_users_word) == (kind, None, False)


def test_an_array_file_holds_provenance_until_it_is_edited():
    rows = np.array([noise(40, seed=seed).acceleration for seed in (1, 2)])
    Path("raw").write_bytes(rows.astype("<f8").tobytes())
    write_npz(Path("A.npz"), Path("raw"), ["a", "b"], 0.01, noise().unit, [ARTIFICIAL, SCALED], 10.25)
    assert [each.context[:2] for each in simqke.read_records("A.npz")] == [(ARTIFICIAL, 10.25), (SCALED, 10.25)]
    with np.load("A.npz") as archive:
        np.savez("B.npz", **{**archive, "acceleration": rows[::-1]})
    assert [each.context[:2] for each in simqke.read_records("B.npz")] == [(Provenance(presumed_fitted=True), None)] * 2


@pytest.mark.parametrize("name", ["RULES_001.ACC", "RULES.OUT", *EXPORTS])
def test_the_run_record_knows_its_files_under_any_name(name, runs):
    wanted = simqke.read_records("RULES.json")[0]
    renamed = Path(f"other{Path(name).suffix}")
    renamed.write_bytes(Path(name).read_text().replace("\n", "\r\n").encode())
    for path in (name, renamed):
        back = simqke.read_records(path)[0]
        assert back.provenance == Provenance(MotionKind.ARTIFICIAL, number=1, run="RULES")
        assert (back.context.plateau, back.context.basis, back.time_step) == (0.12, wanted.context.basis, 0.02)
        assert back.to("m/s2").pga == pytest.approx(wanted.pga, rel=1e-4)
        np.testing.assert_array_equal(back.context.target.accelerations, wanted.context.target.accelerations)


def test_a_renamed_run_record_still_describes_its_histories(runs):
    Path("RULES.json").rename("kept.json")
    assert [each.provenance.number for each in simqke.read_records("kept.json")] == [1, 2, 3]


@pytest.mark.parametrize("name", ["RULES_001.ACC", *EXPORTS])
def test_an_edited_file_stays_fitted_and_inherits_nothing_else(name, runs):
    change_a_sample(name)
    context = simqke.read_record(name).context
    assert (context.provenance.kind, *context[1:4]) == (MotionKind.ARTIFICIAL, None, (), None)


def test_a_rescaled_history_stays_fitted(runs):
    np.savetxt("RULES_002.ACC", np.loadtxt("RULES_002.ACC") * [1, 2])
    record = simqke.read_record("RULES_002.ACC")
    assert (record.provenance.was_fitted, record.unit.known, record.context.targets) == (True, False, ())


def test_an_edited_scaled_history_is_not_only_scaled():
    shutil.copytree(DATA / "version2", ".", dirs_exist_ok=True)
    change_a_sample("PAIR_001_H1.ACC")
    assert [each.provenance.kind.value for each in simqke.read_records("PAIR.json")] == ["unknown", "scaled"]


def test_a_later_export_beside_its_run_is_known_to_be_fitted(runs, cli):
    cli("export FITTED.json --format csv,opensees --baseline rest")
    paths = list(Path().glob("FITTED_001_rest*"))
    assert [simqke.read_record(path).provenance.kind for path in paths] == [MotionKind.MATCHED] * 2


def test_a_later_export_of_a_scaled_recording_is_left_to_the_users_word(cli):
    shutil.copytree(DATA / "version2", ".", dirs_exist_ok=True)
    cli("export PAIR.json --format csv")
    assert simqke.read_record("PAIR_001_H2.csv").provenance == Provenance(component="H2", number=1, run="PAIR")


@pytest.mark.parametrize("path", [RUNS / "RULES_001.AT2", RUNS / "RULES_001.inp", DATA / "version1" / "ARRAY.npz"])
def test_a_history_that_an_earlier_release_exported_counts_as_fitted(path):
    record = simqke.read_record(shutil.copy(path, f"renamed{path.suffix}"))
    assert (record.provenance.kind, record.provenance.was_fitted) == (MotionKind.UNKNOWN, True)
    assert "counts as fitted" in record.context.understood


def test_a_recording_that_an_earlier_release_exported_is_of_unknown_kind():
    Path("A.AT2").write_text((RUNS / "RULES_001.AT2").read_text().replace("RULES_001", "RSN6_I-ELC180"))
    assert simqke.read_record("A.AT2").provenance == Provenance()


@pytest.mark.parametrize(
    ("path", "kind"),
    [
        (COMPAT / "TRAPEZ.OUT", "artificial"),
        (DATA / "version1" / "plain" / "WGEN.OUT", "artificial"),
        (DATA / "version1" / "plain" / "FITTED.OUT", "matched"),
        (RUNS / "FITTED.OUT", "matched"),
        (DATA / "version2" / "PAIR.OUT", "scaled"),
    ],
)
def test_an_old_listing_tells_its_kind(path, kind):
    assert {each.provenance.kind.value for each in simqke.read_records(shutil.copy(path, "A.OUT"))} == {kind}


def alone(*paths):
    """The records of copies of these files, under other names and away from their run record."""
    folder = Path(f"alone{len(list(Path().iterdir()))}")
    folder.mkdir()
    copies = [shutil.copy(path, folder / f"copy{index}{Path(path).suffix}") for index, path in enumerate(paths)]
    return [record for path in copies for record in simqke.read_records(path)]


def without_run_name(records):
    """A listing takes the run's name from its own, and prints six digits."""

    def as_printed(provenance):
        numbers = {name: getattr(provenance, name) for name in ("scale_factor", "seed_factor", "high_pass")}
        return replace(provenance, run="", **{name: each and float(f"{each:.6g}") for name, each in numbers.items()})

    return [as_printed(each.provenance) for each in records]


@pytest.mark.parametrize(
    ("command", "kind"),
    [
        ("run SITE.DAT --npa 4 --only 2:3 --components 2", "artificial"),
        ("match A.csv B.csv --method scale", "scaled"),
        ("match A.csv B.csv --method fourier", "matched"),
        ("match OLD.AT2 --method scale", "unknown"),
        ("match NEW.AT2 --method scale", "artificial"),
    ],
)
def test_each_file_of_a_run_holds_its_provenance(command, kind, cli):
    shutil.copy(DATA / "version2" / "SITE.DAT", ".")
    shutil.copy(RUNS / "RULES_001.AT2", "OLD.AT2")
    simqke.export([noise(300, seed=seed, name=name) for seed, name in enumerate("AB")], "csv")
    simqke.export(simqke.read_records(RUNS / "RULES.json")[0].renamed("NEW"), "at2")
    cli(command, "--target", EC8, "--name R --format npz,at2,abaqus --jobs 1 -o d", status=None)
    wanted = simqke.read_records(next(Path("d").glob("*.json")))
    assert {each.provenance.kind.value for each in wanted} == {kind}
    for pattern in ("*.npz", "*.AT2", "*.inp"):
        assert [each.context[:2] for each in alone(*sorted(Path("d").glob(pattern)))] == [e.context[:2] for e in wanted]
    listed = alone(*Path("d").glob("*.OUT"))
    assert without_run_name(listed) == without_run_name(wanted)
    assert listed[0].context.plateau == pytest.approx(wanted[0].context.plateau)


def test_joined_listings_of_ranges_number_their_histories_as_the_suite_does(cli):
    for only in ("3:4", "1:2"):
        cli("run", DATA / "version2" / "SITE.DAT", "--npa 4 --jobs 1 --only", only)
    Path("joined.OUT").write_text(Path("SITE_3-4.OUT").read_text() + Path("SITE_1-2.OUT").read_text())
    found = [(each.provenance.number, each.provenance.part_of) for each in simqke.read_records("joined.OUT")]
    assert found == [(3, 4), (4, 4), (1, 4), (2, 4)]


def test_the_size_given_for_a_unit_scales_the_target_too(cli):
    cli("run", BOOTH, "--npa 1")
    plain, tenth = (simqke.read_record("BOOTH.json", units=units) for units in ("g", "0.1 g"))
    assert tenth.context.target.psa([0.3]) / tenth.pga == pytest.approx(plain.context.target.psa([0.3]) / plain.pga)


def test_a_recording_names_its_event_and_station():
    titles = "PEER NGA STRONG MOTION DATABASE RECORD\nImperial Valley-02, 5/19/1940, El Centro Array #9, 180\n"
    Path("A.AT2").write_text(titles + "ACCELERATION TIME SERIES IN UNITS OF G\nNPTS= 2, DT= .01 SEC\n0 .1\n")
    context = simqke.read_record("A.AT2").context
    assert (context.event, context.station) == ("Imperial Valley-02, 5/19/1940", "El Centro Array #9")


def test_a_run_is_announced_once(cli):
    assert cli("measure", DATA / "version2" / "PAIR.json").err.splitlines() == [
        "Read PAIR.json (2 records): 160 to 200 samples of acceleration at 0.02 s; in m/s2"
    ]


def test_a_listing_beside_its_run_record_is_summed_once(monkeypatch):
    sizes, crc32 = [], zlib.crc32
    monkeypatch.setattr(run_lookup.zlib, "crc32", lambda data, *start: sizes.append(len(data)) or crc32(data, *start))
    assert simqke.read_records(RUNS / "RULES.OUT")[0].context.basis is not None
    assert sum(sizes) == (RUNS / "RULES.OUT").stat().st_size
