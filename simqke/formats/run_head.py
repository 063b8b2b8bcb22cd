"""A run's account of itself: all of the run record but its lists of histories and files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from simqke.core.basis import StoredBasis
from simqke.core.messages import Message
from simqke.core.motions import Context, history_name
from simqke.core.provenance import Provenance
from simqke.core.selection import Selection
from simqke.core.supports import SupportLayout
from simqke.core.targets import Target
from simqke.core.units import Unit
from simqke.version import __version__


@dataclass(frozen=True)
class StoredDeck:
    """The deck of a run. `decks.dialects.restore` makes a deck of its `values`, which are those that were run."""

    file: str
    sha256: str
    values: dict[str, Any]


@dataclass(frozen=True)
class SeedRecord:
    """The record that a history was matched or scaled from. Its `pga` is in the run's unit."""

    name: str
    samples_sha256: str
    pga: float
    understood: str = ""


@dataclass(frozen=True, kw_only=True)
class RunSettings:
    """The options that shaped the motions, apart from those that went into the deck's values and the targets."""

    components: int = 1
    max_correlation: float | None = None
    tolerance: float | None = None
    vertical_tolerance: float | None = None
    rotd: int | None = None
    scatter: float | tuple[tuple[float, float], ...] | None = None  # σ of ln Sa, or (period in s, σ) pairs
    baseline: str | None = None
    high_pass_hz: float | None = None
    criteria: Mapping[str, Any] | None = None  # the fields of the `Criteria` that the fit aimed at
    ohsaki_table: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class StoredAim:
    """What the fit of one direction aimed at: the user's target times `factor`, within `tolerance`, a ratio."""

    factor: float = 1.0
    tolerance: float | None = None
    periods: tuple[float, float] | None = None  # the shortest and longest, in s


@dataclass(frozen=True, kw_only=True, eq=False)
class RunHead:
    """What a run was given and what it concluded, whatever made its motions."""

    name: str
    title: str
    method: str
    method_title: str = ""  # the method in words
    fingerprint: str  # the same for all ranges of one suite
    numbers: range  # of the histories, or sets, that this run made
    unit: Unit
    time_step: float | None  # in s. None, as is `samples`, where the histories differ in it
    samples: int | None
    plateau: float | None = None  # the length in s of the envelope's plateau
    targets: tuple[Target, ...] = ()  # horizontal, one for each damping, in `unit`
    vertical_targets: tuple[Target, ...] = ()
    supports: SupportLayout | None = None  # if each has a motion. `numbers` then counts realizations
    aims: Mapping[str, StoredAim] = field(default_factory=dict)  # "horizontal" and "vertical"; none before version 3
    options: RunSettings = field(default_factory=RunSettings)
    basis: StoredBasis | None = None
    seed: int | None = None  # the random seed
    deck: StoredDeck | None = None
    seed_record: SeedRecord | None = None  # of a run that fitted one record alone
    selection: Selection | None = None  # of a run that chose its records among more
    command: str = ""  # empty for a run from Python, and in versions 1 and 2
    warnings: tuple[Message, ...] = ()  # and remarks
    verdict: str | None = None  # its summary line
    clauses: tuple[Mapping[str, Any], ...] = ()  # the verdict's, as they were judged; none before version 4
    defects: tuple[Mapping[str, str], ...] = ()  # likewise
    program_version: str = __version__

    def context_for(self, provenance: Provenance) -> Context:
        """The context of one of the run's histories, with the targets for its support and direction."""
        own = self.supports.targets_of(provenance) if self.supports else ()
        common = self.vertical_targets if provenance.is_vertical else self.targets
        return Context(provenance, self.plateau, own or common, self.basis, supports=self.supports)

    def history_name(self, provenance: Provenance) -> str:
        component = provenance.component if self.options.components > 1 else None
        name = history_name(self.name, provenance.number or 1, component, provenance.support)
        return f"{name}_{provenance.direction}" if provenance.direction else name

    @property
    def histories_per_number(self) -> int:
        """How many histories share a number: the components of a set, at each support."""
        return self.options.components * (len(self.supports.supports) if self.supports else 1)
