"""The supports of a verdict, pooled where they have the same targets and limits. No mean is taken across pools."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from simqke.checks.groups import Group
from simqke.checks.power import JudgedPower
from simqke.checks.spectral import JudgedSpectrum
from simqke.core.messages import first_few
from simqke.core.motions import Record
from simqke.core.targets import Target
from simqke.verdicts.verdict import Verdict

MOST_GROUNDS = 4  # that are shown in full


def supports_of(records: Iterable[Record]) -> list[str]:
    return list(dict.fromkeys(name for record in records if (name := record.provenance.support)))


def describe_supports(names: Sequence[str]) -> str:
    """As in "support A1" or "supports A1, P2, P3 and 47 more"."""
    return f"supports {first_few(names, 4)}" if len(names) > 1 else "".join(f"support {name}" for name in names)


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
