"""The 1988 Fortran's listings, and the comparison that users make with them."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest
from support import BOOTH, COMPAT, NISEE, ROOT, edited, needs_nisee, psa

import simqke
from simqke.formats.fixed import Template

NAMES = sorted(path.stem for path in COMPAT.glob("*.DAT"))
NUMBER = re.compile(r" *-?\d*\.\d+")


def test_all_thirteen_decks_are_here():
    assert len(NAMES) == 13


@pytest.mark.parametrize("name", NAMES)
def test_listing_has_the_fortrans_lines_columns_and_numbers(name, cli):
    cli("run", COMPAT / f"{name}.DAT")
    old, new = (COMPAT / f"{name}.OUT").read_text().split("\n"), Path(f"{name}.OUT").read_text().split("\n")
    banner, new = new[:26], new[26:]
    assert banner[:7] + banner[22:] == [""] * 11
    assert all(line.startswith(" " * 19 + "*") for line in banner[7:22])
    assert len(new) == len(old)
    accelerogram = False
    for before, after in zip(old, new, strict=True):
        masks = [NUMBER.sub(lambda match: re.sub(r"[^.]", "#", match[0]), line) for line in (before, after)]
        assert masks[0] == masks[1]
        accelerogram = "SIMULATED" in before or (accelerogram and "DAMPING" not in before)
        if accelerogram:  # read here without the product's reader
            numbers = [np.array(NUMBER.findall(line), dtype=float) for line in (before, after)]
            np.testing.assert_allclose(*numbers, atol=1.01e-4)
    assert "agree within tolerance" in cli("compare", COMPAT / f"{name}.OUT", f"{name}.OUT").out


def test_histories_are_in_g_and_match_the_listing(cli):
    cli("run", COMPAT / "THREE.DAT")
    for number, old in enumerate(simqke.read_records(COMPAT / "THREE.OUT"), 1):
        times, values = np.loadtxt(f"THREE_{number:03d}.ACC").T
        np.testing.assert_allclose(times, np.arange(1201) * 0.01, atol=1e-9)
        np.testing.assert_allclose(values, old.acceleration, atol=0.6e-4)
    assert len({len(line) for line in Path("THREE_001.ACC").read_text().splitlines()}) == 1


@pytest.mark.parametrize(
    ("line", "before", "after", "block"),
    [
        (494, " 0.0073", " 0.0083", "accelerogram"),
        (494, " 0.0073", " 9.0073", "accelerogram"),
        (732, "11.6701", "11.7701", "spectrum 1"),
        (247, "5.669", "5.869", "cycle 1"),
        (17, "5.669", "5.869", "first PSD"),
        (134, "1259", "1258", "number of phase angles"),
        (486, "12.076", "12.276", "peak velocity"),
    ],
)
def test_one_changed_number_fails(line, before, after, block, cli):
    source = COMPAT / "TRAPEZ.OUT"
    text = source.read_text().splitlines()[line - 1]
    changed = edited(source, "NEW.OUT", **{f"line{line}": text.replace(before, after)})
    failures = [row for row in cli("compare", source, changed, status=1).out.splitlines() if row.startswith("FAIL")]
    assert len(failures) == 1
    assert block in failures[0]


@pytest.mark.parametrize("kept", [300, 560, 700, 900])
def test_a_listing_cut_short_fails(kept, cli):
    Path("CUT.OUT").write_text("\n".join((COMPAT / "TRAPEZ.OUT").read_text().split("\n")[:kept]))
    assert "DIFFER" in cli("compare", COMPAT / "TRAPEZ.OUT", "CUT.OUT", status=1).out


@pytest.mark.parametrize("name", ["TRAPEZ", "PUNCH", "GIVENPSD"])
def test_older_compilers_listings_are_read(name, cli):
    text = (COMPAT / f"{name}.OUT").read_text()
    text = re.sub(r"(?<= )0\.", " .", text).replace("-0.", " -.")
    text = re.sub(r"(VELOCITY = ).{6}", r"\1******", text)
    Path("OLD.OUT").write_bytes(("\n" * 26 + text).replace("\n", "\r\n").encode() + b"\x1a")
    cli("compare OLD.OUT", COMPAT / f"{name}.OUT")


def test_touching_fields_and_asterisks_are_read():
    Path("PIECE.OUT").write_text(
        " TIME INCREMENT = 0.010\n SIMULATED GROUND ACCELERATION\n\n     -12.3456-10.0000********  1.5000\n"
        "  DAMPING =  0.050\n\n         0.0200       50.0000-12345678.1234        2.5940         1\n"
    )
    history = simqke.read_listing("PIECE.OUT").histories[0]
    np.testing.assert_array_equal(history.accelerogram, [-12.3456, -10, np.nan, 1.5])
    assert history.spectra[0][2].tolist() == [-12345678.1234]
    with pytest.raises(simqke.InputError, match=r"line 4.*asterisks"):
        simqke.read_record("PIECE.OUT")


def test_other_phases_are_named_and_the_rest_is_compared(cli):
    cli("run", BOOTH, "--name OLD --seed 77")
    cli("run", BOOTH, "--name NEW")
    said = cli("compare OLD.OUT NEW.OUT").out
    assert "phases differ" in said
    assert "quality of fit" in said
    cli("run", edited(BOOTH, "OTHER.DAT", line20="0.5 0.6"))
    assert "target" in cli("compare OLD.OUT OTHER.OUT", status=1).out


def test_old_labels_on_a_listing_in_consistent_units_are_not_believed(cli):
    cli("run", BOOTH, "--npa 1")
    lines = Path("BOOTH.OUT").read_text().splitlines()[26:]
    Path("HIS.OUT").write_text("\n".join(line + " G*S" * ("MAXIMUM GROUND ACC" in line) for line in lines))
    assert not simqke.read_record("HIS.OUT").unit.known
    assert simqke.read_record("HIS.OUT", units="m/s2").pga == pytest.approx(2.943, abs=0.01)


def test_no_number_is_lost_to_asterisks():
    values = [12.076, 123.456, 123456.7, -0.12345, 1.5e9]
    assert Template.of("{F6.3}|" * 5).fill(values) == b"12.076|123.46|123457|-0.123|1.50E9|"


def test_fixed_format_agrees_with_pythons():
    values = np.random.default_rng(1).normal(size=3000) * 10.0 ** np.arange(-9, 6).repeat(200)
    assert Template.rows("{F14.4}", 1, 3000).fill(values).decode() == "".join(f"{value:14.4f}\n" for value in values)
    assert Template.rows("{E16.8}", 1, 3000).fill(values).decode() == "".join(f"{value:16.8E}\n" for value in values)
    assert Template.of("{E12.3}{E12.3}{I4}").fill([9.9996, 0.0, -12]) == b"   1.000E+01   0.000E+00 -12"


def test_a_time_step_with_four_decimals_is_not_lost(cli):
    cli("run", edited(COMPAT / "NOCYCLE.DAT", "FINE.DAT", line4="0.0025 0.3 7 1 1 1 60 7 0 0"))
    assert simqke.read_record("FINE.OUT").time_step == 0.0025
    Path("OLD.OUT").write_text(Path("FINE.OUT").read_text().replace("= 0.0025", "= 0.002"))
    with pytest.raises(simqke.InputError, match="time_step"):
        simqke.read_record("OLD.OUT")
    assert simqke.read_record("OLD.OUT", time_step=0.0025).duration == pytest.approx(20)


@pytest.mark.parametrize("given", [None, 0.02])
def test_a_listing_cut_short_is_refused_even_with_its_time_step_given(cli, given):
    cli("run", COMPAT / "NOCYCLE.DAT")
    head, heading, rest = Path("NOCYCLE.OUT").read_text().partition("SIMULATED GROUND ACCELERATION")
    Path("CUT.OUT").write_text(head + heading + "".join(rest.splitlines(keepends=True)[:60]))
    with pytest.raises(simqke.InputError, match=r"855 samples at 0\.02 s do not make the duration of 20 s"):
        simqke.read_record("CUT.OUT", time_step=given)


@needs_nisee
@pytest.mark.parametrize("build", ["linux", "original"])
@pytest.mark.parametrize("percent", [2, 5])
def test_nisee_fragments_open_and_agree_with_each_other(build, percent):
    record = simqke.read_record(NISEE / build / "simulated_ground_acceleration.txt")
    _, periods, listed = (
        simqke.read_listing(NISEE / build / f"simqke_T_vel_spectrum_damp{percent}.txt").histories[0].spectra[0]
    )
    assert (record.acceleration.size, record.time_step, record.unit.name, periods.size) == (2001, 0.01, "g", 200)
    ratios = psa(record, periods, percent / 100) * 386.4 * periods / (2 * np.pi) / np.abs(listed)
    assert np.median(ratios) == pytest.approx(1, abs=0.003)


def test_the_benchmarks_stand_in_is_the_same_method(monkeypatch):
    monkeypatch.setattr(sys, "path", [str(ROOT / "benchmarks"), *sys.path])
    import standin

    record, _ = standin.histories(1, *standin.prepare(simqke.read_deck(COMPAT / "TRAPEZ.DAT")))
    np.testing.assert_allclose(record / 386.4, simqke.read_record(COMPAT / "TRAPEZ.OUT").acceleration, atol=1e-4)
