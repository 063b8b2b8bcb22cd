"""A passing suite for each rule set, made once by `simqke new` and `simqke run`."""

import functools
from pathlib import Path
from typing import NamedTuple

import pytest
from support import EC8, INPUTS

import simqke
from simqke.cli import execute
from simqke.standards import catalog

OWN = str(INPUTS / "rules.toml")
CASES = {  # the target, other arguments of `new`, those of `run`, and T1
    "ec8": (EC8, "--range 0.05,2", "--components 3", 0.8),
    "ec8-bridge": (EC8, "--range 0.1,2", "--components 2", 0.8),
    "ac156": ("ac156:SDS=1.0,z_h=1,edition=7-22", "", "--components 3", None),
    "ntc2018": ("ntc2018:ground=C,ag=0.2,F0=2.4,Tc_star=0.3", "--range 0.1,2", "", 0.8),
    "asce7": ("asce7:SDS=1,SD1=0.6,TL=8", "--range 0.2,2 --duration 15 --dt 0.02", "--components 2", 1.0),
    "srp": (str(Path(__file__).with_name("site.csv")), "", "", None),
    "srp-approach1": ("rg160:pga=0.3", "--range 0.025,5", "--components 3", None),
    "srp-option2": ("rg160:pga=0.3", "", "", None),
    "japan": ("japan:level=rare", "", "", None),
    OWN: ("ac156:SDS=1.0,z_h=1,edition=7-22", "", "--components 3", None),
}


class Case(NamedTuple):
    folder: Path
    source: str
    judging: list[Path]  # as paths, which `cli` passes whole
    records: list[simqke.Record]
    target: simqke.Target
    criteria: simqke.Criteria


@pytest.fixture(scope="session")
def passing(tmp_path_factory):
    @functools.cache
    def made(rules):
        folder, (target, new, run, t1) = tmp_path_factory.mktemp("suite"), CASES[rules]
        assert execute(["new", str(folder / "SITE"), "--target", target, *new.split()]) == 0
        judging = ["--rules", rules, *(["--t1", str(t1)] if t1 else [])]
        more = [*run.split(), "--format", "at2", "--jobs", "1", "-o", str(folder)]
        assert execute(["run", str(folder / "SITE.DAT"), "--match", "precise", *judging, *more]) == 0
        records, criteria = simqke.read_records(folder / "SITE.json"), simqke.Criteria(rules, t1)
        return Case(folder, target, list(map(Path, judging)), records, simqke.read_target(target), criteria)

    return made


@pytest.fixture(params=[*catalog.rule_sets(), OWN], ids=lambda rules: Path(rules).name)
def case(request, passing):
    return passing(request.param)
