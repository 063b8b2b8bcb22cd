"""Listings as the old programs might have printed them, and seeded alterations of them."""

import dataclasses
import re
from pathlib import Path

import numpy as np

import simqke
from simqke.replay import folder as replay

NUMBER = re.compile(r"-?(?:\d+\.?\d*|\.\d+)")
BANNER_LINES = 26


def listing_of(deck):
    plan = replay.make_plan(deck, simqke.Options(as_typed=True))
    return b"".join(batch.listing for batch in replay.listing_batches(plan))


def with_other_phases(deck, seed):
    """The lines of the deck's listing as Booth's program would print it: with other phases, and without our banner."""
    return listing_of(dataclasses.replace(deck, seed=seed)).decode().split("\n")[BANNER_LINES:]


def replayer(deck):
    """A function that gives the result of `replay` for the deck and the lines of a listing."""
    plan = replay.make_plan(deck, simqke.Options(as_typed=True))
    new = replay.as_compared(replay.decode(listing_of(deck), "NEW", "listing"))

    def result(lines):
        Path("OLD.OUT").write_text("\n".join(lines))
        return replay._compare_with(Path("OLD.OUT"), plan, new)

    return result


def kinds_of_line(lines):
    """The indexes of the lines, by their words, their count of numbers and the words of the heading above."""
    kinds = {}
    heading = ""
    for index, line in enumerate(lines):
        words = " ".join(NUMBER.sub(" ", line).split())
        heading = heading if words in ("", "PCT") else words
        if line.strip():
            kinds.setdefault((heading, words, len(NUMBER.findall(line))), []).append(index)
    return list(kinds.values())


def replaced(lines, index, *others):
    return [*lines[:index], *others, *lines[index + 1 :]]


def retyped(line, number, value):
    """The line with another value for a match of NUMBER, in the same columns and with the same decimals."""
    text = f"{value:.{len(number[0].partition('.')[2])}f}"
    if number[0].lstrip("-").startswith("."):
        text = re.sub(r"^(-?)0\.", r"\1.", text)
    start = number.start()
    while number.end() - start < len(text) and line[start - 1 : start] == " ":
        start -= 1
    return line[:start] + text.rjust(number.end() - start) + line[number.end() :]


def alter_value(lines, index, random, least):
    """One number, by 10 to 50 % or by its sign, and by no less than `least` of its last digit."""
    numbers = list(NUMBER.finditer(lines[index]))
    if not numbers:
        return None
    number = numbers[random.integers(len(numbers))]
    value, digit = float(number[0]), 10.0 ** -len(number[0].partition(".")[2])
    change = max(abs(value) * random.uniform(0.1, 0.5), digit * (least if digit < 1 else 1))
    other = -value if random.random() < 0.2 and abs(value) > change else value + random.choice([-1, 1]) * change
    return replaced(lines, index, retyped(lines[index], number, other))


def alter_label(lines, index, random):
    letters = list(re.finditer("[A-Z]", lines[index]))
    if not letters:
        return None
    at = letters[random.integers(len(letters))].start()
    line = lines[index]
    return replaced(lines, index, line[:at] + ("X" if line[at] != "X" else "Y") + line[at + 1 :])


def alter_samples(lines, change):
    """The first accelerogram, by a function of its samples."""
    first = next(index for index, line in enumerate(lines) if "SIMULATED GROUND" in line) + 3
    end = next(index for index in range(first, len(lines)) if not re.fullmatch(r" {5}[-\d. ]+", lines[index]))
    cells = NUMBER.findall(" ".join(lines[first:end]))
    values = change(np.array(cells, dtype=float))
    decimals = len(cells[0].partition(".")[2])
    rows = ("".join(f"{each:8.{decimals}f}" for each in values[at : at + 15]) for at in range(0, values.size, 15))
    return [*lines[:first], *(" " * 5 + row for row in rows), *lines[end:]]
