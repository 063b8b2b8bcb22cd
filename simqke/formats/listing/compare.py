"""Regression of one listing against another."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simqke.core import limits
from simqke.core.arrays import Floats
from simqke.core.text import PathLike, Text, read_text
from simqke.formats.listing.content import Listing, Section, Series
from simqke.formats.listing.read import parse_what_is_there

ACCELERATION = 0.002  # of AGMX
RESPONSE = 0.005
POWER = 0.015
_MOVED_PEAKS = 0.1  # the share of rows whose peak may be at another time, as happens when two nearly tie
_RELATIVE = {
    "PSD": POWER,
    "response": RESPONSE,
    "peak before correction": ACCELERATION,
    "peak velocity": RESPONSE,
    "peak displacement": POWER,
    "FACTOR": 4 * POWER,
}
INPUTS = 2e-4  # for what follows from the deck alone
_EXACT = ("seed", "row", "number of phase angles", "samples", "number")
_BY_CARD = ("card", "cards", "other lines")  # blocks with several values a line
_WITHOUT_PHASES = {
    "period",
    "frequency",
    "target",
    "damping",
    "row",
    "central frequency",
    "central period",
    "number of phase angles",
    "lowest frequency",
    "highest frequency",
}


@dataclass(frozen=True)
class Difference:
    """The largest difference in one quantity of one block. `excess` is its size over the tolerance."""

    block: str
    quantity: str
    description: str
    excess: float
    line: int | None = None  # in OLD
    moved: int = 0  # the peaks whose time or sign differs

    @property
    def passed(self) -> bool:
        return self.excess <= 1


@dataclass(frozen=True)
class Comparison:
    """What `compare_listings` found. Printing it gives the report that `simqke compare` prints."""

    differences: tuple[Difference, ...]
    other_phases: tuple[int, ...]  # the histories whose samples could not be compared
    passed_over: tuple[str, ...] = ()  # whatever else could not be

    @property
    def passed(self) -> bool:
        return all(difference.passed for difference in self.differences)

    def __str__(self) -> str:
        lines = list(self._block_lines())
        if self.other_phases:
            which = ", ".join(map(str, self.other_phases[:10])) + (", ..." if len(self.other_phases) > 10 else "")
            lines.append(
                f"The phases differ (history {which}): these are other motions, so their samples were NOT compared. "
                "Only the periods, target, first PSD, frequency grid and quality of fit were."
            )
        lines += [f"NOT compared: {each}." for each in self.passed_over]
        failed = sum(not difference.passed for difference in self.differences)
        agree = "What could be compared agrees" if self.other_phases or self.passed_over else "The listings agree"
        lines.append(f"The listings DIFFER: {failed} past tolerance." if failed else f"{agree} within tolerance.")
        return "\n".join(lines)

    def _block_lines(self) -> Iterator[str]:
        """For each block, the differences that are past tolerance, or else the largest."""
        blocks: dict[str, list[Difference]] = {}
        for difference in self.differences:
            blocks.setdefault(difference.block, []).append(difference)
        width = max(map(len, blocks), default=0)
        for block, found in blocks.items():
            failed = [each for each in found if not each.passed]
            for each in failed or [max(found, key=lambda each: each.excess)]:
                what = f"{each.quantity}: {each.description}" if each.excess else "the same"
                yield f"{'ok' if each.passed else 'FAIL':5} {block:{width}}  {what}"


def compare_listings(old: PathLike, new: PathLike) -> Comparison:
    """Compare two listings block by block. One that is cut short does not pass.

    The tolerances are 0.2 % of AGMX in acceleration, 0.5 % in response and 1.5 % in the power spectrum, each plus
    one printed digit.
    """
    return compare_read(*(as_compared(read_text(path, limits.LISTING_BYTES, "listing")) for path in (old, new)))


class ComparedListing(NamedTuple):
    """A listing and, if it is cut short, the words that say so."""

    listing: Listing
    cut: str | None


def as_compared(text: Text) -> ComparedListing:
    listing, cut = parse_what_is_there(text)
    return ComparedListing(listing, cut.problem.removesuffix(".") if cut else None)


def compare_read(old: ComparedListing, new: ComparedListing) -> Comparison:
    first, second = old.listing, new.listing
    sides = (("OLD", old), ("NEW", new))
    found = [Difference(name, "end", each.cut, math.inf) for name, each in sides if each.cut]
    other_phases: list[int] = []
    counts = len(first.histories), len(second.histories)
    if counts[0] != counts[1]:
        found.append(Difference("histories", "count", f"{counts[0]} in OLD, {counts[1]} in NEW", math.inf))
    for number, (before, after) in enumerate(zip(first.histories, second.histories, strict=False), 1):
        prefix = f"history {number}, " if max(counts) > 1 else ""
        if _same_phases(before.accelerogram, after.accelerogram):
            found += _compare_sections(prefix, before, after, _peak(before))
        else:
            other_phases.append(number)
            found += _compare_sections(prefix, _without_phases(before, after), _without_phases(after, before), 0.0)
            found += _compare_fits(prefix, before, after)
    heads = first.head, second.head
    if other_phases:  # another revision may print this in another unit; the PSD that it comes from is compared
        heads = _without_deviation(first.head), _without_deviation(second.head)
    passed_over = list(_not_comparable(first, second))
    if first.doubt and second.doubt and not (old.cut or new.cut):
        passed_over.append(f"whatever both have lost, as {first.doubt}")
    return Comparison((*_compare_sections("", *heads, 0.0), *found), tuple(other_phases), tuple(passed_over))


def _without_deviation(head: Section) -> Section:
    return Section({key: series for key, series in head.series.items() if key[1] != "standard deviation"}, head.remarks)


def _not_comparable(old: Listing, new: Listing) -> Iterator[str]:
    """The numbers in OLD that have no value, or nothing in NEW to be compared with."""
    starred: list[int] = []  # line numbers
    unmatched: list[int] = []
    for before, after in zip((old.head, *old.histories), (new.head, *new.histories), strict=False):
        every = [*before.series.values(), *before.remarks.values()]
        if every and np.isnan(np.concatenate([series.values for series in every])).any():
            starred += [series.line for series in every for _ in range(np.isnan(series.values).sum())]
        unmatched += [series.line for key, series in before.remarks.items() if key not in after.remarks]
    if starred:
        yield f"{_counted(len(starred), 'number')} that OLD lost to asterisks, in or below line {min(starred)}"
    if unmatched:
        yield f"{_counted(len(unmatched), 'line')} of OLD that NEW does not print, from line {min(unmatched)}"


def _counted(count: int, thing: str) -> str:
    return f"{count} {thing}s" if count > 1 else f"{count} {thing}"


def _peak(history: Section) -> float:
    """AGMX in the accelerogram's unit."""
    samples = history.accelerogram
    return history.figure("peak acceleration") or (
        0.0 if samples is None else float(np.nanmax(np.abs(samples), initial=0))
    )


