"""Regression of one listing against another."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.text import PathLike
from simqke.formats.listing.read import Part, Series, read_listing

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
_INPUTS = 2e-4  # for what follows from the deck alone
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

    @property
    def passed(self) -> bool:
        return self.excess <= 1


@dataclass(frozen=True)
class Comparison:
    """What `compare_listings` found. Printing it gives the report that `simqke compare` prints."""

    differences: tuple[Difference, ...]
    other_phases: tuple[int, ...]  # the histories whose samples could not be compared

    @property
    def passed(self) -> bool:
        return all(difference.passed for difference in self.differences)

    def __str__(self) -> str:
        blocks: dict[str, list[Difference]] = {}
        for difference in self.differences:
            blocks.setdefault(difference.block, []).append(difference)
        lines = []
        for block, found in blocks.items():
            shown = [each for each in found if not each.passed] or [max(found, key=lambda each: each.excess)]
            for each in shown:
                what = f"{each.quantity}: {each.description}" if each.excess else "the same"
                lines.append(f"{'ok' if each.passed else 'FAIL':5} {block:{max(map(len, blocks))}}  {what}")
        if self.other_phases:
            which = ", ".join(map(str, self.other_phases[:10])) + (", ..." if len(self.other_phases) > 10 else "")
            lines.append(
                f"The phases differ (history {which}): these are other motions, so their samples were NOT compared. "
                "Only the periods, target, first PSD, frequency ladder and quality of fit were."
            )
        failed = sum(not difference.passed for difference in self.differences)
        agree = "What could be compared agrees" if self.other_phases else "The listings agree"
        lines.append(f"The listings DIFFER: {failed} past tolerance." if failed else f"{agree} within tolerance.")
        return "\n".join(lines)


def compare_listings(old: PathLike, new: PathLike) -> Comparison:
    """Compare two listings block by block.

    The tolerances are 0.2 % of AGMX in acceleration, 0.5 % in response and 1.5 % in the power spectrum, each plus
    one printed digit.
    """
    first, second = read_listing(old), read_listing(new)
    found, other_phases = list[Difference](), []
    counts = len(first.histories), len(second.histories)
    if counts[0] != counts[1]:
        found.append(Difference("histories", "count", f"{counts[0]} in OLD, {counts[1]} in NEW", math.inf))
    for number, (before, after) in enumerate(zip(first.histories, second.histories, strict=False), 1):
        prefix = f"history {number}, " if max(counts) > 1 else ""
        if _same_phases(before.accelerogram, after.accelerogram):
            found += _compare_parts(prefix, before, after, _peak(before))
        else:
            other_phases.append(number)
            found += _compare_parts(prefix, _without_phases(before, after), _without_phases(after, before), 0.0)
            found += _quality(prefix, before, after)
    if other_phases:  # another revision may print this in another unit; the PSD that it comes from is compared
        for listing in (first, second):
            listing.head.series.pop(("figures", "standard deviation"), None)
    return Comparison((*_compare_parts("", first.head, second.head, 0.0), *found), tuple(other_phases))


def _peak(history: Part) -> float:
    """AGMX in the accelerogram's unit."""
    samples = history.accelerogram
    return history.figure("peak acceleration") or (
        0.0 if samples is None else float(np.nanmax(np.abs(samples), initial=0))
    )


def _same_phases(old: Floats | None, new: Floats | None) -> bool:
    """Unrelated motions agree in sign half of the time. Changed samples, or a changed scale, do not hide a likeness."""
    if old is None or new is None:
        return True
    products = np.nan_to_num(old[: new.size] * new[: old.size])
    return not products.any() or abs(np.sign(products).sum()) > 0.5 * np.count_nonzero(products)


def _without_phases(history: Part, other: Part) -> Part:
    """What does not depend on the phases. A listing by another method may have no cycles."""
    blocks = {block for block, _ in other.series}
    return Part(
        {
            (block, name): series
            for (block, name), series in history.series.items()
            if (name in _WITHOUT_PHASES or (block, name) == ("cycle 1", "PSD"))
            and (block in blocks or "cycle" not in block)
        }
    )


