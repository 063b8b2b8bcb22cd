"""Makes one slip in a clean deck, and judges what comes of it.

The judge of a deck that runs in silence shares no code with the product: it reads the text itself, and measures the
motion with the tests' second solver. To try every slip and print the counts:

    python tests/deck_slips.py
"""

import collections
import functools
import itertools
import re
from typing import NamedTuple

import numpy as np
from support import peaks

import simqke
from simqke.core.text import decode
from simqke.decks.read import parse_deck

NAMES = {
    "periods": "TS TL TMIN TMAX YMIN YMAX",
    "envelope": "ICASE TRISE TLVL DUR ALFA0 BETA0 IPOW",
    "pc envelope": "ICASE TRISE TLVL DUR A0 ALFA0 BETA0 IPOW",
    "control": "DELT AGMX IIX NDAMP NCYCLE NPA NKK NRES NGWK IPCH",
    "dampings": "damping damping",
    "target": "period velocity",
    "earthquake": "EM R NN IR",
    "iteration": "MXCYCL ERR NPA NTRIAL NRES",
}
# The words by which a message names a card, besides the names of its values.
WORDS = {
    "periods": "period.card",
    "envelope": "envelope",
    "pc envelope": "envelope",
    "control": "control.card",
    "dampings": "dampings?|NDAMP",
    "target": "target|NRES",
    "earthquake": "earthquake.card|magnitude",
    "iteration": "control.card",
    "text": "missing.or.doubled|skips.this.line|OHSAKI",
}
LENGTHS = (9.81, 981, 386.4, 32.2, 100, 1000, 10, 39.37, 3.28, 2.54)
UNITS = {
    **dict.fromkeys(("TS", "TL", "TMIN", "TMAX", "TRISE", "TLVL", "DUR", "DELT", "period"), (1000, 10, 0.1, "1/x")),
    **dict.fromkeys(("ALFA0", "BETA0"), (100, 10, 0.1, "1/x")),
    **dict.fromkeys(("damping", "ERR", "A0", "EM"), (100, 10, 0.1)),
    "AGMX": (*LENGTHS, *(1 / factor for factor in LENGTHS)),
    "velocity": (100, 10, 0.1, 0.01),
    "R": (1000, 0.001),
}
EC8 = [(0.03, 0.016), (0.1, 0.1), (0.15, 0.176), (0.5, 0.585), (2.0, 0.585), (5.0, 0.234)]
FLOOR = [(0.02, 0.019), (0.05, 0.056), (0.12, 0.48), (0.2, 0.8), (0.4, 0.5), (1.0, 0.4), (3.0, 0.3)]


def rows(table, factor=1):
    return [("target", f"{period:g} {velocity * factor:.4g}") for period, velocity in table]


def booth_deck(envelope, peak=2.94, table=EC8, factor=1, tag=""):
    cards = [
        ("text", "SLIP"),
        ("periods", "0.05 3.0 0.05 3.0 0 0"),
        ("envelope", envelope),
        ("control", f"0.01 {peak} 4321 2 5 3 60 {len(table)} 0 0"),
        ("dampings", "0.05 0.02"),
        ("text", "A clean deck"),
    ]
    commented = [line for card in cards for line in (("text", f"Comment {tag}"), card)]
    return [*commented, ("text", "Period, pseudo-velocity"), *rows(table, factor)]


def pc_deck(envelope):
    return [
        ("text", "A CLEAN DECK"),
        ("periods", "0.04 3.0 0.05 3.0 0.1 100"),
        ("pc envelope", envelope),
        ("control", "0.01 0.3 1235 2 4 1 60 6 0 0"),
        ("dampings", "0.05 0.02"),
        *rows(EC8, 39.37),
    ]


def ohsaki_deck(table):
    cards = [("text", "SLIP"), ("text", "OHSAKI"), ("earthquake", "7.3 25.0 1024 101")]
    cards.append(("iteration", f"12 0.08 2 1 {len(table)}"))
    return [*(line for card in cards for line in (("text", "Comment"), card)), ("text", "Comment"), *rows(table, 100)]