def _same_phases(old: Floats | None, new: Floats | None) -> bool:
    """Unrelated motions agree in sign half of the time. Changed samples, or a changed scale, do not hide a likeness."""
    if old is None or new is None:
        return True
    products = old[: new.size] * new[: old.size]
    products[np.isnan(products)] = 0
    return not products.any() or abs(np.sign(products).sum()) > 0.5 * np.count_nonzero(products)


def _without_phases(history: Section, other: Section) -> Section:
    """What does not depend on the phases. A listing by another method may have no cycles."""
    blocks = {block for block, _ in other.series}
    return Section(
        {
            (block, name): series
            for (block, name), series in history.series.items()
            if (name in _WITHOUT_PHASES or (block, name) == ("cycle 1", "PSD"))
            and (block in blocks or "cycle" not in block)
        }
    )


def _compare_fits(prefix: str, old: Section, new: Section) -> Iterator[Difference]:
    assert old.accelerogram is not None
    assert new.accelerogram is not None
    counts = old.accelerogram.size, new.accelerogram.size
    yield Difference(
        f"{prefix}accelerogram",
        "samples",
        f"{counts[0]} in OLD, {counts[1]} in NEW",
        math.inf if counts[0] != counts[1] else 0,
    )
    before, after = (section.values("final", "difference") for section in (old, new))
    if before is not None and after is not None:
        was, now = (math.sqrt(np.mean(np.nan_to_num(values, nan=100.0) ** 2)) for values in (before, after))
        allowed = 2 * was + 2  # the fit varies this much from seed to seed
        description = f"RMS misfit {was:.1f} % in OLD, {now:.1f} % in NEW (allowed {allowed:.1f} %)"
        yield Difference(f"{prefix}quality of fit", "final table", description, now / allowed)


def _compare_sections(prefix: str, old: Section, new: Section, peak: float) -> Iterator[Difference]:
    """`prefix` names the history, and `peak` is AGMX in the unit of its accelerogram, or 0 for the head."""
    for block, quantity in old.series | new.series:
        is_of_head = block == "figures" and not prefix and not peak
        name = "deck and frequency grid" if is_of_head else prefix + block
        before, after = old.series.get((block, quantity)), new.series.get((block, quantity))
        if before is None or after is None:
            having, side = (new, "NEW") if before is None else (old, "OLD")
            if not _may_be_absent(having, block, quantity):
                yield Difference(name, quantity, f"only in {side}", math.inf)
        elif before.values.size != after.values.size:
            sizes = f"{before.values.size} values in OLD, {after.values.size} in NEW"
            yield Difference(name, quantity, sizes, math.inf)
        elif quantity.startswith("time") and quantity != "time step":
            yield _moved_peaks(name, quantity, old, new, block)
        else:
            yield _largest(name, quantity, before, after, _allowed(old, block, quantity, peak))
    yield from _compare_remarks(f"{prefix}other lines", old, new)


