"""What a solver needs of the files of a set: equal lengths, distinct names, and a header that it can split."""

import re
from pathlib import Path

import numpy as np
import pytest
from support import EC8, noise

import simqke


def test_a_scaled_pair_is_exported_with_equal_lengths(cli):
    simqke.export([noise(700, seed=1, name="A"), noise(600, seed=2, name="B")], "csv")
    cli(f"match A.csv B.csv --method scale --rotd 100 --range 0.1,1 --target {EC8} --name P --format at2 -o run")
    assert "Zeros continue P_001_H2" in cli("export run/P.json --format at2 -o later").err
    short = simqke.read_records("run/P.json")[1].to("g").acceleration
    for folder in "later", "run":
        first, second = (simqke.read_record(path) for path in sorted(Path(folder).glob("*.AT2")))
        assert (first.acceleration.size, short.size) == (700, 600)
        np.testing.assert_allclose(second.acceleration, np.pad(short, (0, 100)), rtol=1e-6)
    assert second.context.targets


def test_only_the_components_of_one_recording_are_continued():
    records = [noise(size, name=f"R{size}") for size in (500, 600, 700)]
    for record, station in zip(records, "AAB", strict=True):
        record.context = record.context._replace(event="Kobe", station=station)
    assert [simqke.read_record(path).acceleration.size for path in simqke.export(records, "csv")] == [600, 600, 700]


def test_amplitudes_have_distinct_names():
    paths = simqke.export([noise(name=name) for name in ("EQ 1", "EQ_1", "eq.1", "EQ 2")], "abaqus")
    names = [re.search(r"name=(\w+)", path.read_text())[1] for path in paths]
    assert len({name.upper() for name in names}) == 4
    assert names[1::2] == ["A_EQ_1", "A_EQ_2"]


@pytest.mark.parametrize("count", [600, 1_000_000])
def test_npts_is_followed_by_a_space(count):
    (path,) = simqke.export(simqke.Record(np.zeros(count), 0.01, "g"), "at2")
    with path.open() as file:
        assert [file.readline() for _ in range(4)][3].split()[:2] == ["NPTS=", f"{count},"]
