"""Rotating and scaling records without a target."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from simqke.core.errors import InputError
from simqke.core.motions import Record
from simqke.core.provenance import MotionKind
from simqke.core.text import PathLike
from simqke.formats.peer_search import read_catalog
from simqke.generators.scaling import intensity
from simqke.runs import arguments
from simqke.runs.records.pairing import find_pairs
from simqke.runs.records.plan import as_period
from simqke.runs.records.rotation import rotation_for
from simqke.runs.records.seeds import SeedSet, check_seed_set, is_vertical, names_of, pair_warning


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
    given = list(records)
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
    if earlier.kind is MotionKind.SCALED or not (earlier.was_fitted or earlier.edited):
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
