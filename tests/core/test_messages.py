"""A message is one value, which Python and the command line each word in their own way."""

import json
import pickle

import pytest

import simqke
from simqke.core.errors import Place
from simqke.core.messages import Level, Message, first_few, first_lines
from simqke.core.remedies import Remedy, for_python
from simqke.formats.run_json import message_from, message_json

MESSAGE = Message(
    "--dt is long.",
    Remedy({"time_step": 0.005}),
    Remedy({"periods": (0.1, 4.0), "rotd": None}),
    Remedy(cards={"AGMX": 2.94}, unit="m/s2"),
    place=Place("", 6),
    kind="step",
    severity=2,
)


def test_each_interface_has_its_own_words():
    assert MESSAGE.within("A.DAT").for_command_line() == (
        "A.DAT, line 6: --dt is long. Use --dt 0.005, or use --range 0.1,4 and leave out --rotd, "
        "or set AGMX to 2.94 m/s2."
    )
    assert MESSAGE.startswith("line 6: `time_step` is long. Use time_step=0.005, or use periods=(0.1, 4.0) and leave")


@pytest.mark.parametrize(
    "copied",
    [pickle.loads(pickle.dumps(MESSAGE)), message_from(json.loads(json.dumps(message_json(MESSAGE))))],
    ids=["to a worker", "in the run record"],
)
def test_a_message_travels_whole(copied):
    assert (copied, copied.level, copied.kind, copied.severity) == (MESSAGE, Level.WARNING, "step", 2)
    assert copied.remedies == MESSAGE.remedies


def test_flags_become_arguments_and_other_hyphens_stay():
    assert for_python("Use --match precise or --high-pass 0.1.") == "Use match='precise' or high_pass=0.1."
    assert for_python("a--b.txt, x/--y, 1 -- 2") == "a--b.txt, x/--y, 1 -- 2"
    assert "--" not in str(simqke.InputError("--rotd is 7.", "Leave out --rotd."))


def test_a_remark_is_not_printed_as_a_warning(cli):
    cli("new S --target ec8:ground=B,ag=0.25 --range 0.2,1 --dt 0.02")
    lines = cli("run S --scatter 0.2 --npa 8 --only 1:1").err.splitlines()
    assert [line.split(":")[0] for line in lines if "a target of its own" in line] == ["Note"]


def test_long_lists_are_cut_with_a_count():
    assert (first_few("ABC"), first_few("ABCDE")) == ("A, B, C", "A, B, C and 2 more")
    assert first_lines("ABC", 2) == ["A", "B", "... and 1 more."]
