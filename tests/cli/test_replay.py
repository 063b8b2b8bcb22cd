"""A folder of old decks, as offices keep them."""

import hashlib
import os
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from support import BOOTH, COMPAT, DATA, edited

import simqke
from simqke.replay import folder as replay

DECK, LISTING = ((COMPAT / f"NOCYCLE.{ending}").read_text() for ending in ("DAT", "OUT"))
RECORD = (DATA / "version1" / "SITE_001.ACC").read_text()
RESULT = re.compile(rf"(.+?)  +({'|'.join(replay.RESULTS + replay.NOT_REPLAYED)})  +(.*)")


def office(files):
    for name, content in files.items():
        (path := Path("office", name)).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)


def replayed(cli, *more, status=0):
    """The result and detail of each line."""
    lines = map(RESULT.fullmatch, cli("replay office", *more, status=status).out.splitlines())
    return {line[1].replace(os.sep, "/"): (line[2], line[3]) for line in lines if line}


def results(cli, status=0):
    return {name: result for name, (result, _) in replayed(cli, status=status).items()}


def state():
    paths = [Path("office"), *Path("office").rglob("*")]
    return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in paths}


def test_the_fortrans_decks_are_the_same_and_the_record_says_what_was_compared(cli):
    shutil.copytree(COMPAT, "office")
    before = state()
    assert [result for result, _ in replayed(cli, "-o proof").values()] == ["same"] * 18
    assert state() == before
    table, page = pd.read_csv("proof/replay.csv").set_index("file"), Path("proof/replay.html").read_text("utf-8")
    hashes = [hashlib.sha256((COMPAT / f"EXPO.{ending}").read_bytes()).hexdigest() for ending in ("DAT", "OUT")]
    assert table.loc["EXPO.DAT", ["sha256", "listing_sha256", "simqke"]].tolist() == [*hashes, simqke.__version__]
    assert "spike" in table.loc["SPIKE.DAT", "warnings"]
    assert all(words in page for words in (*hashes, "18 decks: 18 same", "Numba", "0.2 % of AGMX"))


def test_decks_and_listings_are_found_whatever_they_are_called(cli):
    other = DECK.replace("ONE PASS", "ANOTHER"), LISTING.replace("ONE PASS", "ANOTHER")
    office(
        {
            "1998/Pier/pier.dat": DECK,
            "1998/Pier/PIER.Lis": LISTING.replace("\n", "\r\n") + "\x1a",
            "1998/tower.in": DECK,
            "1998/TOWER": LISTING,
            "耐震/神戸.DAT": DECK.replace("ONE PASS", "神戸の地震波").encode("cp932"),
            "耐震/結果.txt": LISTING.replace("ONE PASS", "神戸の地震波").encode("utf-16"),
            "in/DAM.DAT": other[0],
            "out/DAM.OUT": other[1],
            "=NEW<1>.DAT" if os.name == "posix" else "=NEW.DAT": DECK.replace("ONE PASS", "NEW"),
            "lost/GONE.OUT": LISTING,
            "ELCENTRO.DAT": "El Centro 1940 NS\n" + RECORD,
            "COUNTS.DAT": "    1    2    3    4    5    6    7    8\n" * 40,
            "notes.txt": "Ask about ICASE.\n",
            ".snapshot/OLD.DAT": DECK,
        }
    )
    Path("office/1998/tower.in").chmod(0o444)
    found = {name[:4] if name[0] == "=" else name: each[0] for name, each in replayed(cli, "-o A.html").items()}
    assert found == {
        **dict.fromkeys(("1998/Pier/pier.dat", "1998/tower.in", "耐震/神戸.DAT", "in/DAM.DAT"), "same"),
        **dict.fromkeys(("ELCENTRO.DAT", "COUNTS.DAT"), "not a deck"),
        **{"=NEW": "no listing", "lost/GONE.OUT": "no deck", ".snapshot": "not searched"},
    }
    table, page = Path("A.csv").read_text("utf-8-sig"), Path("A.html").read_text("utf-8")
    assert ("結果.txt" in table, "\n=NEW" in table, "<1>" in page, "1 .txt" in page) == (True, False, False, True)


