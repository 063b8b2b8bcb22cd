"""The histories that a listing prints."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError, Place
from simqke.core.messages import Message
from simqke.core.motions import Context, history_name
from simqke.core.provenance import COMPONENTS, MotionKind, Provenance
from simqke.core.remedies import Remedy
from simqke.core.targets import Target
from simqke.core.units import UNKNOWN, G, Unit
from simqke.formats.listing.content import ACCELEROGRAM, Listing, Section
from simqke.formats.records.samples import Samples
from simqke.formats.run_lookup import RANGE_ENDING


def histories_of(listing: Listing, stem: str, unit: Unit | None, time_step: float | None) -> list[Samples]:
    """Each history's samples, with its name and context. `unit` and `time_step` are what the user gave."""
    histories = [(section, section.accelerogram) for section in listing.histories if section.accelerogram is not None]
    if not histories:
        raise InputError("this listing holds no accelerogram.", "Use one with a SIMULATED GROUND ACCELERATION block.")
    listed_unit = _listed_unit(listing, unit)
    run = re.sub(f"{RANGE_ENDING}$", "", stem)
    found = []
    for index, (section, values) in enumerate(histories):
        _check_samples(listing, section, values, index, histories[0][1].size)
        provenance = _provenance(listing, section, index, run)
        target = _listed_target(listing, section, listed_unit or UNKNOWN, provenance.component)
        context = Context(provenance, section.origin.plateau, (target,) if target else (), understood=listing.doubt)
        number = section.support.realization if section.support else index // listing.components + 1
        name = history_name(stem, number, provenance.component, provenance.support)
        name += f"_{provenance.direction}" if provenance.direction else ""
        step = section.figure("time step") or _listed_step(listing, values, time_step)
        found.append(Samples(values, step, listed_unit, name=name if len(histories) > 1 else stem, context=context))
    return found


def _listed_unit(listing: Listing, given: Unit | None) -> Unit | None:
    if listing.unit is not None or given is not None or listing.head.figure("AGMX") is not None:
        return listing.unit
    text = (
        "this piece of a listing is taken to be in g, as SIMQKE prints. If it is from Booth's revision, give --units."
    )
    Message(text, place=Place(listing.file), kind="unit assumed").log()
    return G


def _check_samples(listing: Listing, section: Section, values: Floats, index: int, size_of_first: int) -> None:
    if np.isnan(values).any():
        sample = int(np.isnan(values).argmax())
        place = Place(listing.file, section.series[ACCELEROGRAM, "acceleration"].line + sample // 15)
        problem = f"sample {sample + 1} was printed as asterisks, so its value is lost."
        raise InputError(problem, "Run the deck again.", place)
    stated = section.figure("samples") or listing.head.figure("samples") or listing.banner.get("Samples")
    wanted = int(stated or size_of_first)
    if values.size != wanted:
        problem = f"history {index + 1} has {values.size} samples, but should have {wanted}."
        raise InputError(problem, "The listing is cut short or edited. Run the deck again.")


def _provenance(listing: Listing, section: Section, index: int, run: str) -> Provenance:
    """Of the history with this index in the file."""
    origin = section.origin
    number = index // listing.components + 1
    if origin.part_of is not None:
        number = origin.first_number + (index - origin.histories_above) // listing.components
    kind = _kind(listing, section)
    provenance = Provenance(
        kind,
        on_users_word=kind is MotionKind.SCALED,
        component=COMPONENTS[index % listing.components] if listing.components > 1 else None,
        number=number,
        run=run,
        source=section.seed_name,
        scale_factor=section.figure("FACTOR") if section.scaled or listing.method == "scale" else None,
        part_of=origin.part_of,
        presumed_fitted=kind is MotionKind.UNKNOWN,
        lost_pulse=section.lost_pulse,
        high_pass=section.figure("high pass"),
        direction=section.direction,
        seed_factor=section.figure("seed factor"),
    )
    if section.support is None:
        return provenance
    realization, name, count, ground = section.support
    return replace(provenance, number=realization, support=name, support_count=count, ground=ground)


def _kind(listing: Listing, section: Section) -> MotionKind:
    """A deck gives artificial motions, whichever program ran it. So does scaling them."""
    if section.scaled:
        return MotionKind.SCALED
    is_from_a_deck = not section.seed_name and listing.banner.get("Deck") != "none"
    if is_from_a_deck or section.origin.kind == MotionKind.ARTIFICIAL.value:
        return MotionKind.ARTIFICIAL
    return MotionKind.MATCHED if section.origin.kind in ("", MotionKind.MATCHED.value) else MotionKind.UNKNOWN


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
    problem = f"{values.size} samples at {step:g} s do not make the duration of {duration:g} s."
    if abs(implied - printed) > 0.00051:
        raise InputError(problem, "The listing is cut short or edited. Run the deck again.")
    error = InputError(problem, "If the listing is whole, its time step was rounded in print.")
    raise error.suggesting(Remedy({"time_step": float(f"{implied:.4g}")}))


def _listed_target(listing: Listing, section: Section, unit: Unit, component: str | None) -> Target | None:
    periods = section.values("spectrum 1", "period")
    periods = section.values("final", "period") if periods is None else periods
    velocities, damping = section.values("final", "target"), section.values("spectrum 1", "damping")
    if periods is None or velocities is None or damping is None:
        return None
    try:
        target = Target.from_table(periods, velocities, "sv", unit, float(damping[0]), "the listing's target")
    except InputError:  # too coarsely printed to serve
        return None
    peak = None if component == "V" else listing.head.figure("AGMX")
    rotd = None if component == "V" else section.figure("RotD") or listing.banner.get("RotD")
    return replace(
        target,
        peak_acceleration=peak and peak / unit.length_factor,
        relative_velocity=listing.relative_velocity,
        rotd=int(rotd) if rotd else None,
    )
