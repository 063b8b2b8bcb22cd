"""Records, targets and supports files with the slips and habits that real ones have."""

from pathlib import Path

import pytest
from support import EC8

import simqke


@pytest.mark.parametrize(
    ("title", "damping", "is_assumed"), [("Site", None, True), ("Site", 0.05, False), ("5 % damping", None, False)]
)
def test_a_target_knows_whether_its_damping_is_assumed(title, damping, is_assumed):
    Path("t.csv").write_text(f"{title}\nT (s),Sa (g)\n0.1,0.6\n1,0.3\n")
    assert simqke.read_target("t.csv", damping=damping).damping_is_assumed == is_assumed
    assert simqke.read_target(EC8, damping=damping).damping_is_assumed == (damping is None)
