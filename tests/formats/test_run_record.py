"""Version 3 of the run record, and the migration of versions 1 and 2, whose samples those releases wrote."""

import json
from dataclasses import fields, replace
from pathlib import Path

import pytest
from support import DATA

import simqke
from simqke.core.basis import StoredBasis
from simqke.core.provenance import MotionKind, Provenance
from simqke.formats import run_record
from simqke.formats.run_head import RunHead, StoredAim

RUNS = DATA / "version2" / "runs"
RELEASED = sorted(path for path in DATA.glob("version[12]/**/*.json") if path.name != "surface.json")


def rewritten(run, head):
    text = "".join(run_record.pieces(head, run.data["histories"], run.files.items()))
    Path("NEW.json").write_text(text)
    return json.loads(text)


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: str(path.relative_to(DATA)))
def test_version_3_keeps_every_key_and_value_of_the_earlier_ones(path):
    def holds(new, old):
        if isinstance(old, dict):
            return all(key in new and holds(new[key], value) for key, value in old.items())
        if isinstance(old, list):
            return len(new) == len(old) and all(map(holds, new, old))
        return new == (pytest.approx(old, rel=1e-12) if isinstance(old, float) else old)

    run = run_record.load(path)
    assert holds(rewritten(run, run.head), json.loads(path.read_text()) | {"format_version": 4})


def test_a_head_comes_back_as_it_was_written():
    run = run_record.load(RUNS / "SCATTER.json")
    basis = StoredBasis(3, {"rules": "ec8", "t1": 0.5}, 2.5, 0.2, ((0.1, 0.2), (1.0, 0.3)))
    aims = {"horizontal": StoredAim(1.1, 0.05, (0.1, 2.0)), "vertical": StoredAim()}
    head = replace(run.head, basis=basis, aims=aims, command="simqke run A", vertical_targets=run.head.targets)
    rewritten(run, head)
    back = run_record.load(Path("NEW.json")).head
    plain = [each.name for each in fields(RunHead) if "targets" not in each.name]
    assert [getattr(back, name) for name in plain] == [getattr(head, name) for name in plain]
    assert back.vertical_targets[0].psa([0.3]) == pytest.approx(head.targets[0].psa([0.3]))


def test_the_basis_of_version_2_is_taken_from_its_options():
    rules, own, scatter = (
        simqke.read_records(RUNS / f"{name}.json")[0].context.basis for name in ("RULES", "OWN", "SCATTER")
    )
    assert (rules.histories, rules.criteria["rules"], rules.criteria["t1"]) == (3, "ec8", 0.5)
    assert (own.criteria["own"]["least_ratio"], own.criteria["own"]["periods"]) == (0.3, [0.2, 0.8])
    assert scatter == StoredBasis(3, None, None, 0.4, 0.2)


def test_the_provenance_of_versions_1_and_2():
    def provenances(path):
        return [history.provenance for history in run_record.load(path).histories]

    part = Provenance(MotionKind.ARTIFICIAL, number=2, run="PART", part_of=4)
    assert provenances(RUNS / "PART_2-3.json") == [part, replace(part, number=3)]
    assert simqke.read_records(RUNS / "PART_2-3.npz")[0].provenance == part
    assert {each.part_of for each in provenances(RUNS / "RULES.json")} == {None}
    matched = Provenance(MotionKind.MATCHED, number=1, run="FITTED")
    assert provenances(RUNS / "FITTED.json") == [replace(matched, source="RULES_001")]
    assert provenances(DATA / "version1" / "plain" / "FITTED.json") == [replace(matched, source="WGEN_001")]
    scaled = Provenance(MotionKind.SCALED, True, "H2", 1, "PAIR", "B", 3.0218475471076496)
    assert provenances(DATA / "version2" / "PAIR.json")[1] == scaled


@pytest.mark.parametrize(
    "damage", [None, {}, {"kind": "natural"}, {"kind": "scaled", "component": "X"}, {"kind": "matched", "number": "1"}]
)
def test_a_damaged_provenance_is_refused(damage):
    run = run_record.load(RUNS / "RULES.json")
    data = rewritten(run, run.head)
    data["histories"][0]["provenance"] = damage
    Path("NEW.json").write_text(json.dumps(data))
    with pytest.raises(simqke.InputError, match="not a whole simqke run record"):
        simqke.read_records("NEW.json")


@pytest.mark.parametrize("key", ["histories", "criteria", "pga", "max_correlation", "scatter"])
def test_a_damaged_basis_is_refused(key):
    run = run_record.load(RUNS / "RULES.json")
    data = rewritten(run, run.head)
    data["basis"][key] = "text"
    Path("NEW.json").write_text(json.dumps(data))
    with pytest.raises(simqke.InputError, match="not a whole simqke run record"):
        simqke.read_records("NEW.json")


def test_the_stored_peak_acceleration_follows_the_records_unit():
    run = run_record.load(RUNS / "RULES.json")
    rewritten(run, replace(run.head, basis=StoredBasis(3, pga=9.80665)))
    Path("A.AT2").write_bytes((RUNS / "RULES_001.AT2").read_bytes())
    record = simqke.read_record("A.AT2")
    assert (record.context.basis.pga, record.to("cm/s2").context.basis.pga) == pytest.approx((1, 980.665))