def test_a_listing_known_by_its_title_goes_to_the_deck_that_gives_it(cli):
    office({"A.DAT": DECK, "B.DAT": DECK.replace("0.3 7", "0.3 9"), "RUN1.OUT": LISTING})
    assert results(cli) == {"A.DAT": "same", "B.DAT": "no listing"}
    Path("office/A.DAT").unlink()
    assert results(cli, 1) == {"B.DAT": "differs"}


@pytest.mark.parametrize(
    ("before", "after", "result", "words"),
    [
        ("ACCELERATION =  0.300", "ACCELERATION =  0.310", "differs", r"line \d+, figures, peak acceleration"),
        ("ACCELERATION =  0.300", "ACCELERATION =    NaN", "differs", "peak acceleration"),
        ("ACCELERATION =  0.300", "ACCELERATION = ******", "comparable only in part", "1 number .* asterisks"),
        ("  DAMPING =", " RESCALED BY 1.15\n  DAMPING =", "comparable only in part", "1 line of OLD"),
        ("  DAMPING =", " MAXIMUM GROUND VELOCITY = 99.000\n  DAMPING =", "comparable only in part", "1 line of OLD"),
        (LISTING[-700:], "", "differs", "cut short"),
        (LISTING[LISTING.index("  DAMPING =") :], "", "differs", "cut short"),
        (LISTING[: LISTING.index("  SIMULATED")], "", "comparable only in part", "piece"),
        (LISTING, LISTING * 2, "differs", "2 in OLD, 1 in NEW"),
        (LISTING, "", "refused", "empty"),
        (LISTING, "\0\1\2" * 99, "refused", "binary"),
        (LISTING, "Run-time error F6501\n", "refused", "no SIMQKE table"),
    ],
    ids=range(12),
)
def test_a_changed_or_damaged_listing_is_never_the_same(before, after, result, words, cli):
    assert before in LISTING
    office({"A.DAT": DECK, "A.OUT": LISTING.replace(before, after)})
    found, detail = replayed(cli, status=int(result in ("differs", "refused")))["A.DAT"]
    assert found == result
    assert re.search(words, detail)


def test_every_number_of_a_listing_counts():
    """The first and the last number of each kind of line are changed in turn."""
    lines = (COMPAT / "PUNCH.OUT").read_text().split("\n")
    plan = replay.make_plan(simqke.read_deck(COMPAT / "PUNCH.DAT"), simqke.Options())
    new = replay.as_compared(
        replay.decode(b"".join(each.listing for each in replay.listing_batches(plan)), "NEW", "listing")
    )
    kinds = {re.sub(r"[- \d]", "#", line): index for index, line in enumerate(lines) if "IPCH" not in line}
    missed = []
    for index in kinds.values():
        line, numbers = lines[index], list(re.finditer(r"\d[\d.]*", lines[index]))
        for at in {each.start() for each in numbers[:1] + numbers[-1:]}:
            changed = line[:at] + str((int(line[at]) + 5) % 10) + line[at + 1 :]
            Path("A.OUT").write_text("\n".join([*lines[:index], changed, *lines[index + 1 :]]))
            missed += [changed.split()[:2]] if replay._compare_with(Path("A.OUT"), plan, new).result == "same" else []
    assert missed == []


def test_a_damaged_deck_is_refused_and_not_taken_for_a_record(cli):
    rows = "".join(f"{period / 20:.2f} 1.0\n" for period in range(1, 80))
    office(
        {
            "TYPO.DAT": DECK.replace("0.3 7", "O.3 7") + rows,
            "TYPO.TXT": DECK.replace("0.3 7", "O.3 7"),
            "WORDY.DAT": DECK.replace("0.3 7", "O.3 7").replace("ONE PASS", "TIME INCREMENT = 0.02"),
            "CUT.DAT": DECK[:30],
            "EMPTY.DAT": "",
            "ZEROS.DAT": "\0\0\0\7" * 99,
            "FOREIGN.DAT": (DATA / "decks" / "specfit_deck.dat").read_text(),
            "TARGET.DAT": rows,
            "TARGET.OUT": LISTING,
            "GOOD.DAT": DECK,
        }
    )
    found = replayed(cli, status=1)
    assert found.pop("GOOD.DAT")[0] == "no listing"
    assert [result for result, _ in found.values()] == ["refused"] * 8
    assert "line 4" in found["TYPO.DAT"][1]