CLEAN = {
    "booth ramp": booth_deck("1 0 15.0 15.0 0 0 0"),
    "booth trapezoid": booth_deck("2 2.0 12.0 20.0 0 0 0"),
    "booth exponential": booth_deck("3 0 6.0 20.0 0.15 1.0 0", 294, factor=100, tag="[units: cm/s2]"),
    "booth compound": booth_deck("4 3.0 10.0 20.0 0.3 0 2", tag="[units: m/s2]"),
    "booth floor": booth_deck("2 2.0 15.0 25.0 0 0 0", 6.0, FLOOR),
    "pc trapezoid": pc_deck("2 2.0 10.0 20.0 0 0 0 0"),
    "pc exponential": pc_deck("3 0 6.0 25.0 2.32 0.12 0.45 0"),
    "pc compound": pc_deck("4 3.0 9.0 24.0 0 0.2 0 2"),
    "ohsaki": ohsaki_deck([]),
    "ohsaki own target": ohsaki_deck(EC8),
}


class Slip(NamedTuple):
    deck: str
    kind: str
    what: str
    cards: tuple  # the kinds of card that it touches
    index: int  # of its line
    lines: tuple


def value_slips(card, words):
    for at, (name, word) in enumerate(zip(NAMES[card].split(), words, strict=True)):
        before, after = words[:at], words[at + 1 :]
        yield "value dropped", name, [*before, *after]
        for added in dict.fromkeys([word, "0", "1"]):
            yield "value added", f"{added} before {name}", [*before, added, word, *after]
        if after and after[0] != word:
            yield "values swapped", name, [*before, after[0], word, *after[1:]]
        for factor in UNITS.get(name, ()) if float(word) else ():
            value = 1 / float(word) if factor == "1/x" else factor * float(word)
            yield "another unit", f"{name} = {value:.4g}", [*before, f"{value:.4g}", *after]


def target_slips(table):
    periods, velocities = np.array([line.split() for line in table], dtype=float).T
    for factor in UNITS["AGMX"]:
        yield f"target times {factor:.4g}", periods, velocities * factor
    for factor in (1, 1 / 9.81, 1 / 981, 1 / 386.4):
        yield f"target as Sa times {factor:.4g}", periods, velocities * 2 * np.pi / periods * factor
    yield "target as Sd", periods, velocities * periods / (2 * np.pi)
    yield "target in Hz", 1 / periods[::-1], velocities[::-1]
    yield "target in ms", 1000 * periods, velocities


def all_slips():
    for deck, clean in CLEAN.items():
        cards, lines = zip(*clean, strict=True)
        for index, (card, line) in enumerate(clean):
            before, after = lines[:index], lines[index + 1 :]
            moved = ("text", card, *cards[index + 1 : index + 2])
            yield Slip(deck, "line dropped", line, moved, index, (*before, *after))
            yield Slip(deck, "line doubled", line, moved, index, (*before, line, line, *after))
            for kind, what, words in value_slips(card, line.split()) if card != "text" else ():
                yield Slip(deck, kind, what, (card,), index, (*before, " ".join(words), *after))
        if "target" in cards:
            first = cards.index("target")
            for what, *columns in target_slips(lines[first:]):
                table = [f"{period:.4g} {value:.4g}" for period, value in zip(*columns, strict=True)]
                yield Slip(deck, "another unit", what, ("target",), first, (*lines[:first], *table))


def run(lines):
    """The first motion of a deck, and all the warnings of its run."""
    deck = parse_deck(decode("\n".join(lines).encode(), "SLIP.DAT", "deck"))
    suite = simqke.generate(deck, simqke.Options(only=(1, 1)), jobs=1)
    return suite[0], [*suite._plan.messages, *suite[0].origin.notices]


@functools.cache
def clean_run(deck):
    return run([line for _, line in CLEAN[deck]])


def names_the_card(slip, text, place):
    names = [name for card in slip.cards for name in NAMES.get(card, "").split() if name.isupper()]
    words = "|".join([*names, *(WORDS[card] for card in slip.cards)])
    lines = {slip.index + 1, slip.index + 2} if slip.kind.startswith("line") else {slip.index + 1}
    return bool(re.search(rf"\b({words})\b", text)) or (place is not None and place.line in lines)


