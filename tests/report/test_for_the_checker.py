"""What a checker needs of the page: the target's derivation, each clause once, and every history."""

import html
import re
from pathlib import Path

import numpy as np
import pytest
from support import EC8, ec8_shape, noise, peaks

import simqke


def tables(page):
    """Each table as rows of the cells' texts."""
    return [
        [
            [html.unescape(cell) for cell in re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row)]
            for row in table.split("<tr>")[1:]
        ]
        for table in re.findall(r"<table.*?</table>", page, re.S)
    ]


def table_with(page, heading):
    return next(table for table in tables(page) if table[0][0] == heading)


@pytest.fixture(scope="module")
def pairs():
    deck = simqke.new_deck(EC8, periods=(0.1, 2), time_step=0.01, npa=3)
    return simqke.generate(deck, simqke.Options(components=2, baseline="rest"), jobs=1)


@pytest.fixture(scope="module")
def page(pairs, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "page.html"
    simqke.write_report(pairs, path, criteria=simqke.Criteria("ec8", t1=0.8))
    return path.read_text(encoding="utf-8")


def test_the_title_is_in_words(page):
    assert "<h1>6 artificial accelerograms for the spectrum of EN 1998-1:2004</h1>" in page


def test_the_target_and_the_mean_can_be_rebuilt(page, pairs):
    assert "S = 1.2; F0 = 2.5; TB = 0.15 s; TC = 0.5 s; TD = 2 s" in page
    periods, target, mean, ratio, *_ = np.array(table_with(page, "Period (s)")[1:], dtype=float).T
    assert (periods[0], periods[-1]) == (0.16, 1.6)
    assert target == pytest.approx(0.25 * 1.2 * 9.80665 * ec8_shape(periods), rel=2e-3)
    spectra = [peaks(each.acceleration, each.time_step, periods) * (2 * np.pi / periods) ** 2 for each in pairs[::2]]
    assert mean == pytest.approx(np.mean(spectra, axis=0), rel=5e-3)
    assert ratio == pytest.approx(100 * mean / target, rel=2e-3)


def test_each_clause_stands_once_with_the_component_that_governs(page, pairs):
    rows = table_with(page, "Clause")[1:]
    (row,) = [row for row in rows if "mean spectrum" in row[0]]
    clauses = [each for each in pairs.check(simqke.Criteria("ec8", t1=0.8)).clauses if "mean spectrum" in each.name]
    worst = min(clauses, key=lambda each: each.numeric_value)
    assert len(clauses) == 2
    assert row[1:4] == [f"{worst.value} ({worst.name[:2]})", ">= 90 %", f"{worst.numeric_value - 90:+.3g} %"]
    assert len({row[0] for row in rows}) == len(rows)


def test_a_hundred_histories_are_all_drawn_in_a_page_of_moderate_size():
    simqke.write_report([noise(seed=seed, name=f"N{seed}") for seed in range(100)], "many.html")
    page = Path("many.html").read_text(encoding="utf-8")
    assert page.count("<polyline") == 300
    assert all(f"N{seed}, 5.99 s" in page for seed in range(100))
    assert len(page) < 3_000_000


def test_a_folder_of_pairs_is_shown_by_the_spectrum_that_the_rules_judge(cli, pairs):
    simqke.export(pairs, "at2", "motions")
    cli("report motions --rules ec8-bridge --t1 1 --title Viaduct --target", EC8, status=None)
    page = Path("motions.html").read_text(encoding="utf-8")
    assert "<h1>Viaduct</h1>" in page
    headings, *rows = table_with(page, "Period (s)")
    periods, _, mean, _ = np.array(rows, dtype=float).T
    spectra = np.array([peaks(each.acceleration, 0.01, periods) * (2 * np.pi / periods) ** 2 for each in pairs])
    assert "SRSS" in headings[2]
    assert mean * (9.80665 if "(g)" in headings[2] else 1) == pytest.approx(
        np.hypot(spectra[::2], spectra[1::2]).mean(axis=0), rel=5e-3
    )
