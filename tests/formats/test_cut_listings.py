"""A listing that is cut short is noticed, or is said to be one in which a cut would not show."""

import logging
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import BOOTH, COMPAT, DATA, EC8, edited, noise

import simqke
from simqke.core.provenance import MotionKind
from simqke.formats.listing import blocks
from simqke.formats.listing.plain import PlainListing
from simqke.formats.listing.scan import ScannedLines

RELEASED = DATA / "version1"
SHORT = {"line2": "0.2 2 0 0 0.1 100", "line3": "2 1 2 4 0 0 0 0"}


def cuts(content):
    """The lengths at which a file is cut: after each line, and within it. Of a run of like rows, only the ends."""
    lines = content.rstrip().splitlines(keepends=True)
    ends, shapes = np.cumsum([len(line) for line in lines]).tolist(), [len(line) for line in lines]
    for index, (end, line) in enumerate(zip(ends, lines, strict=True)):
        if line.strip() and (len(set(shapes[max(0, index - 2) : index + 3])) > 1 or index > len(lines) - 3):
            words = len(line.rstrip())
            yield from (end - len(line) + kept for kept in (words // 2, words - 1)[index % 2 * (end < ends[-1]) :])
            yield from [end] * (end < ends[-1])


def unnoticed(path):
    """What is read from each cut of a file that is not refused, with whether that cut is after a whole table."""
    content, found = Path(path).read_bytes(), []
    assert simqke.read_records(path)
    for size in cuts(content):
        Path(path).write_bytes(content[:size])
        try:
            listing = simqke.read_listing(path)
        except simqke.InputError:
            continue
        if content[:size].rstrip() != content[: content.find(b"\n", size - 1)].rstrip():
            found.append(("within a line", listing))
        elif content[content.rfind(b"\n", 0, size - 1) :].strip():
            found.append(("after a line", listing))
    Path(path).write_bytes(content)
    return found


@pytest.mark.parametrize("kind", ["suite", "no target", "cards", "precise sets", "ohsaki", "fitted", "fourier"])
def test_every_cut_of_our_own_listing_is_refused(kind, cli):
    decks = {
        "suite": (COMPAT / "THREE.DAT", "0.02 0.1 1235 2 2 2 8 6 0 0", "0.05 0.02", ""),
        "no target": (COMPAT / "GIVENPSD.DAT", "0.02 0.3 1235 2 1 2 8 0 5 0", "0.05 0.02", ""),
        "cards": (COMPAT / "PUNCH.DAT", "0.02 0.3 1235 1 2 1 8 7 0 1", "0.05", ""),
        "precise sets": (COMPAT / "THREE.DAT", "0.02 0.1 1235 1 2 1 8 6 0 0", "0.05", "--match precise --components 2"),
    }
    if kind in decks:
        source, control, dampings, options = decks[kind]
        cli("run", edited(source, "A.DAT", **SHORT, line4=control, line5=dampings), options)
    elif kind == "ohsaki":
        cli("run", RELEASED / "plain" / "WGEN.DAT", "--name A")
    else:
        method = "precise" if kind == "fitted" else "fourier"
        fitted = simqke.match(noise(200), simqke.code_spectrum(EC8), method=method, periods=(0.2, 0.3))
        fitted.write(".", simqke.Output(name="A"))
    Path("A.json").unlink()
    assert simqke.read_listing("A.OUT").doubt == ""
    assert unnoticed("A.OUT") == []


@pytest.mark.parametrize("name", ["SITE", "plain/WGEN", "plain/FITTED"])
def test_every_cut_of_a_released_listing_is_refused_beside_its_run_record(name):
    listing, _ = (shutil.copy(RELEASED / f"{name}{ending}", ".") for ending in (".OUT", ".json"))
    assert simqke.read_listing(listing).doubt == ""
    assert unnoticed(listing) == []


@pytest.mark.parametrize(("name", "whole"), [("SITE", []), ("plain/FITTED", []), ("plain/WGEN", [1, 2])])
def test_a_released_listing_alone_hides_only_cuts_after_a_whole_history(name, whole):
    path = shutil.copy(RELEASED / f"{name}.OUT", ".")
    rows = simqke.read_listing(path).histories[0].values("final", "period").size
    content = Path(path).read_bytes()
    found = [listing for _, listing in unnoticed(path)]
    if between := re.search(rb"\n+ +HISTORY NUMBER = +2", content):
        Path(path).write_bytes(content[: between.start() + 2])
        found.append(simqke.read_listing(path))
    assert sorted({len(listing.histories) for listing in found}) == whole
    assert all("would not show" in listing.doubt for listing in found)
    assert all(listing.histories[-1].values("final", "period").size == rows for listing in found)


@pytest.mark.parametrize("change", ["crlf", "trimmed", "noted", "utf-16"])
def test_a_released_listing_that_an_editor_saved_is_not_taken_for_cut(change):
    shutil.copy(RELEASED / "plain" / "WGEN.json", ".")
    text = (RELEASED / "plain" / "WGEN.OUT").read_text()
    saved = {"crlf": text.replace("\n", "\r\n"), "trimmed": re.sub(" +\n", "\n", text), "noted": text + "Checked\n"}
    Path("WGEN.OUT").write_bytes(saved[change].encode() if change in saved else text.encode(change))
    assert len(simqke.read_records("WGEN.OUT")) == 2


@pytest.mark.parametrize(("name", "whole"), [("THREE", [1, 2]), ("GIVENPSD", [])])
def test_the_fortrans_listing_hides_only_cuts_between_histories(name, whole):
    found = unnoticed(shutil.copy(COMPAT / f"{name}.OUT", "."))
    assert [(where, len(listing.histories)) for where, listing in found] == [("after a line", each) for each in whole]
    assert all("would not show" in listing.doubt for _, listing in found)


@pytest.mark.parametrize("path", sorted(COMPAT.glob("*.OUT")), ids=lambda path: path.stem)
def test_the_fortrans_listings_are_whole_by_their_decks(path):
    listing, deck = simqke.read_listing(path), simqke.read_deck(path.with_suffix(".DAT"))
    assert listing.doubt == ""
    assert tuple(damping for damping, _, _ in listing.histories[-1].spectra) == deck.dampings


def test_the_deck_beside_the_fortrans_listing_shows_a_cut_between_histories(caplog):
    shutil.copy(COMPAT / "THREE.DAT", "three.dat")
    text = (COMPAT / "THREE.OUT").read_text()
    Path("THREE.OUT").write_text(text)
    assert simqke.read_listing("THREE.OUT").doubt == ""
    Path("THREE.OUT").write_text(text[: text.rindex("A NEW PHASE")])
    with caplog.at_level(logging.WARNING):
        records = simqke.read_records("THREE.OUT")
    assert re.search("THREE.OUT is cut short.* NPA = 3, but the listing ends after 2", caplog.text)
    assert "would not show" in records[0].context.understood


def test_commands_refuse_a_suite_cut_between_histories(cli):
    cli("run", BOOTH)
    text = Path("BOOTH.OUT").read_text()
    Path("CUT.OUT").write_text(text[: text.rindex("A NEW PHASE")])
    for command in ("check", "spectrum", "measure", "report", "export --format csv"):
        assert "2 of its 3 histories" in cli(command, "CUT.OUT", status=2).err
    assert "2 of its 3 histories" in cli("compare CUT.OUT CUT.OUT", status=1).out


def test_compare_says_when_both_may_have_lost_their_end(cli):
    assert "would not show" in cli("compare", COMPAT / "THREE.OUT", COMPAT / "THREE.OUT").out


def test_a_piece_that_ends_within_a_sample_is_refused():
    piece = " TIME INCREMENT = 0.010\n SIMULATED GROUND ACCELERATION\n\n       0.0102 -0.0230 -0.0207"
    Path("PIECE.TXT").write_text(piece)
    assert "piece" in simqke.read_listing("PIECE.TXT").doubt
    Path("PIECE.TXT").write_text(piece[:-2])
    with pytest.raises(simqke.InputError, match="cut short"):
        simqke.read_record("PIECE.TXT", units="g")


def test_joined_listings_open_unless_their_time_steps_differ(cli):
    cli("run", BOOTH, "--only 1:2")
    cli("run", BOOTH, "--only 3:3")
    first, second = (Path(f"BOOTH_{part}.OUT").read_text() for part in ("1-2", "3-3"))
    Path("ALL.OUT").write_text(first + second)
    assert len(simqke.read_records("ALL.OUT")) == 3
    Path("ALL.OUT").write_text(first + second.replace("INCREMENT = 0.010", "INCREMENT = 0.020"))
    with pytest.raises(simqke.InputError, match="another time step"):
        simqke.read_records("ALL.OUT")


def test_a_suite_of_records_keeps_each_ones_length_step_and_source():
    target = simqke.code_spectrum(EC8).to("m/s2")
    motions = []
    for samples, step, source in ((200, 0.01, "DAMPING = 5"), (333, 0.0125, "神戸")):
        motions.append(simqke.match(noise(samples, step), target, method="fourier", periods=(0.2, 0.3)))
        kind = MotionKind.SCALED if samples == 200 else MotionKind.MATCHED
        motions[-1].context = motions[-1].context.with_provenance(source=source, kind=kind)
    writer = PlainListing("two", 0.01, [], [target], None)
    banner = blocks.banner("none", "fourier", target.unit, 1, [target], 2)
    Path("A.OUT").write_bytes(b"".join([banner.encode(), writer.head(), *(writer.history(m, (1, 1)) for m in motions)]))
    for read, made in zip(simqke.read_records("A.OUT"), motions, strict=True):
        assert (read.time_step, read.context.seed_name) == (made.time_step, made.context.seed_name)
        assert read.context.scaled == made.context.scaled
        np.testing.assert_allclose(read.acceleration, made.acceleration, atol=1e-3)


@pytest.mark.parametrize("deck", ["SITE.DAT", "plain/WGEN.DAT"])
def test_a_listing_of_pairs_says_that_its_target_is_theirs(deck, cli):
    cli("run", RELEASED / deck, "--match precise --npa 1 --components 2 --rotd 100 --name A", status=None)
    assert [record.context.target.rotd for record in simqke.read_records("A.OUT")] == [100, 100]


def test_the_compiled_reader_gives_what_python_does():
    values = np.random.default_rng(2).normal(size=(300, 5)) * 10.0 ** np.arange(-4, 6, 2)
    lines = [" ".join(f"{value:.{index % 8}f}" for value in row) for index, row in enumerate(values)]
    odd = ["1.0 2.0 PCT 3", "", "1.0-2.0", "1.2.3", "- 1", "1E5", "0.1234567890123456", "1 P", "é 1"]
    rows = ScannedLines([*lines, *odd])
    assert rows.run(0)[0].tolist() == [[float(cell) for cell in line.split()] for line in lines]
    assert rows.run(0)[1, :8, 0] == pytest.approx(10.0 ** -np.arange(8))
    assert [rows.shape(300 + index) for index in range(len(odd))] == [-3] + [0] * 8
