"""Under every rule set two commands give a suite that passes, and that suite spoiled in any one way does not."""

import dataclasses
import shutil
from pathlib import Path

import numpy as np
import pytest

import simqke
from simqke import Record


def test_two_commands_give_a_suite_that_passes_and_so_do_its_exports(case, cli):
    said = cli("check", case.folder / "SITE.json", *case.judging).out
    assert said.endswith((case.folder / "SITE.CHK").read_text())  # after the misfits
    assert "NOT JUDGED" not in said
    files = [Path(shutil.copy(path, ".")) for path in sorted(case.folder.glob("*.AT2"))]
    assert "PASS: " in cli("check", *files, "--target", Path(case.source), *case.judging).out


def changed(record, values=None, unit=None, component=None, **context):
    twin = Record(record.acceleration if values is None else values, record.time_step, unit or record.unit, record.name)
    twin.context = record.context._replace(**context)
    if component:
        twin.context = twin.context.with_provenance(component=component)
    return twin


def without_band(record):
    frequencies = np.fft.rfftfreq(4 * record.acceleration.size, record.time_step)
    kept = 1 - np.exp(-((np.log(frequencies / 2.5 + 1e-9) / 0.3) ** 4))
    whole = np.fft.irfft(np.fft.rfft(record.acceleration, 4 * record.acceleration.size) * kept)
    return at_rest(record, whole[: record.acceleration.size])


def at_rest(record, values):
    """Mended as well as may be, so that a drift or a first sample does not give the defect away."""
    mended = simqke.correct_baseline(changed(record, values * np.minimum(np.arange(values.size) / 9, 1)), "rest")
    return changed(record, mended.acceleration)


def swapped(records):
    """The vertical of the first set for its H1, or without one, a horizontal motion given as a vertical."""
    labels = [record.context.component for record in records]
    if "V" not in labels:
        return [changed(records[0], component="V"), *records[1:]]
    return [changed(records[2], component="H1"), records[1], changed(records[0], component="V"), *records[3:]]


def repeated(records, lag, factor):
    copy = factor * np.append(np.zeros(round(lag / records[0].time_step)), records[0].acceleration)
    same = [index for index, each in enumerate(records) if each.context.component == records[0].context.component]
    place = same[-1] or 1
    return [*records[:place], changed(records[place % len(records)], copy), *records[place + 1 :]]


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
    "one direction in the wrong unit": lambda records: [
        changed(one, unit="gal") if one.context.component == records[-1].context.component else one for one in records
    ],
    "drifting": each(lambda record: changed(record, record.acceleration + 0.002 * record.pga)),
}


@pytest.mark.parametrize("spoil", SPOILS)
def test_a_spoiled_suite_does_not_pass(case, spoil):
    verdict = simqke.check(SPOILS[spoil](case.records), case.target, case.criteria)
    assert not verdict.passed, str(verdict)
    assert "PASS" not in verdict.summary


def test_what_cannot_be_judged_is_incomplete(case):
    weak = [changed(each, 0.01 * each.acceleration, targets=()) for each in case.records]
    far = simqke.Target.from_table([11, 20], [1, 1], "sa", "g")
    light = simqke.Target.from_table([0.01, 20], [0.01, 0.01], "sa", "g", damping=0.02)
    criteria = dataclasses.replace(case.criteria, target_level="mce")
    for target in (None, far, light)[: 2 if criteria.rules == "srp-approach1" else 3]:  # that one takes any damping
        verdict = simqke.check(weak, target, criteria)
        assert (verdict.outcome, verdict.passed) == ("INCOMPLETE", False), str(verdict)
