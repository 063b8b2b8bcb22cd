"""Regression of one listing against another."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from simqke.core import limits
from simqke.core.arrays import Floats
from simqke.core.messages import first_few
from simqke.core.text import PathLike, read_text
from simqke.core.units import LEGACY_G
from simqke.formats.listing import consistency
from simqke.formats.listing.consistency import Oscillators
from simqke.formats.listing.content import ACCELEROGRAM, Listing, Section, Series
from simqke.formats.listing.differences import ACCELERATION, INPUTS, POWER, REPEATED, RESPONSE, Difference, largest
from simqke.formats.listing.read import as_compared

_MOVED_PEAKS = 0.1  # the share of a table's peaks that may have moved, where no accelerogram can show that they tie
_RELATIVE = {
    "PSD": POWER,
    "response": RESPONSE,
    "peak before correction": ACCELERATION,
    "peak velocity": RESPONSE,
    "peak displacement": POWER,
    "FACTOR": 4 * POWER,
    **dict.fromkeys(REPEATED, 1e-6),  # single precision
    **dict.fromkeys(("seed", "row", "number of phase angles", "samples", "number"), 0.0),
}
_SUMS_LINE = "SUMPOS = SUMNEG = FACTOR ="
_WITHOUT_PHASES = {
    "period",
    "frequency",
    "target",
    "damping",
    "row",
    "shortest period",
    "dampings and periods",
    "central frequency",
    "central period",
    "number of phase angles",
    "lowest frequency",
    "highest frequency",
}


@dataclass(frozen=True)
class Comparison:
    """What `compare_listings` found. Printing it gives the report that `simqke compare` prints."""

    differences: tuple[Difference, ...]
    other_phases: tuple[int, ...]  # the histories whose samples could not be compared
    passed_over: tuple[str, ...] = ()  # whatever else could not be

    def __repr__(self) -> str:
        return f"<Comparison: {'passed' if self.passed else 'FAILED'}; print it for the {len(self.differences)} rows>"

    @property
    def passed(self) -> bool:
        return all(difference.passed for difference in self.differences)

    def __str__(self) -> str:
        lines = list(self._block_lines())
        if self.other_phases:
            which = first_few(map(str, self.other_phases), 10)
            lines.append(
                f"The phases differ (history {which}): these are other motions, so their samples were NOT compared. "
                "The periods, target, first PSD, frequency grid and quality of fit were, and a classic listing's "
                "tables were computed again. `simqke replay` also holds the motions to their deck."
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
    one printed digit. Labels, and values that are repeated from the deck, must be the same.

    >>> written = simqke.run("ec8:ground=B,ag=0.25", output=simqke.Output(name="SITE"))
    >>> simqke.compare_listings("SITE.OUT", "SITE.OUT").passed
    True
    """
    first, second = (as_compared(read_text(path, limits.LISTING_BYTES, "listing")) for path in (old, new))
    comparison = compare_read(first, second)
    fits = _compare_fits(first, second, comparison.other_phases)
    return replace(comparison, differences=(*comparison.differences, *fits))


def _compare_fits(old: Listing, new: Listing, numbers: tuple[int, ...]) -> Iterator[Difference]:
    for number in numbers:
        was, now = (listing.histories[number - 1].rms_misfit for listing in (old, new))
        if was is not None and now is not None:
            allowed = 2 * was + 2  # the fit varies this much from seed to seed
            description = f"RMS misfit {was:.1f} % in OLD, {now:.1f} % in NEW (allowed {allowed:.1f} %)"
            difference = Difference("quality of fit", "final table", description, now / allowed)
            yield from in_history([difference], number, len(old.histories))


