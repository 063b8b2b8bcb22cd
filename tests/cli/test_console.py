"""Progress on a terminal and nowhere else, and redirected tables."""

import io
import os
import shutil
import sys
import time

import pandas as pd
import pytest
from support import BOOTH, DATA, process

from simqke.cli import console


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def wait_for(self, words):
        deadline = time.monotonic() + 30
        while words not in self.getvalue():
            assert time.monotonic() < deadline, self.getvalue()
            time.sleep(0.002)

    def screen(self):
        """The lines as they look once each carriage return has had its effect."""
        lines = []
        for line in self.getvalue().split("\n"):
            shown = ""
            for piece in line.split("\r"):
                shown = piece + shown[len(piece) :]
            lines.append(shown.rstrip())
        return lines


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(console, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(console, "_TICK_SECONDS", 0.001)


def test_a_terminal_shows_counted_and_uncounted_work_and_keeps_only_the_messages(impatient, monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with console.messages(), console.progress("Reading"):
        terminal.wait_for("Reading: working [00:0")
        with console.progress("Matching", "records") as update:
            update(3, 8)
            terminal.wait_for("3/8 records")
            console.warn("short")
    assert terminal.screen() == ["Warning: short", ""]


def test_quick_work_shows_nothing(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(console, "_TICK_SECONDS", 0.001)
    monkeypatch.setattr(console, "_QUIET_SECONDS", 600)
    with console.progress("Reading"):
        time.sleep(0.02)
    assert terminal.getvalue() == ""


def test_a_redirected_log_gets_no_bar(impatient, cli):
    result = cli("run", BOOTH, "--npa 100")
    assert "\r" not in result.err + result.out
    assert "/100" not in result.err
    assert len(result.out.splitlines()) < 12


@pytest.mark.parametrize(("code_page", "written_in"), [("cp1252", "utf-8-sig"), ("cp932", "cp932")])
def test_redirected_csv_keeps_japanese_names(code_page, written_in):
    shutil.copy(DATA / "version1" / "SITE_001.ACC", "神戸.ACC")
    environment = os.environ | {"PYTHONIOENCODING": code_page}
    result = process("measure", "神戸.ACC", "--units", "g", "--csv", env=environment, encoding="latin-1")
    table = pd.read_csv(io.StringIO(result.stdout.encode("latin-1").decode(written_in)))
    assert table["record"].tolist() == ["神戸"]
