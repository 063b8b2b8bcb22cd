"""One reader for accelerograms in any of the formats."""

from __future__ import annotations

import logging
import math
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from simqke import limits
from simqke.arrays import Floats
from simqke.decks.read import parse_deck
from simqke.errors import InputError, Place
from simqke.formats import arrays, run_record
from simqke.formats.columns import read_columns
from simqke.formats.listing_read import Listing, Part, is_listing, parse_listing
from simqke.formats.networks import Samples, read_network
from simqke.motions import COMPONENTS, Context, Record, history_name
from simqke.targets import Target
from simqke.text import PathLike, Text, read_text
from simqke.units import UNKNOWN, G, Unit, parse_unit

log = logging.getLogger("simqke")

_PLAIN_SUFFIXES = (".acc", ".at2", ".txt", ".csv", ".dat", ".asc")  # others, such as .EW2, name the component


def read_records(
    path: PathLike, *, units: str | None = None, time_step: float | None = None, column: int | None = None
) -> list[Record]:
    """Every record in a file, whose format is detected. A listing, an array file or a run record may hold several.

    Parameters
    ----------
    units, time_step
        The unit of acceleration and the time step in s, for a file that does not give them. They may not contradict
        one that does. Without `units`, such a file's records have an unknown unit.
    column
        The column of accelerations, from 1, in a table with several.
    """
    name = os.fspath(path)
    try:
        return _read(Path(name), name, None if units is None else parse_unit(units), time_step, column)
    except InputError as error:
        raise error.within(name) from None


def read_record(
    path: PathLike,
    *,
    units: str | None = None,
    time_step: float | None = None,
    column: int | None = None,
    history: int | None = None,
) -> Record:
    """The record in a file. `history`, from 1, selects one of several. See `read_records` for the rest."""
    records = read_records(path, units=units, time_step=time_step, column=column)
    if (history is None and len(records) > 1) or not 1 <= (1 if history is None else history) <= len(records):
        remedy = f"Select one with --history, from 1 to {len(records)}."
        raise InputError(
            f"the file holds {len(records)} {'histories' if len(records) > 1 else 'history'}.",
            remedy,
            Place(os.fspath(path)),
        )
    return records[(history or 1) - 1]


def _read(path: Path, name: str, unit: Unit | None, time_step: float | None, column: int | None) -> list[Record]:
    if path.suffix.lower() == ".json":
        run = run_record.load(path)
        return [
            record
            for file in run.history_files()
            for record in read_records(file, units=unit.name if unit else None, time_step=time_step)
        ]
    if path.suffix.lower() == ".npz":
        found = arrays.read_npz(path)
    else:
        text = read_text(name, limits.LISTING_BYTES if path.suffix.lower() == ".out" else limits.RECORD_BYTES, "record")
        if is_listing(text):
            return _from_listing(parse_listing(text), path.stem, unit, time_step)
        found = [
            (path.stem if path.suffix.lower() in _PLAIN_SUFFIXES else path.name, _samples(text, column, time_step))
        ]
    run_of_file = run_record.find_for(path)
    records = []
    for label, samples in found:
        context = Context()
        if run_of_file is not None and (known := run_of_file.about(label, path, samples)):
            samples, context = known
        records.append(_record(samples, label, unit, time_step, context))
    return records


def _samples(text: Text, column: int | None, time_step: float | None) -> Samples:
    try:
        return read_network(text) or read_columns(text, column, time_step)
    except InputError as error:
        try:
            parse_deck(text)
        except InputError:
            raise error from None
    raise InputError(
        "this is a deck, not a record.", "Run it, and then name the NAME.json or .ACC files that it gives."
    )


