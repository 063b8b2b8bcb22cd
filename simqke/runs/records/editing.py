"""Rotating and scaling records, which needs no target."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from simqke.core import limits
from simqke.core.errors import InputError
from simqke.core.messages import Message, remark
from simqke.core.motions import Record
from simqke.core.provenance import MotionKind
from simqke.core.remedies import Remedy
from simqke.core.selection import Catalog, Recording, listed
from simqke.core.text import PathLike
from simqke.dynamics import spectra
from simqke.dynamics.pulses import classify_pulse
from simqke.formats.peer_search import read_catalog
from simqke.runs import arguments
from simqke.runs.records.pairing import check_seed_set, find_pairs, pair_warning
from simqke.runs.records.seeds import SeedSet, as_items, azimuth_of, is_vertical, names_of, records_among, turn_between

_TO_PULSE = Remedy({"rotate": "pulse", "strike": None}, "for the direction of the strongest pulse")
_MEANINGS = {
    "fault": "H1 is fault-normal (FN, the strike plus 90 degrees) and H2 is fault-parallel (FP, the strike)",
    "pulse": "H1 is along the strongest pulse or candidate for one, which need not be fault-normal, and H2 across it",
}


@dataclass(frozen=True)
class Rotation:
    """Of horizontal pairs: `to` "fault", "pulse" or by an angle in degrees. Made by `rotation_for`.

    Components a1 and a2 at right angles give a1·cos θ + a2·sin θ at the angle θ from the first toward the second.
    """

    to: str | float
    strike: float | None = None  # degrees clockwise from north, for the pairs that have none in the `catalog`
    catalog: Catalog = field(default_factory=dict)

    def apply(self, pair: SeedSet) -> SeedSet:
        """Both components have the length of the longer."""
        first, second = pair
        one, other = first.provenance, second.provenance
        if one.was_fitted != other.was_fitted or not math.isclose(one.scale_factor or 1, other.scale_factor or 1):
            raise InputError("the two components were not scaled or matched alike.", "Rotate the recording first.")
        start, turn = azimuth_of(first), turn_between(first, second)
        if self.to == "fault":
            strike = self._strike_of(pair)
            if start is None or turn is None:
                problem = "the headers and names do not give two azimuths at right angles."
                raise InputError(problem, "End the names as in _090, -N, -E or S26W.").suggesting(_TO_PULSE)
            angles, directions = [turn * (strike + 90 - start), turn * (strike - start)], ["FN", "FP"]
        elif isinstance(self.to, str):
            angle = classify_pulse(first, second).direction
            angles, directions = [angle, angle + 90], ["PULSE", "ACROSS"]
        else:
            angles = [self.to, self.to + 90]
            directions = [f"ROT{round(angle) % 360}" for angle in angles]
        rows, name = spectra.component_rows(pair), _shared_name(first.name, second.name, turn is not None)
        results = []
        for angle, direction, component in zip(angles, directions, ("H1", "H2"), strict=True):
            values = math.cos(math.radians(angle)) * rows[0] + math.sin(math.radians(angle)) * rows[1]
            record = Record(values, first.time_step, first.unit, f"{name}_{direction}")
            azimuth = None if start is None or turn is None else round(start + turn * angle, 1) % 360.0
            record.context = first.context._replace(channel="", targets=(), basis=None).with_provenance(
                component=component,
                number=one.number or 1,
                run=one.run or name,
                direction=direction,
                azimuth=azimuth,
                seed_factor=one.seed_factor and other.seed_factor and max(one.seed_factor, other.seed_factor),
            )
            results.append(record)
        return tuple(results)

    def _strike_of(self, pair: SeedSet) -> float:
        strike = Recording(strike_deg=self.strike).updated(listed(self.catalog, pair)).strike_deg
        if strike is None:
            remedy = "Give it with --strike, or for each record in a column 'strike' of the --catalog."
            raise InputError("the strike of the fault is not known.", remedy).suggesting(_TO_PULSE)
        return strike

    def describe(self) -> Message:
        meaning = _MEANINGS.get(str(self.to)) or f"H1 is {self.to:g} degrees from the first component toward the second"
        return remark(f"each pair is rotated: {meaning}.", kind="rotated")


def rotation_for(to: str | float | None, strike: float | None, catalog: Catalog) -> Rotation | None:
    """What --rotate and --strike ask for. A strike alone stands for "fault"."""
    if to is None and strike is None:
        return None
    if strike is not None and not 0 <= strike <= 360:
        raise InputError(f"--strike is {strike:g}.", "Give 0 to 360 degrees, clockwise from north.")
    if strike is not None and to not in (None, "fault"):
        raise InputError(f"--strike has no effect with --rotate {to}.").suggesting(Remedy({"strike": None}))
    if to is None or to in _MEANINGS:
        return Rotation(to or "fault", strike, catalog)
    if not re.fullmatch(r"[-+]?\d{1,3}(\.\d*)?", str(to)):
        raise InputError(f"--rotate is {to}.", "Give fault, pulse, or an angle in degrees.")
    return Rotation(float(to))


def _shared_name(first: str, second: str, has_azimuths: bool) -> str:
    """The two names without the endings in which they differ. Numbers that only count stay, to tell pairs apart."""
    shared = first
    while not second.startswith(shared):
        shared = shared[:-1]
    if first.removeprefix(shared).isdecimal() and not has_azimuths and shared[-1:] not in ("H", "h"):
        return first
    if first[:-3] == second[:-3] and (first[-3:] + second[-3:]).isdecimal():
        shared = first[:-3]
    return shared.rstrip("_-. ") or first or "pair"


def rotate(
    records: Iterable[Record],
    to: float | str | None = None,
    *,
    strike: float | None = None,
    catalog: PathLike | None = None,
) -> list[Record]:
    """Each horizontal pair rotated, and then any vertical records as they are. Pairs are found as a selection does.

    Parameters
    ----------
    to
        "fault" (the default) for fault-normal and fault-parallel, which needs the strike, and azimuths in the records'
        headers or names; "pulse" for the direction of the strongest pulse; or an angle in degrees from the first
        component toward the second. The names end in the direction, and the provenance holds it.
    strike
        In degrees clockwise from north. A `catalog` may give each record its own: see `match_suite`.

    Examples
    --------
    >>> north = simqke.Record([0, 1, 0, -1, 0], 0.01, "g", "SITE_000")
    >>> east = simqke.Record([0, 0, 2, 0, 0], 0.01, "g", "SITE_090")
    >>> [(each.name, each.provenance.azimuth, each.pga) for each in simqke.rotate([north, east], strike=0)]
    [('SITE_FN', 90.0, 2.0), ('SITE_FP', 0.0, 1.0)]
    """
    rotation = rotation_for("fault" if to is None else to, strike, read_catalog(catalog) if catalog else {})
    assert rotation is not None
    given = records_among(as_items(records))
    rotated: list[Record] = []
    for pair in _pairs(given):
        try:
            rotated += rotation.apply(pair)
        except InputError as error:
            raise error.within(names_of(pair)) from None
    rotation.describe().log()
    return [*rotated, *filter(is_vertical, given)]


def scale(
    records: Iterable[Record],
    levels: float | str | Sequence[float | str],
    *,
    at: float | str | None = None,
    rotd: int | None = None,
) -> list[Record]:
    """The records at each of several levels in turn, as incremental dynamic analysis needs.

    The components of a known set share one factor, which brings the geometric mean of the horizontals to the level.

    Parameters
    ----------
    levels
        Factors, or with `at` accelerations: in each record's unit, or with their own as in "0.3g".
    at
        The period in s at which the 5 % spectrum is to have the level, or "pga".
    rotd
        50 or 100: take the records in pairs, and bring that RotD spectrum to the level.

    Examples
    --------
    >>> record = simqke.Record([0, 0.2, -0.1, 0], 0.01, "g", "SITE")
    >>> [(each.name, each.provenance.scale_factor) for each in simqke.scale([record], ["0.1g", "0.4g"], at="pga")]
    [('SITE_pga0.1g', 0.5), ('SITE_pga0.4g', 2.0)]
    """
    period = as_period(at)
    arguments.check_rotd(rotd)
    given = list(records)
    sets: dict[object, list[Record]] = {}
    paired = {id(record): id(pair[0]) for pair in (_pairs(given) if rotd else ()) for record in pair}
    for record in given:
        place = record.provenance
        in_file = (place.run, place.number) if place.component and place.number else None
        sets.setdefault(in_file or paired.get(id(record), id(record)), []).append(record)
    results = []
    for level in [levels] if isinstance(levels, str | float | int) else levels:
        for members in sets.values():
            factor, suffix = _factor(members, level, period, rotd)
            results += [_scaled(record, factor, suffix) for record in members]
    return results


def as_period(given: float | str | None) -> float | None:
    """The value of --scale-at in s, where the PGA has 0."""
    try:
        period = None if given is None else 0.0 if str(given).casefold() == "pga" else float(given)
    except ValueError:
        period = math.nan
    if period is not None and not 0 <= period <= limits.LONGEST_PERIOD:
        raise InputError(f"--scale-at is {given}.", "Give a period in s, such as the structure's T1, or pga.")
    return period


def intensity(records: Sequence[Record], period: float, damping: float = 0.05, percentile: int | None = None) -> float:
    """Sa at a period (s), or at 0 the PGA, in the first record's unit.

    That of a pair is its RotD `percentile`, or else the geometric mean of its components.
    """
    if percentile and len(records) == 2:
        return float(spectra.rotd(records[0], records[1], [period], damping, percentile)[0])
    values = [spectra.response_spectrum(each.to(records[0].unit), [period], damping).psa[0] for each in records]
    return float(np.exp(np.log(values).mean()))


def _pairs(records: Sequence[Record]) -> list[SeedSet]:
    pairs, unpaired, _ = find_pairs([record for record in records if not is_vertical(record)])
    if unpaired or not pairs:
        problem = f"the other horizontal component of {(unpaired or records)[0].name} is missing."
        raise InputError(problem, "Name both, with names that are alike, as in SITE_NS and SITE_EW.")
    for pair in pairs:
        check_seed_set(pair)
        if warning := pair_warning(*pair):
            warning.log()
    return pairs


def _factor(members: list[Record], level: float | str, period: float | None, rotd: int | None) -> tuple[float, str]:
    """With what it adds to the names."""
    text = f"{level:g}" if not isinstance(level, str) else level.replace(" ", "").replace("/", "_")
    if period is None:
        if not text.replace(".", "", 1).isdecimal() or not float(text):
            raise InputError(f"the factor is {level}.", "Give a positive number, or --scale-at for an acceleration.")
        return float(level), f"_x{text}"
    judged = [record for record in members if not is_vertical(record)] or members
    for record in judged:
        record.require_motion()
    wanted = arguments.as_peak(level, judged[0].unit, judged[0].name) or 0.0
    return wanted / intensity(judged, period, percentile=rotd), f"_T{period:g}s_sa{text}" if period else f"_pga{text}"


def _scaled(record: Record, factor: float, suffix: str) -> Record:
    """It no longer fits any target that it was made for. No kind is claimed for a record whose kind was not known."""
    earlier = record.provenance
    provenance = replace(earlier, seed_factor=earlier.seed_factor and earlier.seed_factor * factor)
    if earlier.scale_factor or earlier.kind is MotionKind.SCALED or not (earlier.was_fitted or earlier.edited):
        provenance = replace(
            provenance, source=earlier.source or record.name, scale_factor=(earlier.scale_factor or 1.0) * factor
        )
    result = Record(record.acceleration * factor, record.time_step, record.unit, record.name + suffix)
    run = provenance.run and provenance.run + suffix  # each level is a suite of its own
    result.context = record.context._replace(provenance=replace(provenance, run=run), targets=(), basis=None)
    return result


def edited(
    records: list[Record],
    to: str | None,
    strike: float | None,
    catalog: str | None,
    levels: str | None,
    at: str | None,
    rotd: int | None,
) -> list[Record]:
    """The records as the options of `export` ask: rotated, and then scaled."""
    if (to, strike, catalog) != (None, None, None):
        records = rotate(records, to, strike=strike, catalog=catalog)
    if levels is None and (at or rotd):
        raise InputError("no level is given to scale to.", "Give --scale, as in --scale 0.2g,0.4g.")
    return records if levels is None else scale(records, levels.split(","), at=at, rotd=rotd)