def compare_read(old: Listing, new: Listing, cycle_records: Callable[[int, int], Floats] | None = None) -> Comparison:
    """`cycle_records` gives the accelerogram of a history (from 1) in a cycle, which no listing prints."""
    cuts = {name: each.cut for name, each in (("OLD", old), ("NEW", new)) if each.cut}
    found = [Difference(name, "end", cut.problem.removesuffix("."), math.inf) for name, cut in cuts.items()]
    other_phases: list[int] = []
    passed_over = list(_not_comparable(old, new))
    counts = len(old.histories), len(new.histories)
    if counts[0] != counts[1]:
        found.append(Difference("histories", "count", f"{counts[0]} in OLD, {counts[1]} in NEW", math.inf))
    old_is_classic, new_is_classic = (each.method == "classic" for each in (old, new))
    for number, (before, after) in enumerate(zip(old.histories, new.histories, strict=False), 1):
        oscillators = _oscillators(old, new, after)
        samples = [each.accelerogram for each in (before, after) if each.accelerogram is not None]
        if len(samples) < 2 or _same_phases(*samples):
            cycle_record = cycle_records and functools.partial(cycle_records, number)
            of_history = [*_compare_sections(before, after), *_compare_lines(old, before, after)]
            if all(each.passed for each in of_history):
                of_history += _compare_times(before, after, oscillators if new_is_classic else None, cycle_record)
                of_history += [each for each in consistency.tables(before) if not each.passed]
        else:
            other_phases.append(number)
            same_method = old_is_classic and new_is_classic
            of_history = list(_compare_sections(*(_without_phases(each, same_method) for each in (before, after))))
            if oscillators is None or np.isnan(np.concatenate(samples)).any():
                passed_over.append(f"history {number} with its own accelerogram, which cannot be analysed")
            elif all(each.passed for each in of_history):
                of_history += consistency.inconsistencies(before, oscillators) if old_is_classic else ()
                of_history += _as_of_new(consistency.inconsistencies(after, oscillators)) if new_is_classic else ()
        found += in_history(of_history, number, max(counts))
    if old.doubt and new.doubt and not cuts:
        passed_over.append(f"whatever both have lost, as {old.doubt}")
    pairs = zip((old.head, *old.histories), (new.head, *new.histories), strict=False)
    if other_phases and (lacking := [words for before, after in pairs for words, _ in _own_lines(after, before)]):
        passed_over.append(f"lines that OLD lacks: {first_few(map(repr, dict.fromkeys(lacking)), 2)}")
    if other_phases and not _same_titles(old.title, new.title):
        passed_over.append("the titles, which differ")
    differences = (*_compare_heads(old, new, same_program=not other_phases), *found)
    return Comparison(differences, tuple(other_phases), tuple(passed_over))


def in_history(differences: list[Difference], number: int, histories: int) -> list[Difference]:
    """The differences, with the history's number before their blocks if there are several."""
    prefix = f"history {number}, " if histories > 1 else ""
    return [replace(each, block=prefix + each.block) for each in differences]


def _compare_heads(old: Listing, new: Listing, same_program: bool) -> Iterator[Difference]:
    """Another revision of the program may have other labels, and may still divide the standard deviation by g."""
    head = new.head
    before, after = (each.head.figure("standard deviation") for each in (old, new))
    if not same_program and before is not None and after and before < after / 100:
        key = ("figures", "standard deviation")
        in_g = replace(head.series[key], values=head.series[key].values / LEGACY_G.length_factor)
        head = replace(head, series=head.series | {key: in_g})
    for each in _compare_sections(old.head, head):
        yield replace(each, block="deck and frequency grid") if each.block == "figures" else each
    if len({each.unit for each in (old, new) if each.banner and each.unit and each.unit.known}) > 1:
        yield Difference("labels", "unit", f"{old.unit} in OLD, {new.unit} in NEW", math.inf)
    if same_program:
        yield from _compare_lines(old, old.head, new.head)
        if not (old.is_piece or new.is_piece or _same_titles(old.title, new.title)):
            yield Difference("labels", "title", f"{old.title!r} in OLD, {new.title!r} in NEW", math.inf)


