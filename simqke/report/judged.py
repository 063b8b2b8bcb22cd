"""The spectra to show with a verdict: those that it judged, with its own numbers, and then the others.

Supports are pooled where they have the same targets and limits. No mean is taken across pools.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from simqke.checks.groups import Group
from simqke.checks.power import JudgedPower
from simqke.checks.spectral import JudgedSpectrum
from simqke.core.motions import Record
from simqke.core.targets import Target, reference_target
from simqke.report.spectra import Band, Spectra, measure_spectra, pairs_of, supports_of
from simqke.verdicts.verdict import Verdict

_PAIRS = "H"  # the label of the horizontal components taken together
_MOST_GROUNDS = 4  # that are shown in full


def misfit_lines(verdict: Verdict) -> list[str]:
    """The misfit of each spectrum that the rules judged. Without rules, of each that has a target."""
    grounds = verdicts_by_ground(verdict) or [verdict]
    spectra = [_with_misfit(ground) for ground in grounds]
    shown = worst_grounds(grounds, spectra)
    lines = [each.describe_misfit() for index in shown for each in spectra[index]]
    if lines and len(shown) < len(grounds):
        lines.append(f"Those are the {len(shown)} that fit worst, of the supports' {len(grounds)} targets.")
    return lines


def worst_grounds(grounds: Sequence[Verdict], spectra: Sequence[Sequence[Spectra]]) -> list[int]:
    """The indices, in order, of the few to show: those that fail, and then those with the largest misfit."""

    def severity(index: int) -> tuple[bool, float]:
        misfits = (float(np.abs(each.misfits).max()) for each in spectra[index] if each.target)
        return grounds[index].outcome == "FAIL", max(misfits, default=0.0)

    return sorted(sorted(range(len(grounds)), key=severity, reverse=True)[:_MOST_GROUNDS])


def _with_misfit(verdict: Verdict) -> list[Spectra]:
    if verdict.criteria is not None:
        return [_as_judged(judged) for judged in verdict.spectra]
    return [each for dampings in spectra_to_show(verdict) for each in dampings if each.target]


def spectra_to_show(verdict: Verdict) -> list[list[Spectra]]:
    """For each component, or for the horizontal pairs, the spectra at each damping. The leading one comes first.

    The verdict is that of records without supports, or one of `verdicts_by_ground`.
    """
    judged = [_as_judged(each) for each in verdict.spectra]
    shown = []
    for group in _with_pairs_together(verdict.groups, judged):
        dampings = [spectra for spectra in judged if spectra.label == group.label]
        judged_dampings = {spectra.damping for spectra in dampings}
        others = [target for target in group.targets if target.damping not in judged_dampings]
        dampings += [replace(measure_spectra(group.records, target), label=group.label) for target in others]
        if not dampings:
            dampings.append(replace(measure_spectra(group.records, None), label=group.label))
        usual = reference_target(group.targets)
        dampings.sort(key=lambda spectra: (not spectra.judged, usual is not None and spectra.damping != usual.damping))
        shown.append(dampings)
    return shown


def _as_judged(judged: JudgedSpectrum) -> Spectra:
    requirement = judged.requirement
    multiple = requirement.multiple or 1.0
    mean = "each mean" if len(supports_of(first for first, *_ in judged.members)) > 1 else "the mean"
    whose = f"limit on {mean}" if requirement.on_mean else "limit on each"
    return Spectra(
        judged.members,
        judged.target.damping,
        judged.target.unit,
        judged.target,
        pairs=requirement.pairs,
        relative_velocity=requirement.relative_velocity,
        periods=judged.periods,
        values=judged.ratios * multiple * judged.target.psa(judged.periods),
        label=judged.label,
        multiple=multiple,
        reference_name=Spectra.reference_name if requirement.reference == "target" else requirement.reference,
        band=Band(requirement.lower, requirement.upper, whose),
        in_hertz=requirement.in_hertz,
        judged=True,
    )


def _with_pairs_together(groups: Sequence[Group], judged: Sequence[Spectra]) -> list[Group]:
    """The groups whose spectra are shown. H1 and H2 are one, if a spectrum of pairs was judged or else fitted."""
    horizontal = [group for group in groups if group.label in ("H1", "H2")]
    records = [record for group in horizontal for record in group.records]
    if not records or not pairs_of(records):
        return list(groups)
    labels = {spectra.label for spectra in judged} - {"V"}
    first, second = horizontal
    is_fitted_as_pairs = any(each.rotd and any(map(each.same_as, second.targets)) for each in first.targets[:1])
    if _PAIRS not in labels and (labels or not is_fitted_as_pairs):
        return list(groups)
    others = [group for group in groups if group not in horizontal or group.label in labels]
    return [Group(_PAIRS, records, () if labels - {_PAIRS} else first.targets), *others]


def records_by_ground(records: Sequence[Record]) -> list[list[Record]]:
    """The records of supports, by the targets that they were made for. All other records form one list."""
    found: dict[Hashable, list[Record]] = {}
    for record in records:
        provenance = record.provenance
        key = (provenance.ground, _targets_key(record.context.targets)) if provenance.support else None
        found.setdefault(key, []).append(record)
    return list(found.values())


def verdicts_by_ground(verdict: Verdict) -> list[Verdict]:
    """The verdict with the groups and spectra of each pool alone. Its clauses and defects are those of the pool."""
    pools: dict[Hashable, list[Verdict]] = {}
    for own in verdict.by_support.values():
        pools.setdefault(_pool_key(own), []).append(own)
    return [_pooled(members) for members in pools.values()]


def _targets_key(targets: Sequence[Target]) -> Hashable:
    return tuple((each.damping, each.periods.tobytes(), each.accelerations.tobytes()) for each in targets)


def _pool_key(verdict: Verdict) -> Hashable:
    """Limits may differ on one ground too, since a matched record and an artificial motion have other clauses."""
    groups = [(each.label, each.records[0].provenance.ground, _targets_key(each.targets)) for each in verdict.groups]
    spectra = [
        (each.label, each.periods.tobytes(), each.requirement.lower, each.requirement.upper, each.requirement.on_mean)
        for each in verdict.spectra
    ]
    return (*groups, *spectra, *((each.label, each.on_mean) for each in verdict.power_spectra))


def _pooled(verdicts: Sequence[Verdict]) -> Verdict:
    return replace(
        verdicts[0],
        records=sum(each.records for each in verdicts),
        clauses=tuple(clause for each in verdicts for clause in each.clauses),
        faults=tuple(defect for each in verdicts for defect in each.defects),
        groups=tuple(map(_pooled_group, zip(*(each.groups for each in verdicts), strict=True))),
        spectra=tuple(map(_pooled_spectrum, zip(*(each.spectra for each in verdicts), strict=True))),
        power_spectra=tuple(map(_pooled_power, zip(*(each.power_spectra for each in verdicts), strict=True))),
    )


def _pooled_group(groups: Sequence[Group]) -> Group:
    records = [record for group in groups for record in group.records]
    return replace(groups[0], records=records, places=[place for each in groups for place in each.places], support=None)


def _pooled_spectrum(spectra: Sequence[JudgedSpectrum]) -> JudgedSpectrum:
    members = tuple(member for each in spectra for member in each.members)
    return replace(spectra[0], ratios=np.vstack([each.ratios for each in spectra]), members=members)


def _pooled_power(spectra: Sequence[JudgedPower]) -> JudgedPower:
    return replace(
        spectra[0],
        group=_pooled_group([each.group for each in spectra]),
        densities=np.vstack([each.densities for each in spectra]),
        target_densities=np.vstack([each.target_densities for each in spectra]),
    )
