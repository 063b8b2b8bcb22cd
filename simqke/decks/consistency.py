"""Whether the cards of a Booth or pc deck, each valid alone, together describe one possible motion."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.decks import COMPOUND, EXPONENTIAL, PSD_SETTING_TOLERANCE, Deck, PeriodList, SimqkeDeck
from simqke.core.remedies import Remedy
from simqke.decks import implied_peak
from simqke.decks.dialect import ABOUT_PEAK, Conflict, conflict

_LARGEST_PEAK = 1e6  # the listing's F8.4 fields hold no sign and point beside seven digits
_MOST_LOST_VARIANCE = 0.2  # of what the target asks for
_NOTABLE_LOST_VARIANCE = 0.03
_NOTABLE_ADDED_VARIANCE = 1.5
_HIGHEST_ENVELOPE = 2.0
_LEAST_PERIODS_PER_DECADE = 6
_LARGEST_USUAL_DAMPING = 0.3
_LONGEST_USUAL_DURATION = 1000.0  # s
_STRONG = 0.5  # of the envelope's peak
_QUIET = 0.01
_FASTEST_DECAY = 5.0  # 1/s; the motion is then quiet within a second
_RIGID_PERIOD = 0.05  # s
# A row of the target may lie this many times above or below what its neighbours imply. Floor spectra come near.
_HIGHEST_ROW, _LOWEST_ROW = 7.0, 4.0
_FIRST_RISE = 2.5  # of the acceleration, from the first row to the second
_IMPOSSIBLE_ROW = 30.0


def conflicts(deck: SimqkeDeck, envelope: Floats, plateau_end: float, has_own_target: bool) -> Iterator[Conflict]:
    """What is impossible or doubtful in a deck. A target that was not typed in it is taken to be right."""
    yield from _about_envelope_card(deck, plateau_end)
    yield from _about_envelope(deck, np.abs(envelope))
    if has_own_target:
        yield from about_target_rows(deck, (deck.periods[0], deck.periods[-1]))
    yield from _about_peak(deck, has_own_target)
    if isinstance(listed := deck.spectrum_periods, PeriodList) and listed.use_power:
        for number, (period, _) in enumerate(listed.settings, 1):
            if np.abs(deck.periods - period).min() >= PSD_SETTING_TOLERANCE:
                text = f"the PSD setting for {period:g} s has no effect. Give one of the listed periods."
                yield conflict(deck, f"set period {number}", text)
    if deck.target:
        yield from _about_content(deck)
        yield from _about_spectrum(deck)


def _about_envelope_card(deck: SimqkeDeck, plateau_end: float) -> Iterator[Conflict]:
    card = deck.envelope
    if card.case not in (EXPONENTIAL, COMPOUND) and max(card.scale, card.alpha) >= card.duration:
        text = (
            f"DUR is {card.duration:g} s, and is followed by {max(card.scale, card.alpha):g}, which ICASE {card.case} "
            "does not use. Look for a value too many on the envelope card."
        )
        yield conflict(deck, "DUR", text)
    uses_level = card.has_plateau or not deck.gives_power
    if uses_level and (plateau_end if card.has_plateau else card.level) > card.duration:
        effect = "which distorts the first power spectrum"
        if card.has_plateau:
            effect = f"since the plateau would end at {plateau_end:g} s. The motion ends at full strength"
        text = f"TLVL is {card.level:g} s, too late for DUR ({card.duration:g} s), {effect}."
        halfway = card.level - plateau_end + (card.rise + card.duration) / 2
        yield conflict(deck, "TLVL", text, Remedy(cards={"TLVL": round(halfway, 3)}, unit="s"))
    if card.case == COMPOUND and card.alpha == 0 < card.beta:
        text = f"ALFA0 is 0, so the envelope never decays. ICASE 4 does not use BETA0, which is {card.beta:g} /s."
        yield conflict(deck, "ALFA0", text, Remedy(cards={"ALFA0": card.beta}, unit="/s"), impossible=True)
    if card.case == COMPOUND and card.power == 0 < card.rise:
        place = deck.source.places.get("IPOW")
        is_left_out = place is not None and place.span is None
        text = (
            f"IPOW is {'left out' if is_left_out else 0}, so the motion starts at full strength and does not rise "
            f"over TRISE ({card.rise:g} s). IPOW is the last value of the envelope card, after BETA0."
        )
        remedy = Remedy(cards={"IPOW": 2}, purpose="for the usual quadratic rise")
        yield conflict(deck, "IPOW", text, remedy, impossible=is_left_out)
    if card.duration > _LONGEST_USUAL_DURATION:
        yield conflict(
            deck, "DUR", f"DUR is {card.duration:g} s, far longer than an earthquake. Its unit is the second."
        )


def _about_envelope(deck: SimqkeDeck, envelope: Floats) -> Iterator[Conflict]:
    """A scale that is far from 1, and decay rates that do not suit the duration."""
    card = deck.envelope
    if card.case not in (EXPONENTIAL, COMPOUND) or (card.case == COMPOUND and envelope[-1] == 1):
        return
    if (highest := float(envelope.max())) > _HIGHEST_ENVELOPE:
        text = f"A0 is {card.scale:g}, so the envelope peaks at {highest:.3g}, where the method expects 1."
        yield conflict(deck, "A0", text, Remedy(cards={"A0": float(f"{card.scale / highest:.3g}")}))
    shape = envelope / highest
    rates = f"ALFA0 is {card.alpha:g} /s" + (f" and BETA0 {card.beta:g} /s" if card.case == EXPONENTIAL else "")
    quiet_from = np.flatnonzero(shape > _QUIET)[-1] * deck.time_step
    stops_at_once = card.case == COMPOUND and card.alpha > _FASTEST_DECAY
    if shape[-1] > _STRONG:
        effect = f"is cut off at {shape[-1]:.0%} of its full strength at DUR ({card.duration:g} s)"
    elif (quiet_from < card.duration / 4 or stops_at_once) and deck.earthquake is None:
        effect = f"dies away after {quiet_from:.3g} s, though DUR is {card.duration:g} s"
    else:
        return
    yield conflict(deck, "ALFA0", f"{rates}, so the motion {effect}. Check the envelope card.")


def about_target_rows(deck: Deck, fitted: tuple[float, float]) -> Iterator[Conflict]:
    """The row that is furthest out of line with its neighbours, of those that bear on the `fitted` periods (s)."""
    if len(deck.target) < 3:
        return
    periods, velocities = np.array(deck.target, dtype=float).T
    log_periods, logs = np.log(periods), np.log(velocities)
    steps = np.diff(log_periods)
    # An inner row is expected on the line between its neighbours. An end row is expected between the constant
    # acceleration and the constant displacement of its neighbour. The first may be lower, and if rigid is not higher.
    expected = np.empty_like(logs)
    expected[1:-1] = (logs[:-2] * steps[1:] + logs[2:] * steps[:-1]) / (steps[1:] + steps[:-1])
    is_rigid = periods[0] <= _RIGID_PERIOD and periods[1] <= 4 * _RIGID_PERIOD
    level = logs[1] - steps[0]
    expected[0] = np.clip(logs[0], level - math.log(_FIRST_RISE), level if is_rigid else logs[1] + steps[0])
    expected[-1] = np.clip(logs[-1], logs[-2] - steps[-1], logs[-2] + steps[-1])
    bears = (np.append(periods[1:], math.inf) > fitted[0]) & (np.append(0.0, periods[:-1]) < fitted[1])
    departures = np.where(bears, logs - expected, 0.0)
    row = int(np.abs(departures).argmax())
    ratio = math.exp(departures[row])
    if 1 / _LOWEST_ROW <= ratio <= _HIGHEST_ROW:
        return
    name = f"target velocity {row + 1}"
    implied = float(f"{math.exp(expected[row]):.3g}")
    text = (
        f"{name} is {velocities[row]:g} {deck.unit.velocity} at {periods[row]:g} s, but the rows beside it imply about "
        f"{implied:g}. Check these rows of the target for a misplaced point or another unit."
    )
    is_impossible = max(ratio, 1 / ratio) > _IMPOSSIBLE_ROW and fitted[0] <= periods[row] <= fitted[1]
    yield conflict(deck, name, text, impossible=is_impossible)


def _about_peak(deck: SimqkeDeck, has_own_target: bool) -> Iterator[Conflict]:
    peak = deck.peak_acceleration
    implied = implied_peak.implied_peak(deck)
    least, most = implied_peak.possible_peaks(deck, implied) if implied else (0.0, math.inf)
    is_impossible = not least <= peak <= most
    is_typed = has_own_target and bool(deck.target)
    if implied and is_typed and not 0.5 < peak / implied < 2 and _looks_like_accelerations(deck):
        factor = "" if deck.unit.length_factor == 1 else f", and by {deck.unit.length_factor:g} if it is in g"
        text = (
            f"the target looks like accelerations, but SIMQKE takes pseudo-velocities. As it is, it implies a peak of "
            f"{implied:.3g} {deck.unit}, and AGMX is {peak:g}. Multiply each value by T/2π{factor}, or let "
            "`simqke new` write the deck."
        )
        yield conflict(deck, "target velocity 1", text, impossible=is_impossible, kind=ABOUT_PEAK)
    elif implied and is_impossible:
        yield _contradicted_peak(deck, implied, is_typed)
    elif peak >= _LARGEST_PEAK:
        text = f"AGMX is {peak:g}, too large for the listing's fields. Give it and the target in a larger unit."
        yield conflict(deck, "AGMX", text, impossible=True)


def _contradicted_peak(deck: SimqkeDeck, implied: float, target_is_typed: bool) -> Conflict:
    peak = deck.peak_acceleration
    unit = deck.unit.name if deck.unit.known else ""
    spectrum = "target" if deck.target else "power spectrum"
    text = (
        f"AGMX is {f'{peak:g} {unit}'.rstrip()}, but the {spectrum} implies about {f'{implied:.3g} {unit}'.rstrip()}."
    )
    slip = implied_peak.unit_slip(deck, implied)
    if slip is None or not (slip.in_peak or target_is_typed):
        text += " Check the units of both" + (", and that the target is pseudo-velocity." if target_is_typed else ".")
    elif slip.in_peak:
        implied = peak * slip.factor
        text += f" AGMX is probably in {slip.unit}, and must be in {unit or f'the units of the {spectrum}'}."
    else:
        text += (
            f" The target is probably in {slip.unit.velocity}, and must be in {deck.unit.velocity}: multiply its "
            f"velocities by {slip.factor:.5g}."
        )
        return conflict(deck, "target velocity 1", text, impossible=True, kind=ABOUT_PEAK)
    remedy = Remedy(cards={"AGMX": float(f"{implied:.3g}")}, unit=unit)
    return conflict(deck, "AGMX", text, remedy, impossible=True, kind=ABOUT_PEAK)


def _looks_like_accelerations(deck: SimqkeDeck) -> bool:
    """Pseudo-velocity falls towards zero at short periods, where pseudo-acceleration levels off at the PGA."""
    periods, accelerations = implied_peak.target_accelerations(deck)
    values = accelerations * periods
    is_large_when_rigid = periods[0] <= _RIGID_PERIOD and values[0] > 0.25 * values.max()
    is_large_when_stiff = periods[0] <= 3 * _RIGID_PERIOD and values[0] > 0.6 * values.max() > 1.2 * values[-1]
    return bool(is_large_when_rigid or is_large_when_stiff)


def _about_content(deck: SimqkeDeck) -> Iterator[Conflict]:
    """Periods that the target asks for and the motion cannot hold. Its sinusoids run from TMIN/2 to 2·TMAX."""
    shortest, longest = float(deck.periods[0]), float(deck.periods[-1])
    tmin, tmax = deck.content
    fine_step = float(f"{max(shortest, tmin) / 4:.2g}")
    for name, value, held, better in (
        ("DELT", deck.time_step, (2 * deck.time_step, math.inf), min(fine_step, 0.01)),
        ("TMIN", tmin, (tmin / 2, math.inf), shortest),
        ("TMAX", tmax, (0.0, 2 * tmax), longest),
    ):
        lost = 1 - implied_peak.share_between(deck, *held)
        if lost > _NOTABLE_LOST_VARIANCE or longest > held[1]:
            limit = f"below {held[0]:g}" if held[0] else f"above {held[1]:g}"
            text = (
                f"{name} is {value:g} s, so the motion holds no period {limit} s, but the target is to be fitted from "
                f"{shortest:g} to {longest:g} s, and has {lost:.0%} of its power there."
            )
            remedy = Remedy(cards={name: better}, unit="s")
            yield conflict(deck, name, text, remedy, impossible=lost > _MOST_LOST_VARIANCE)
    if implied_peak.variance_below_range(deck) > _NOTABLE_ADDED_VARIANCE:
        text = (
            f"TMIN is {tmin:g} s, far below TS ({shortest:g} s). The classic method then puts most of the motion's "
            "power at periods that it does not fit."
        )
        yield conflict(deck, "TMIN", text, Remedy(cards={"TMIN": shortest}, unit="s"))
    if tmax > max(deck.envelope.duration, 2 * longest):
        text = f"TMAX is {tmax:g} s, longer than the motion and far beyond the spectrum. Such periods only add drift."
        yield conflict(deck, "TMAX", text, Remedy(cards={"TMAX": longest}, unit="s"))


def _about_spectrum(deck: SimqkeDeck) -> Iterator[Conflict]:
    decades = math.log10(deck.periods[-1] / deck.periods[0])
    if isinstance(count := deck.spectrum_periods, int) and count < _LEAST_PERIODS_PER_DECADE * decades:
        text = f"NKK is {count}, so the classic fit and its misfit rest on only {count} periods."
        yield conflict(deck, "NKK", text, Remedy(cards={"NKK": round(50 * decades)}))
    if (damping := deck.dampings[0]) > _LARGEST_USUAL_DAMPING:
        text = f"the first damping is {damping:g}, so the target is taken to be for {100 * damping:g} % damping."
        yield conflict(
            deck, "damping 1", text, Remedy(cards={"damping 1": damping / 100}, purpose=f"for {damping:g} %")
        )
