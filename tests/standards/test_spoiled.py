"""Under every rule set two commands give a suite that passes, and that suite spoiled in any one way does not."""

import functools
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import EC8, INPUTS

import simqke
from simqke import Criteria, Record
from simqke.cli import execute
from simqke.standards import catalog

RG160, OWN = "rg160:pga=0.3", str(INPUTS / "rules.toml")
CASES = {  # the target, other arguments of `new`, those of `run`, and T1
    "ec8": (EC8, "--range 0.04,2", "--components 3", 0.8),
    "ntc2018": ("ntc2018:ground=C,ag=0.2,F0=2.4,Tc_star=0.3", "--range 0.04,2", "--components 3", 0.8),
    "asce7": ("asce7:SDS=1.0,SD1=0.6,TL=8", "--range 0.2,2 --duration 15", "--components 2", 1.0),
    "srp": (RG160, "", "--components 3", None),
    "srp-approach1": (RG160, "--range 0.02,5", "--components 3", None),
    "srp-option2": (RG160, "", "", None),
    "japan": ("japan:level=rare", "--npa 2", "", None),
    OWN: ("ac156:SDS=1.0,z_h=1,edition=7-22", "", "--components 3", None),
}
every_rule_set = pytest.mark.parametrize("rules", CASES, ids=lambda rules: Path(rules).name)


@pytest.fixture(scope="module")
def suite(tmp_path_factory):
    @functools.cache
    def made(rules):
        folder, (target, new, run, t1) = tmp_path_factory.mktemp("suite"), CASES[rules]
        assert execute(["new", str(folder / "SITE"), "--target", target, *new.split()]) == 0
        judging = ["--rules", rules, *(["--t1", str(t1)] if t1 else [])]
        more = [*run.split(), "--format", "at2", "--jobs", "1", "-o", str(folder)]
        assert execute(["run", str(folder / "SITE.DAT"), "--match", "precise", *judging, *more]) == 0
        return folder, judging, simqke.read_records(folder / "SITE.json")

    return made


def test_every_rule_set_is_tried():
    assert set(catalog.rule_sets()) < set(CASES)


@every_rule_set
def test_two_commands_give_a_suite_that_passes_and_so_do_its_exports(rules, suite, cli):
    folder, judging, _ = suite(rules)
    said = cli("check", folder / "SITE.json", *map(Path, judging)).out
    assert said == (folder / "SITE.CHK").read_text()
    assert "NOT JUDGED" not in said
    files = [Path(shutil.copy(path, ".")) for path in sorted(folder.glob("*.AT2"))]
    assert "PASS: " in cli("check", *files, "--target", CASES[rules][0], *map(Path, judging)).out


def changed(record, values=None, unit=None, **context):
    twin = Record(record.acceleration if values is None else values, record.time_step, unit or record.unit, record.name)
    twin.context = record.context._replace(**context)
    return twin


def without_band(record):
    frequencies = np.fft.rfftfreq(4 * record.acceleration.size, record.time_step)
    kept = 1 - np.exp(-((np.log(frequencies / 2.5 + 1e-9) / 0.3) ** 4))
    whole = np.fft.irfft(np.fft.rfft(record.acceleration, 4 * record.acceleration.size) * kept)
    return at_rest(record, whole[: record.acceleration.size])


def at_rest(record, values):
    """Mended as well as may be, so that a drift or a first sample does not give the fault away."""
    mended = simqke.correct_baseline(changed(record, values * np.minimum(np.arange(values.size) / 9, 1)), "rest")
    return changed(record, mended.acceleration)


def swapped(records):
    """The vertical of the first set for its H1, or failing that an H2 labelled as a vertical or as an H1."""
    labels = [record.context.component for record in records]
    if "V" not in labels:
        return [changed(records[0], component="V"), *records[1:]]
    return [changed(records[2], component="H1"), records[1], changed(records[0], component="V"), *records[3:]]


def repeated(records, lag, factor):
    copy = factor * np.append(np.zeros(round(lag / records[0].time_step)), records[0].acceleration)
    same = [index for index, each in enumerate(records) if each.context.component == records[0].context.component]
    place = same[-1] or 1
    return [*records[:place], changed(records[place], copy), *records[place + 1 :]]


def each(spoil):
    return lambda records: list(map(spoil, records))


SPOILS = {
    "scaled down": each(lambda record: changed(record, 0.85 * record.acceleration)),
    "one scaled down": lambda records: [changed(records[0], 0.1 * records[0].acceleration), *records[1:]],
    "a band removed": each(without_band),
    "cut short": each(lambda record: at_rest(record, record.acceleration[: record.acceleration.size // 4])),
    "cut short and padded": each(lambda record: at_rest(record, record.acceleration * (record.times < 4))),
    "repeated": lambda records: repeated(records, 0, 1),
    "repeated later and reversed in sign": lambda records: repeated(records, 1.5, -1.01),
    "played twice": each(lambda record: changed(record, np.tile(record.acceleration, 2))),
    "components swapped": swapped,
    "m/s2 taken for g": each(lambda record: changed(record, unit="g")),
    "m/s2 taken for gal": each(lambda record: changed(record, unit="gal")),
    "inches taken for cm": each(lambda record: changed(record, 2.54 * record.acceleration)),
    "one in the wrong unit": lambda records: [*records[:-1], changed(records[-1], unit="g")],
    "drifting": each(lambda record: changed(record, record.acceleration + 0.002 * record.pga)),
}


@pytest.mark.parametrize("spoil", SPOILS)
@every_rule_set
def test_a_spoiled_suite_does_not_pass(rules, spoil, suite):
    verdict = simqke.check(
        SPOILS[spoil](suite(rules)[2]), simqke.code_spectrum(CASES[rules][0]), Criteria(rules, CASES[rules][3])
    )
    assert not verdict.passed, str(verdict)
    assert "PASS" not in verdict.summary


@every_rule_set
def test_what_cannot_be_judged_is_incomplete(rules, suite):
    weak = [changed(each, 0.01 * each.acceleration, target=None, targets=()) for each in suite(rules)[2]]
    far = simqke.Target.from_table([11, 20], [1, 1], "sa", "g")
    light = simqke.Target.from_table([0.01, 20], [1e-3, 1e-3], "sa", "g", damping=0.02)
    for target in (None, far, light)[: 2 if rules == "srp-approach1" else 3]:  # which takes any damping
        verdict = simqke.check(weak, target, Criteria(rules, CASES[rules][3], target_level="mce"))
        assert (verdict.outcome, verdict.passed) == ("INCOMPLETE" if target is not light else verdict.outcome, False)