def outcome(slip):
    """What came of a slip, with any message. An outcome in capitals is a failure."""
    clean, usual = clean_run(slip.deck)
    try:
        motion, warnings = run(slip.lines)
    except simqke.InputError as error:
        return "refused" if names_the_card(slip, str(error), error.place) else "REFUSED FOR ANOTHER CARD", str(error)
    if np.array_equal(motion.acceleration, clean.acceleration):
        return "clean motion", ""
    new = [warning for warning in warnings if warning not in usual]
    if named := [warning for warning in new if names_the_card(slip, warning.text, warning.place)]:
        return "warned", named[0]
    fault = judge(slip, motion)
    return ("NOT NAMED", f"{fault} {new}") if fault else ("valid", "")


def judge(slip, motion):
    """Why a deck is not valid in its own right, or else an empty string."""
    cards = [card for card, _ in CLEAN[slip.deck]]
    if len(slip.lines) != len(cards):
        return "its lines are out of step"
    values, table = {}, []
    for card, line in zip(cards, slip.lines, strict=True):
        if card == "text":
            continue
        names, numbers = NAMES[card].split(), [float(word) for word in line.split()]
        if len(numbers) > len(names) or (card == "target" and len(numbers) < 2):
            return f"{card} has {len(numbers)} values"
        if card == "target":
            table.append(numbers)
        else:
            values = dict(reversed(list(itertools.zip_longest(names, numbers, fillvalue=0)))) | values
    if len(table) != values["NRES"]:
        return "NRES does not count the rows"
    return (judge_ohsaki if "EM" in values else judge_simqke)(values, np.array(table), motion)


def judge_simqke(values, table, motion):
    samples = np.abs(motion.acceleration)
    if abs(samples.size - 1 - values["DUR"] / values["DELT"]) > 1:
        return "its length is not DUR"
    if not 0.93 < samples.max() / values["AGMX"] < 1.07 or np.sort(samples)[-2] < 0.6 * samples.max():
        return "AGMX is missed, or met by a spike"
    if (
        values["ICASE"] > 1
        and samples[-samples.size // 50 :].max() > 0.6 * samples.max()
        and values["TLVL"] != values["DUR"]
    ):
        return "it ends at full strength"
    periods = np.geomspace(max(values["TS"], 2 * values["DELT"]), values["TL"], 12)
    scale = 386.4 if "A0" in values else 1
    found = peaks(motion.acceleration * scale, values["DELT"], periods, values["damping"], points=20)
    return judge_fit(periods, found * 2 * np.pi / periods, table)


def judge_ohsaki(values, table, motion):
    duration = motion.acceleration.size * motion.time_step
    if motion.acceleration.size != values["NN"] or abs(np.log10(duration) - (0.31 * values["EM"] - 0.774)) > 1e-3:
        return "its length is not that of NN and EM"
    if not (5 <= values["EM"] <= 9 and values["R"] <= 500 and 5 < motion.pga < 4000):
        return "no such earthquake is designed for"
    if not table.size:
        return ""
    periods = np.geomspace(0.2, table[-1, 0] / 2, 8)
    return judge_fit(periods, peaks(motion.acceleration, motion.time_step, periods, quantity=1, points=20), table)


def judge_fit(periods, velocities, table):
    """The classic method without cycles misses by up to about a half."""
    logs = np.log(velocities) - np.interp(np.log(periods), *np.log(table).T)
    is_near = abs(logs.mean()) < np.log(1.3) and np.abs(logs).max() < np.log(2)
    return "" if is_near else f"its spectrum is {np.exp(logs.min()):.2f} to {np.exp(logs.max()):.2f} of its target"


if __name__ == "__main__":
    counts = collections.Counter()
    for each in all_slips():
        result, detail = outcome(each)
        counts[each.deck.split()[0], result] += 1
        if result.isupper() or result == "valid":
            print(
                f"{result}: {each.deck}, line {each.index + 1}, {each.kind}: {each.what}. {detail}".replace("\n", " | ")
            )
    print(*(f"{dialect}, {result}: {count}" for (dialect, result), count in sorted(counts.items())), sep="\n")