def _compare_remarks(name: str, old: Section, new: Section) -> Iterator[Difference]:
    """The lines with unlabelled numbers that both have. Whole numbers must be equal."""
    for key, before in old.remarks.items():
        after = new.remarks.get(key)
        if after is None:
            continue
        quantity = f"line {before.line} of OLD"
        if after.values.size == before.values.size:
            allowed = np.where(before.steps < 1, INPUTS * np.abs(before.values), 0)
            yield _largest(name, quantity, before, after, allowed)
        else:
            yield Difference(name, quantity, "has other numbers in NEW", math.inf)


def _may_be_absent(having: Section, block: str, quantity: str) -> bool:
    """The line of sums comes and goes with a SUMNEG near zero, and release 1.0 gave no fitted record's own size."""
    if quantity in ("SUMPOS", "SUMNEG", "FACTOR"):
        fall, power = having.values(block, "SUMNEG"), having.values(block, "PSD")
        return fall is not None and power is not None and not fall[0] > ACCELERATION * np.nansum(power)
    return bool(having.seed_name) and quantity in ("time step", "samples")


def _allowed(old: Section, block: str, quantity: str, peak: float) -> Floats | float:
    values = np.abs(old.series[block, quantity].values)
    if quantity in ("acceleration", "peak acceleration"):
        return ACCELERATION * peak
    if quantity == "difference":
        return RESPONSE * (100 + old.series[block, quantity].values)
    if quantity in ("SUMPOS", "SUMNEG"):
        power = old.values(block, "PSD")
        return POWER * values + (0.0 if power is None else ACCELERATION * float(np.nansum(power)))
    if quantity == "FACTOR":  # their quotient, which a small SUMNEG makes sensitive
        negative = float(old.series.get((block, "SUMNEG"), old.series[block, quantity]).values[0])
        if not negative > 0:
            return values * math.inf
        return values * (_RELATIVE[quantity] + _allowed(old, block, "SUMNEG", peak) / negative)
    return values * (0.0 if quantity in _EXACT else _RELATIVE.get(quantity, INPUTS))


def _largest(block: str, quantity: str, old: Series, new: Series, allowed: Floats | float) -> Difference:
    signless = quantity in ("response", "peak before correction")  # two peaks of opposite sign may nearly tie
    before, after = (np.abs(each.values) if signless else each.values for each in (old, new))
    steps = np.maximum(old.steps, new.steps)
    tolerance = allowed + np.where(steps < 1, 1.001 * steps, 0.5)
    excess = np.abs(after - before) / tolerance
    worst = int(excess.argmax())
    if math.isnan(excess[worst]):  # asterisks hide a number, but only in OLD is that expected; NaN is expected nowhere
        excess = np.nan_to_num(np.abs(after - before) / np.fmax(tolerance, steps))
        excess[(np.isnan(after) & ~np.isnan(before)) | np.isnan(steps)] = np.inf
        worst = int(excess.argmax())
    where = f" at value {worst + 1}" if excess.size > 1 else ""
    description = (
        f"{abs(after[worst] - before[worst]):.3g}{where} ({old.values[worst]:.8g} in OLD, "
        f"{new.values[worst]:.8g} in NEW; "
        f"allowed {tolerance[worst]:.2g})"
    )
    line = old.line + (worst // 15 if quantity == "acceleration" else worst)
    return Difference(block, quantity, description, float(excess[worst]), None if block.endswith(_BY_CARD) else line)


def _moved_peaks(name: str, quantity: str, old: Section, new: Section, block: str) -> Difference:
    before, after = old.series[block, quantity], new.series[block, quantity]
    moved = np.abs(after.values - before.values) > 1.001 * np.maximum(before.steps, after.steps)
    moved |= np.isnan(before.steps + after.steps)
    signs = old.values(block, "response"), new.values(block, "response")
    if signs[0] is not None and signs[1] is not None and signs[0].size == signs[1].size == moved.size:
        moved |= signs[0] * signs[1] < 0
    count = int(moved.sum())
    allowed = max(2, int(_MOVED_PEAKS * moved.size))
    description = f"{count} of {moved.size} peaks moved (allowed {allowed})"
    return Difference(name, quantity, description, count / allowed, before.line + int(moved.argmax()), count)
