"""The histories that a listing prints."""

from __future__ import annotations

import logging
from dataclasses import replace

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError, Place
from simqke.core.motions import Context, history_name
from simqke.core.provenance import COMPONENTS, MotionKind, Provenance
from simqke.core.targets import Target
from simqke.core.units import UNKNOWN, G, Unit
from simqke.formats.listing.content import Listing, Part
from simqke.formats.records.samples import Samples

log = logging.getLogger("simqke")


def histories_of(
    listing: Listing, stem: str, unit: Unit | None, time_step: float | None
) -> list[tuple[str, Samples, Context]]:
    """Each history's name, samples and context. `unit` and `time_step` are what the user gave."""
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
        stated = part.figure("samples") or listing.head.figure("samples") or listing.banner.get("Samples")
        if values.size != (wanted := int(stated or histories[0][1].size)):
            raise InputError(
                f"history {index + 1} has {values.size} samples, but should have {wanted}.",
                "The listing is cut short or edited. Run the deck again.",
            )
        number, component = (
            index // listing.components + 1,
            COMPONENTS[index % listing.components] if listing.components > 1 else None,
        )
        name = stem if len(histories) == 1 else history_name(stem, number, component)
        target = _listed_target(listing, part, own or UNKNOWN, component)
        kind = MotionKind.SCALED if part.scaled else MotionKind.MATCHED if part.seed_name else MotionKind.ARTIFICIAL
        provenance = Provenance(kind, component=component, number=number, source=part.seed_name)
        context = Context(provenance, targets=(target,) if target else (), understood=listing.doubt)
        samples = Samples(values, part.figure("time step") or _listed_step(listing, values, time_step), own)
        records.append((name, samples, context))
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
    rotd = None if component == "V" else part.figure("RotD") or listing.banner.get("RotD")
    return replace(
        target,
        peak_acceleration=peak and peak / unit.length_factor,
        relative_velocity=listing.relative_velocity,
        rotd=int(rotd) if rotd else None,
    )