def _record(samples: Samples, name: str, unit: Unit | None, time_step: float | None, context: Context) -> Record:
    own = samples.unit if samples.unit and samples.unit.known else None
    if own and unit and own.metres != unit.metres:
        raise InputError(
            f"the file is in {own}, but --units is {unit}.", "Leave out --units. To convert, use --to-units."
        )
    if samples.time_step and time_step and not math.isclose(samples.time_step, time_step, rel_tol=1e-4):
        raise InputError(
            f"the file's time step is {samples.time_step:g} s, but --dt is {time_step:g} s.", "Leave out --dt."
        )
    step = time_step if samples.time_step is None else samples.time_step
    if step is None:
        raise InputError("the file does not give its time step.", "Give it in s with --dt.")
    record = Record(samples.values, step, own or unit, name)
    if context.target is not None and not context.target.unit.known:
        context = context._replace(target=replace(context.target, unit=record.unit))
    record.context = context
    return record


def _from_listing(listing: Listing, stem: str, unit: Unit | None, time_step: float | None) -> list[Record]:
    histories = [(part, part.accelerogram) for part in listing.histories if part.accelerogram is not None]
    if not histories:
        raise InputError("this listing holds no accelerogram.", "Use one with a SIMULATED GROUND ACCELERATION block.")
    own, records = listing.unit, []
    if own is None and unit is None and listing.head.figure("AGMX") is None:
        own = G
        log.warning(
            f"{listing.file}: this piece of a listing is taken to be in g, as SIMQKE prints. If it is "
            "from Booth's revision, give --units."
        )
    for index, (part, values) in enumerate(histories):
        if np.isnan(values).any():
            sample = int(np.isnan(values).argmax())
            place = Place(listing.file, part.series["accelerogram", "acceleration"].line + sample // 15)
            raise InputError(
                f"sample {sample + 1} was printed as asterisks, so its value is lost.", "Run the deck again.", place
            )
        if values.size != histories[0][1].size:
            raise InputError(
                f"history {index + 1} has {values.size} samples and the first {histories[0][1].size}.",
                "The listing is cut short. Run the deck again.",
            )
        number, component = (
            index // listing.components + 1,
            COMPONENTS[index % listing.components] if listing.components > 1 else None,
        )
        name = stem if len(histories) == 1 else history_name(stem, number, component)
        context = Context(number, component, None, _listed_target(listing, part, own or UNKNOWN, component))
        samples = Samples(values, _listed_step(listing, values, time_step), own)
        records.append(_record(samples, name, unit, time_step, context))
    return records


def _listed_step(listing: Listing, values: Floats, given: float | None) -> float | None:
    """The old programs print three decimals, so 0.0025 s shows as 0.002 or 0.003. The duration can tell."""
    printed, duration = listing.time_step, listing.head.figure("DUR")
    if printed is None:
        return None
    step, slack = printed, 0.0051
    if given is not None and abs(given - printed) <= 0.00051:
        step, slack = given, slack + 5e-4 * given * values.size  # the remedy below offers it to four digits
    if duration is None or abs((values.size - 1) * step - duration) <= step + slack:
        return step
    implied = duration / (values.size - 1)
    remedy = "The listing is cut short or edited. Run the deck again."
    if abs(implied - printed) <= 0.00051:
        remedy = f"If the listing is whole, its time step was rounded in print: give --dt (about {implied:.4g})."
    raise InputError(f"{values.size} samples at {step:g} s do not make the duration of {duration:g} s.", remedy)


def _listed_target(listing: Listing, part: Part, unit: Unit, component: str | None) -> Target | None:
    periods = part.values("spectrum 1", "period")
    periods = part.values("final", "period") if periods is None else periods
    velocities, damping = part.values("final", "target"), part.values("spectrum 1", "damping")
    if periods is None or velocities is None or damping is None:
        return None
    try:
        target = Target.from_table(periods, velocities, "sv", unit, float(damping[0]), "the listing's target")
    except InputError:  # too coarsely printed to serve
        return None
    peak = None if component == "V" else listing.head.figure("AGMX")
    return replace(
        target, peak_acceleration=peak and peak / unit.length_factor, relative_velocity=listing.relative_velocity
    )