def _quality(prefix: str, old: Part, new: Part) -> Iterator[Difference]:
    assert old.accelerogram is not None
    assert new.accelerogram is not None
    counts = old.accelerogram.size, new.accelerogram.size
    yield Difference(
        f"{prefix}accelerogram",
        "samples",
        f"{counts[0]} in OLD, {counts[1]} in NEW",
        math.inf if counts[0] != counts[1] else 0,
    )
    before, after = (part.values("final", "difference") for part in (old, new))
    if before is not None and after is not None:
        was, now = (math.sqrt(np.mean(np.nan_to_num(values, nan=100.0) ** 2)) for values in (before, after))
        allowed = 2 * was + 2  # the fit varies this much from seed to seed
        description = f"RMS misfit {was:.1f} % in OLD, {now:.1f} % in NEW (allowed {allowed:.1f} %)"
        yield Difference(f"{prefix}quality of fit", "final table", description, now / allowed)


def _compare_parts(prefix: str, old: Part, new: Part, peak: float) -> Iterator[Difference]:
    for key in old.series | new.series:
        block, quantity = key
        name = prefix + (block if prefix or block != "figures" or peak else "deck and ladder")
        before, after = old.series.get(key), new.series.get(key)
        if before is None or after is None:
            if quantity not in ("SUMPOS", "SUMNEG", "FACTOR"):  # this line comes and goes with a sum near zero
                yield Difference(name, quantity, f"only in {'NEW' if before is None else 'OLD'}", math.inf)
        elif before.values.size != after.values.size:
            yield Difference(
                name, quantity, f"{before.values.size} values in OLD, {after.values.size} in NEW", math.inf
            )
        elif quantity.startswith("time") and quantity != "time step":
            yield _moved_peaks(name, quantity, old, new, block)
        else:
            yield _largest(name, quantity, before, after, _allowed(old, block, quantity, peak))


def _allowed(old: Part, block: str, quantity: str, peak: float) -> Floats | float:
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
        return values * (
            _RELATIVE[quantity] + (_allowed(old, block, "SUMNEG", peak) / negative if negative > 0 else math.inf)
        )
    return values * (0.0 if quantity in ("seed", "row", "number of phase angles") else _RELATIVE.get(quantity, _INPUTS))


def _largest(block: str, quantity: str, old: Series, new: Series, allowed: Floats | float) -> Difference:
    signless = quantity in ("response", "peak before correction")  # two peaks of opposite sign may nearly tie
    before, after = (np.abs(each.values) if signless else each.values for each in (old, new))
    steps = np.maximum(old.steps, new.steps)
    tolerance = np.nan_to_num(allowed, posinf=1e300) + np.where(steps < 1, 1.001 * steps, 0.5)
    excess = np.nan_to_num(
        np.abs(after - before) / tolerance
    )  # asterisks hide a number, but only in OLD is that expected
    excess[np.isnan(after) & ~np.isnan(before)] = np.inf
    worst = int(excess.argmax())
    where = f" at value {worst + 1}" if excess.size > 1 else ""
    description = (
        f"{abs(after[worst] - before[worst]):.3g}{where} ({old.values[worst]:.8g} in OLD, "
        f"{new.values[worst]:.8g} in NEW; "
        f"allowed {tolerance[worst]:.2g})"
    )
    return Difference(block, quantity, description, float(excess[worst]))


def _moved_peaks(name: str, quantity: str, old: Part, new: Part, block: str) -> Difference:
    before, after = old.series[block, quantity], new.series[block, quantity]
    moved = np.abs(after.values - before.values) > 1.001 * np.maximum(before.steps, after.steps)
    signs = old.values(block, "response"), new.values(block, "response")
    if signs[0] is not None and signs[1] is not None and signs[0].size == signs[1].size == moved.size:
        moved |= signs[0] * signs[1] < 0
    allowed = max(2, int(_MOVED_PEAKS * moved.size))
    return Difference(
        name, quantity, f"{moved.sum()} of {moved.size} peaks moved (allowed {allowed})", moved.sum() / allowed
    )
