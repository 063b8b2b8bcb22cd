"""What a release offered is still offered, and what it stored still opens."""

import json
from pathlib import Path

import numpy as np
import pytest
from support import BOOTH, DATA, OHSAKI, ROOT
from surface import surface

import simqke
from simqke.cli import execute

RELEASED = DATA / "version1"


@pytest.fixture(scope="module")
def today():
    return surface()


@pytest.fixture(params=sorted(DATA.glob("version*/surface.json")), ids=lambda path: path.parent.name)
def released(request):
    return json.loads(request.param.read_text())


def still_takes(old, new):
    """Positional arguments keep their places, all keep their names and defaults, and new ones are optional."""
    placed = [each[0] for each in old if each[1].startswith("POSITIONAL")]
    defaults = {name: default for name, _, default in new}
    return (
        [each[0] for each in new if each[1].startswith("POSITIONAL")][: len(placed)] == placed
        and all(name in defaults and default in (None, defaults[name]) for name, _, default in old)
        and all(each[2] is not None or each[1].startswith("VAR") or each in old for each in new)
    )


def test_the_check_of_arguments_notices_a_break():
    old = [["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]]
    assert still_takes(old, [*old, ["c", "KEYWORD_ONLY", "2"]])
    for new in (old[:1], old[::-1], [*old, ["c", "KEYWORD_ONLY", None]], [old[0], [*old[1][:2], "2"]]):
        assert not still_takes(old, new)


def test_released_names_and_arguments_remain(released, today):
    assert set(released["names"]) <= set(today["names"])
    assert [name for name, old in released["calls"].items() if not still_takes(old, today["calls"][name])] == []


def test_released_attributes_and_methods_remain(released, today):
    for owner, members in released["members"].items():
        for name, old in members.items():
            assert name in today["members"][owner], f"{owner}: {name}"
            assert old is None or still_takes(old, today["members"][owner][name]), f"{owner}: {name}"


def test_released_commands_and_options_remain(released, today):
    for command, options in released["commands"].items():
        now = today["commands"][command]
        assert [name for name in now if now[name]["required"] and not options.get(name, {}).get("required")] == []
        for name, old in options.items():
            assert now[name]["flag"] == old["flag"], f"{command} {name}"
            assert not now[name]["choices"] or set(old["choices"]) <= set(now[name]["choices"]), f"{command} {name}"


def test_what_version_1_stored_still_opens():
    """The files in tests/data/version1 were written by release 1.0.0, and are never regenerated."""
    deck = simqke.read_deck(RELEASED / "SITE.DAT")
    assert (deck.units, deck.code) == ("m/s2", "ec8:ground=B,ag=0.25")
    stored = [simqke.read_record(RELEASED / name) for name in ("SITE.json", "SITE_001.ACC", "SITE.OUT", "ARRAY.npz")]
    for record in stored:
        assert (record.unit.name, record.time_step) == ("m/s2", 0.02)
        assert record.context.target.psa([0.3]) == pytest.approx(0.75 * 9.80665, rel=2e-3)
        np.testing.assert_allclose(record.acceleration, stored[-1].acceleration, atol=0.51e-4)
    np.testing.assert_allclose(simqke.generate(deck)[0].acceleration, stored[-1].acceleration, atol=1e-8)
    assert execute(["report", str(RELEASED / "SITE.json")]) == 0


@pytest.mark.parametrize(
    ("path", "samples"),
    [(BOOTH, [0.4112596026, -0.3552217106, -0.1332907019]), (OHSAKI, [121.7080347, 169.3825174, -147.1476315])],
    ids=["booth", "ohsaki"],
)
def test_a_seed_gives_the_motions_that_it_gave_in_version_1(path, samples):
    np.testing.assert_allclose(simqke.generate(simqke.read_deck(path)).accelerations[:, 500], samples, rtol=1e-7)


def test_a_newer_run_record_is_refused_with_the_remedy():
    Path("NEW.json").write_text('{"format": "simqke-run", "format_version": 99}')
    with pytest.raises(simqke.InputError, match="Upgrade"):
        simqke.read_records("NEW.json")


def test_what_version_2_stored_still_opens():
    """The files in tests/data/version2 were written by release 1.1.0, and are never regenerated."""
    folder = DATA / "version2"
    deck = simqke.read_deck(folder / "SITE.DAT")
    assert (deck.level, deck.open_count, deck.earthquake) == ("mce", True, "D5-95=3 s")
    for source in ("PAIR.json", "PAIR.OUT"):
        pair = simqke.read_records(folder / source)
        assert [(each.acceleration.size, each.time_step, each.unit.name) for each in pair] == [
            (200, 0.02, "m/s2"),
            (160, 0.02, "m/s2"),
        ]
        assert [(each.context.component, each.context.seed_name, each.context.scaled) for each in pair] == [
            ("H1", "A", True),
            ("H2", "B", True),
        ]
        assert (pair[0].context.target.rotd, pair[0].context.target.level) == (100, "mce")
    assert simqke.read_record(folder / "PAIR_001_H2.AT2").context.component == "H2"
    np.testing.assert_allclose(
        simqke.generate(deck)[0].acceleration, simqke.read_record(folder / "SITE.json").acceleration, atol=1e-7
    )
    assert execute(["report", str(folder / "SITE.json")]) == 0


@pytest.mark.parametrize(
    ("name", "status"), [("RULES", 1), ("OWN", 0), ("PART_2-3", 1), ("SCATTER", 0), ("FITTED", None)]
)
def test_the_runs_of_version_2_are_checked_by_the_rules_that_they_stored(name, status, cli):
    """The rules file of OWN is not there."""
    record = DATA / "version2" / "runs" / f"{name}.json"
    had_rules = record.with_suffix(".CHK").exists()
    assert ("clauses met" in cli("check", record, status=status).out) == had_rules
    for each in simqke.read_records(record):
        assert (each.unit.name, each.acceleration.size, each.context.target is not None) == ("m/s2", 201, True)


def test_the_citation_names_this_version():
    assert f"version: {simqke.__version__}" in (ROOT / "CITATION.cff").read_text().splitlines()


def test_the_support_motions_of_version_3_still_open(cli):
    """The files in tests/data/version3 were written by release 1.2.0, and are never regenerated."""
    folder = DATA / "version3"
    first, second = simqke.read_records(folder / "BRIDGE.json")
    assert [(each.provenance.kind.value, each.provenance.support) for each in (first, second)] == [
        ("artificial", "A1"),
        ("artificial", "P2"),
    ]
    peaks = [each.context.target.peak_acceleration / 9.80665 for each in (first, second)]
    assert peaks == pytest.approx([0.25 * 1.2, 0.25 * 1.15])
    assert [each.provenance.support for each in simqke.read_records(folder / "BRIDGE.OUT")] == ["A1", "P2"]
    Path("renamed.AT2").write_bytes((folder / "BRIDGE_001_P2.AT2").read_bytes())
    assert simqke.read_record("renamed.AT2").provenance == second.provenance
    assert "FAIL" in cli("report", folder / "BRIDGE.json", status=1).out


def test_the_selection_and_the_partial_run_of_version_3_still_open(cli):
    folder = DATA / "version3"
    chosen = simqke.read_records(folder / "CHOSEN.json")
    stored = json.loads((folder / "CHOSEN.json").read_text())
    assert [each.provenance.scale_factor for each in chosen] == [each["scale_factor"] for each in stored["histories"]]
    assert {(each.provenance.kind.value, each.provenance.on_users_word) for each in chosen} == {("scaled", True)}
    assert simqke.check(chosen).outcome == stored["verdict"].partition(":")[0]
    part = simqke.read_records(folder / "PART_2-3.npz")
    assert [(each.provenance.number, each.provenance.part_of) for each in part] == [(2, 3), (3, 3)]
    again = simqke.generate(simqke.read_deck(folder / "SITE.DAT"), simqke.Options(npa=3))
    np.testing.assert_allclose(again.accelerations[1:], [each.acceleration for each in part], atol=1e-8)


def test_what_version_4_stored_still_opens(cli):
    """The files in tests/data/version4 were written by release 1.3.0, and are never regenerated."""
    folder = DATA / "version4"
    classic = simqke.read_record(folder / "SITE.json")
    np.testing.assert_allclose(simqke.generate(folder / "SITE.DAT")[0].acceleration, classic.acceleration, atol=1e-7)
    cli("report", folder / "SITE.json")
    assert "Use --baseline rest or --match precise." in Path("SITE.html").read_text(encoding="utf-8")
    stored = json.loads((folder / "PAIR.json").read_text())
    verdict = simqke.check(simqke.read_records(folder / "PAIR.json"))  # its rules file is not there
    assert verdict.summary == stored["verdict"]
    assert [each.numeric_value for each in verdict.clauses] == pytest.approx(
        [each["value"] for each in stored["clauses"]], rel=1e-3
    )
    for source in ("TURNED.json", "TURNED.OUT", "TURNED_001_H1_FN.AT2"):
        provenance = simqke.read_records(folder / source)[0].provenance
        assert (provenance.direction, provenance.high_pass, provenance.component) == ("FN", 0.15, "H1")