def test_what_cannot_be_read_or_run_is_refused(cli, monkeypatch):
    office({"A.DAT": DECK, "A.OUT": LISTING, "held.txt": DECK, "shut/B.DAT": DECK})

    def denying(real):
        def call(path, *arguments, **options):
            if path.name in ("held.txt", "shut"):
                raise PermissionError(13, "Access is denied")
            return real(path, *arguments, **options)

        return call

    for name in ("open", "iterdir"):
        monkeypatch.setattr(Path, name, denying(getattr(Path, name)))
    monkeypatch.setattr(replay, "listing_batches", lambda _: 1 / 0)
    assert results(cli, 1) == dict.fromkeys(("A.DAT", "held.txt", "shut"), "refused")


def test_other_phases_are_excused_only_for_booths_own_program(cli):
    office({"PC.DAT": DECK.replace("0.3 7", "0.3 9"), "PC.OUT": LISTING, "OURS.DAT": BOOTH.read_text()})
    cli("run", BOOTH, "--seed 77 --name OURS -o office")
    office({"HIS.DAT": BOOTH.read_text(), "HIS.OUT": Path("office/OURS.OUT").read_text().split("\n", 26)[26]})
    assert results(cli, 1) == {"HIS.DAT": "comparable only in part", "OURS.DAT": "differs", "PC.DAT": "differs"}


def test_listings_of_release_1_0_are_the_same(cli):
    shutil.copytree(DATA / "version1", "office")
    assert results(cli) == {"SITE.DAT": "same", "plain/WGEN.DAT": "same", "plain/FITTED.OUT": "no deck"}


def test_the_summary_counts_the_listings_that_simqke_wrote(cli):
    office({"A.DAT": DECK, "A.OUT": LISTING, "B.DAT": DECK, "C.DAT": DECK, "C.OUT": LISTING})
    assert "simqke itself" not in cli("replay office").out
    for name in "BC":  # the old listing of C is moved aside, and is still compared
        cli(f"run office/{name}.DAT -o office")
    wanted = (
        "2 of 4 listings were written by simqke itself, and prove nothing about the old program. "
        "Of the decks that are the same, 1 has no other listing."
    )
    assert f"3 decks: 3 same.\n{wanted}" in cli("replay office -o proof").out
    page = Path("proof/replay.html").read_text("utf-8")
    assert (wanted in page, '<p class="open">3 decks' in page) == (True, True)


def test_the_old_listing_that_a_run_moved_aside_still_decides(cli):
    office({"A.OUT": LISTING})
    cli("run", edited(COMPAT / "NOCYCLE.DAT", "office/A.DAT", line5="0.04"), "-o office")
    result, detail = replayed(cli, status=1)["A.DAT"]
    assert (result, "A.OUT (same)" in detail, "A.OUT.old: line" in detail) == ("differs", True, True)


def test_processes_give_what_one_thread_does(cli, monkeypatch):
    office({f"{number}.DAT": DECK[: 30 if number == 3 else None] for number in range(6)} | {"5.OUT": LISTING})
    monkeypatch.setattr(replay, "_DECKS_PER_PROCESS", 1)
    assert replayed(cli, "--jobs 2", status=1) == replayed(cli, "--jobs 1", status=1)


def test_nothing_to_replay_is_no_proof(cli):
    office({"A.OUT": LISTING})
    assert "no deck is in this folder" in cli("replay office", status=2).err
    assert "no such folder" in cli("replay elsewhere", status=2).err
    assert "not a folder" in cli("replay office/A.OUT", status=2).err