def _same_titles(old: str, new: str) -> bool:
    """Up to the first character that is not ASCII, as an old listing's encoding cannot always be told."""
    if old.isascii() and new.isascii():
        return old.split() == new.split()
    starts = [" ".join(re.split(r"[^\0-~]", title)[0].split()) for title in (old, new)]
    return max(starts, key=len).startswith(min(starts, key=len))


def _not_comparable(old: Listing, new: Listing) -> Iterator[str]:
    """The numbers in OLD that have no value, and its lines that have nothing in NEW to be compared with."""
    starred: list[int] = []  # line numbers
    unmatched: list[int] = []
    for before, after in zip((old.head, *old.histories), (new.head, *new.histories), strict=False):
        every = [*before.series.values(), *before.remarks.values()]
        if every and np.isnan(np.concatenate([series.values for series in every])).any():
            starred += [series.line for series in every for _ in range(np.isnan(series.values).sum())]
        unmatched += [each.line for each in _own_lines(before, after).values() if each.values.size or not old.is_piece]
    if starred:
        yield f"{_counted(len(starred), 'number')} that OLD lost to asterisks, in or below line {min(starred)}"
    if unmatched:
        yield f"{_counted(len(unmatched), 'line')} of OLD that NEW does not print, from line {min(unmatched)}"


def _own_lines(section: Section, other: Section) -> dict[tuple[str, int], Series]:
    """The lines of words that the `other` lacks. That of the sums is left to the comparison of its numbers."""
    lines = section.remarks.items()
    return {key: each for key, each in lines if key not in other.remarks and (each.values.size or key[0] != _SUMS_LINE)}


def _compare_lines(listing: Listing, old: Section, new: Section) -> Iterator[Difference]:
    """OLD must have each of NEW's lines, unless it is a piece. Our own plain layout may gain lines with a release."""
    missing, unknown = _own_lines(new, old), _own_lines(old, new)
    if not missing or listing.is_piece or not (unknown or listing.has_simqke_layout):
        return
    found, line = next(((repr(words), each.line) for (words, _), each in unknown.items()), ("nothing", None))
    yield Difference("labels", "line", f"{found} in OLD, {next(iter(missing))[0]!r} in NEW", math.inf, line)


def _counted(count: int, thing: str) -> str:
    return f"{count} {thing}s" if count > 1 else f"{count} {thing}"


def _same_phases(old: Floats, new: Floats) -> bool:
    """Unrelated motions agree in sign half of the time. Changed samples, or a changed scale, do not hide a likeness."""
    products = old[: new.size] * new[: old.size]
    products[np.isnan(products)] = 0
    return not products.any() or abs(np.sign(products).sum()) > 0.5 * np.count_nonzero(products)


def _oscillators(old: Listing, new: Listing, history: Section) -> Oscillators | None:
    """Those of a `history` of NEW. The old programs round the time step, so theirs must make up the duration."""
    step = (old if old.banner and not new.banner else new).time_step
    duration = new.head.figure("DUR")
    if not step or history.accelerogram is None:
        return None
    if not (old.banner or new.banner or (duration and abs(history.accelerogram.size * step - duration) < 2 * step)):
        return None
    unit = new.unit or old.unit
    return Oscillators.of(history, step, unit.length_factor if unit else 1.0)


def _without_phases(history: Section, same_method: bool) -> Section:
    """What does not depend on the phases. A listing by another method has no cycles."""
    series = {
        (block, name): each
        for (block, name), each in history.series.items()
        if (name in _WITHOUT_PHASES or (block, name) in (("cycle 1", "PSD"), ("numbered cards", "number")))
        and (same_method or "cycle" not in block)
    }
    samples = history.series[ACCELEROGRAM, "acceleration"]
    series[ACCELEROGRAM, "samples"] = Series(np.array([samples.values.size], float), np.ones(1), samples.line)
    return Section(series, history.remarks if same_method else {})


def _as_of_new(differences: Iterator[Difference]) -> Iterator[Difference]:
    """Those that fail, of a listing that was held to itself, said of NEW."""
    for each in (each for each in differences if not each.passed):
        yield replace(each, block=f"{each.block} of NEW", description=each.description.replace("OLD", "NEW"), line=None)


