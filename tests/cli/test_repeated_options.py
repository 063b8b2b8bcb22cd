"""Options that are given twice, lists of values, and output that cannot be written."""

import errno
import re
from pathlib import Path

import click
import openpyxl
import pytest
from support import DATA, EC8, noise, table

import simqke
from simqke.cli import COMMANDS
from simqke.cli import simqke as group
from simqke.cli.command_line import CommandLine

PAIR = DATA / "edges" / "two_columns.txt"


@pytest.mark.parametrize(
    "words",
    [
        (PAIR, PAIR, "--column 1 --column 2"),
        (PAIR, PAIR, "--column 1,2"),
        (PAIR, "--column 1 --column 2"),
        (PAIR, "--column 1,2"),
    ],
)
def test_two_columns_of_a_file_are_a_pair(cli, words):
    spectrum = table(cli("spectrum", *words, "--rotd --periods 1 --csv"))
    assert spectrum.iloc[0, 2:].round().tolist() == [366, 518]


def test_no_record_is_paired_with_itself(cli):
    assert "one component twice" in cli("spectrum", PAIR, PAIR, "--column 2 --rotd", status=2).err
    fit = f"--method scale --rotd 100 --range 0.1,1 --target {EC8}"
    assert "one component twice" in cli("match", PAIR, PAIR, "--column 2", fit, status=2).err
    cli("match", PAIR, PAIR, "--column 1 --column 2", fit)


def test_three_columns_are_three_records(cli):
    measured = table(cli("measure", DATA / "edges" / "three_motions.txt", "--units m/s2 --column 2,3,4 --csv"))
    assert measured.record.tolist() == [f"three_motions_{column}" for column in (2, 3, 4)]
    assert (set(measured.samples), measured.pga_m_s2.tolist()) == ({400}, [3.0, 3.3, 3.6])


def test_each_file_has_its_own_sheet_unit_and_step(cli):
    book = openpyxl.Workbook()
    for name, seed in ("NS", 1), ("EW", 2):
        sheet = book.create_sheet(name)
        for value in noise(seed=seed).acceleration:
            sheet.append([value])
    book.save("b.xlsx")
    options = "--sheet NS --sheet EW --units m/s2 --units cm/s2 --dt 0.01 --dt 0.02 --csv"
    measured = table(cli("measure b.xlsx b.xlsx", options))
    assert (measured.record.tolist(), measured.dt_s.tolist()) == (["b_NS", "b_EW"], [0.01, 0.02])
    assert measured.pga_m_s2.tolist() == pytest.approx([noise(seed=1).pga, noise(seed=2).pga / 100])


def test_a_repeated_sheet_gives_a_target_for_each(cli):
    book = openpyxl.Workbook()
    for name, plateau in ("A", 0.9), ("B", 0.7):
        sheet = book.create_sheet(name)
        for row in ("T (s)", "Sa (g)"), (0.1, plateau), (1, 0.3):
            sheet.append(row)
    book.save("b.xlsx")
    spectra = table(cli("target b.xlsx --sheet A --sheet B --damping 0.02 --damping 0.05 --periods 0.1 --csv"))
    assert spectra[["damping", "psa_g"]].values.tolist() == [[0.02, 0.9], [0.05, 0.7]]


@pytest.mark.parametrize(
    "words", [("measure", PAIR, PAIR, PAIR, "--column 1 --column 2"), ("integrate", PAIR, "--column 1,2")]
)
def test_values_that_do_not_fit_the_files_are_refused(cli, words):
    assert "--column" in cli(*words, status=2).err


@pytest.mark.parametrize("name", COMMANDS)
def test_no_repeated_option_is_dropped_in_silence(name, caplog):
    command = group.get_command(None, name)
    single = [each for each in command.params if isinstance(each, click.Option) and not (each.multiple or each.is_flag)]
    line = CommandLine()
    for option in single:
        caplog.clear()
        line.start(name, command.params, [option.opts[0], "1", "x", f"{option.opts[-1]}=2"])
        words = line.resolve_repeats()
        assert "1,2" in words or "is given 1 and 2. Only 2 is used" in caplog.text, option.opts


def test_lists_are_joined_and_other_values_are_warned_of(cli):
    simqke.export(noise(), "csv")
    result = cli("spectrum noise.csv --periods 1 --periods 0.5 --to-units g --to-units gal --csv")
    assert sorted(table(result).period_s) == [0.5, 1]
    assert "Warning: --to-units takes one value, but is given g and gal" in result.err


def test_too_many_dampings(cli):
    dampings = ",".join(f"{each / 1000}" for each in range(1, 107))
    for command in f"spectrum {PAIR.name}", f"target {EC8}":
        assert "106 dampings" in cli(command, "--damping", dampings, status=2).err


def test_a_new_deck_with_several_dampings(cli):
    cli(f"new SITE --target {EC8} --damping 0.05,0.02,0.1")
    assert simqke.read_deck("SITE.DAT").dampings == (0.05, 0.02, 0.1)


def test_a_target_at_zero_period_is_its_pga(cli):
    spectrum = table(cli(f"target {EC8} --periods 0,1 --csv"))
    assert spectrum.psa_g.tolist() == pytest.approx([0.25 * 1.2, 0.375])
    Path("t.csv").write_text("T (s),Sa (g)\n0.1,0.6\n1,0.3\n")
    (advice,) = re.findall(r"(?m)^  simqke (.*)$", cli("target t.csv --periods 0 --csv", status=2).err)
    assert table(cli(advice)).psa_g.tolist() == [0.6]


def test_standard_output_on_a_full_disk(cli, monkeypatch):
    echo = click.echo

    def full(*arguments, err=False, **options):
        if not err:
            raise OSError(errno.ENOSPC, "No space left on device")
        echo(*arguments, err=err, **options)

    monkeypatch.setattr(click, "echo", full)
    monkeypatch.setattr("sys.stdout.close", lambda: None)
    assert "No space left" in cli("spectrum", PAIR, "--column 1 --periods 1", status=2).err


def test_ohsakis_target_is_named_as_relative_velocity(cli):
    cli("target ohsaki:M=7.3,R=25 -o t.csv")
    for source in "ohsaki:M=7.3,R=25", "t.csv":
        assert table(cli("target", source, "--periods 0.6 --csv")).iloc[0, -1] == pytest.approx(38.8975, rel=1e-3)
    assert Path("t.csv").read_text().startswith("period_s,damping,relative_velocity_cm_s\n")
