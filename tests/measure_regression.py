"""How often `replay` fails a true listing with other phases, and how often it passes an altered one.

Run as `python tests/measure_regression.py`. It takes about three minutes of processor time.
"""

import collections
import dataclasses
import os
import tempfile

import numpy as np
from alterations import alter_label, alter_samples, alter_value, kinds_of_line, replaced, replayer, with_other_phases
from support import BOOTH, COMPAT

import simqke
from simqke import EnvelopeCard

SEEDS = range(30_000, 30_400)
random = np.random.default_rng(26)


def booth_decks():
    decks = {path.stem: simqke.read_deck(path) for path in (*sorted((COMPAT / "booth").glob("*.DAT")), BOOTH)}
    variations = {
        "one cycle": {"cycles": 1},
        "spike": {"peak_acceleration": 6.0},
        "clipped": {"peak_acceleration": 1.9, "cycles": 6},
        "4 s long": {"envelope": EnvelopeCard(2, 0.5, 2, 4), "period_range": (0.08, 1.0), "content_range": (0, 0)},
        "card images": {"punch": 1, "dampings": (0.0125, 0.0, 0.2), "spectrum_periods": 6, "cycles": 8},
        "narrow band": {"period_range": (0.5, 2.0), "content_range": (0, 0), "peak_acceleration": 1.8},
        "triangle": {"envelope": EnvelopeCard(2, 0, 0, 10), "time_step": 0.0125},
        "fast decay": {"envelope": EnvelopeCard(3, 0, 0, 20, alpha=0.8, beta=3.0)},
    }
    decks |= {name: dataclasses.replace(decks["BTRAPEZ"], **changes) for name, changes in variations.items()}
    return {name: dataclasses.replace(deck, histories=1) for name, deck in decks.items()}


def alterations_of(lines):
    """Of a line drawn by its kind, so that the many rows of tables do not crowd out the rest."""
    kinds = kinds_of_line(lines)
    index = random.choice(kinds[random.integers(len(kinds))])
    yield "value", alter_value(lines, index, random, least=2), lines[index]
    yield "label", alter_label(lines, index, random), lines[index]
    yield "lost line", replaced(lines, index), lines[index]
    yield "doubled line", replaced(lines, index, lines[index], lines[index]), lines[index]
    if random.random() < 0.3:
        factor, start = random.choice([-1, 0.5, 0.9, 0.98, 1.02, 2]), random.choice([0, random.uniform(0, 0.8)])
        yield (
            "samples scaled",
            alter_samples(lines, lambda a: np.where(np.arange(a.size) < start * a.size, a, factor * a)),
            "",
        )


def count_results(title, cases):
    counts, missed = collections.defaultdict(collections.Counter), collections.Counter()
    for result, lines, rounds in cases:
        unaltered = result(lines)
        for _ in range(rounds):
            for kind, altered, line in alterations_of(lines):
                if altered:
                    found = result(altered)
                    outcome = found.result
                    if outcome == unaltered.result:
                        is_named = found.detail.count("NOT") and found.detail != unaltered.detail
                        outcome = "named as not compared" if is_named else "unnoticed"
                    if outcome == "unnoticed":
                        missed[kind, " ".join(word for word in line.split() if word.isalpha())[:30] or "a row"] += 1
                    counts[kind][outcome] += 1
    print(
        title, *(f"{kind}: {dict(found)}" for kind, found in counts.items()), f"unnoticed: {dict(missed)}", sep="\n  "
    )


def other_envelopes(decks):
    changes = [
        ("BTRAPEZ", {"case": 1}),
        ("BTRAPEZ", {"case": 4, "alpha": 0.5, "power": 2}),
        ("BEXPO", {"alpha": 0.6, "beta": 1.8}),
        ("BEXPO", {"alpha": 0.15}),
        ("BEXPO", {"alpha": 0.36}),
        ("BCOMPND", {"alpha": 1.0}),
        ("BCOMPND", {"alpha": 0.25}),
        ("BCOMPND", {"power": 1}),
        ("BOOTH", {"case": 4, "alpha": 0.3, "power": 2}),
    ]
    for name, change in changes:
        deck = decks[name]
        other = dataclasses.replace(deck, envelope=dataclasses.replace(deck.envelope, **change))
        result = replayer(deck)
        found = sum(result(with_other_phases(other, seed)).result == "differs" for seed in SEEDS[:50])
        print(f"  {name} with {change}: {found} of 50 differ")


def main():
    decks = booth_decks()
    print("True listings with other phases")
    for name, deck in decks.items():
        result = replayer(deck)
        results = (result(with_other_phases(deck, seed)) for seed in SEEDS)
        alarms = [each.detail for each in results if each.result != "comparable only in part"]
        print(f"  {name}: {len(alarms)} of {len(SEEDS)} fail", *alarms[:2])
    pc_cases = (
        (replayer(simqke.read_deck(path)), path.with_suffix(".OUT").read_text().split("\n"), 50)
        for path in sorted(COMPAT.glob("*.DAT"))
    )
    count_results("Altered pc listings", pc_cases)
    booth_cases = ((replayer(deck), with_other_phases(deck, 7), 100) for deck in list(decks.values())[:5])
    count_results("Altered listings with other phases", booth_cases)
    print("Consistent listings with another envelope, of one history")
    other_envelopes(decks)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
        os.chdir(COMPAT)