def _compare_sections(old: Section, new: Section) -> Iterator[Difference]:
    """All but the times of peaks."""
    for block, quantity in old.series | new.series:
        before, after = old.series.get((block, quantity)), new.series.get((block, quantity))
        if before is None or after is None:
            having, side = (new, "NEW") if before is None else (old, "OLD")
            if not _may_be_absent(having, block, quantity):
                yield Difference(block, quantity, f"only in {side}", math.inf)
        elif before.values.size != after.values.size:
            sizes = f"{before.values.size} values in OLD, {after.values.size} in NEW"
            yield Difference(block, quantity, sizes, math.inf)
        elif quantity not in ("time", "time of that peak"):
            yield largest(block, quantity, before, after, _allowed(old, block, quantity))
    # The unlabelled numbers of the lines that both have. Whole numbers must be equal.
    for key, before in old.remarks.items():
        after = new.remarks.get(key)
        quantity = f"line {before.line} of OLD"
        if after is not None and after.values.size != before.values.size:
            yield Difference("other lines", quantity, "has other numbers in NEW", math.inf)
        elif after is not None and after.values.size:
            allowed = np.where(before.steps < 1, INPUTS * np.abs(before.values), 0)
            yield largest("other lines", quantity, before, after, allowed)


def _may_be_absent(having: Section, block: str, quantity: str) -> bool:
    """The line of sums comes and goes with a SUMNEG near zero, and earlier releases said less of a fitted record."""
    if quantity in ("SUMPOS", "SUMNEG", "FACTOR"):
        fall, power = having.values(block, "SUMNEG"), having.values(block, "PSD")
        return fall is not None and power is not None and not fall[0] > ACCELERATION * np.nansum(power)
    return bool(having.seed_name) and quantity in ("time step", "samples", "seed factor", "high pass")


def _allowed(old: Section, block: str, quantity: str) -> Floats | float:
    values = np.abs(old.series[block, quantity].values)
    if quantity in ("acceleration", "peak acceleration"):
        return ACCELERATION * (old.figure("peak acceleration") or np.nanmax(values, initial=0))
    if quantity == "difference":
        return RESPONSE * (100 + old.series[block, quantity].values)
    if quantity in ("SUMPOS", "SUMNEG"):
        power = old.values(block, "PSD")
        return POWER * values + (0.0 if power is None else ACCELERATION * float(np.nansum(power)))
    if quantity == "FACTOR":  # their quotient, which a small SUMNEG makes sensitive
        negative = old.values(block, "SUMNEG")
        if negative is None or not negative[0] > 0:
            return math.inf
        return values * (_RELATIVE[quantity] + _allowed(old, block, "SUMNEG") / negative)
    return values * _RELATIVE.get(quantity, INPUTS)


def _compare_times(
    old: Section, new: Section, oscillators: Oscillators | None, cycle_record: Callable[[int], Floats] | None
) -> Iterator[Difference]:
    """A peak's time or sign may differ where two peaks nearly tie, which the accelerogram shows if it is known."""
    if oscillators and new.accelerogram is not None:
        yield from consistency.time_of_peak(old, new.accelerogram, oscillators.time_step, RESPONSE)
    for block in (block for block, name in old.series if name == "time"):
        rows = consistency.moved_rows(old, block, new.series[block, "time"], new.series[block, "response"].values)
        record = new.accelerogram
        if rows and block.startswith("cycle"):
            record = cycle_record(int(block.split()[1])) if cycle_record else None
        if oscillators and record is not None:
            yield consistency.misplaced_peaks(old, block, rows, record, oscillators)
            continue
        times = old.series[block, "time"]
        allowed = max(2, int(_MOVED_PEAKS * times.values.size))
        description = f"{len(rows)} of {times.values.size} peaks moved (allowed {allowed})"
        yield Difference(block, "time", description, len(rows) / allowed, times.line + min(rows, default=0), len(rows))
