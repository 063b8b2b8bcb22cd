"""The supports of a long structure, each of which gets a motion of its own."""

from __future__ import annotations

from dataclasses import dataclass

from simqke.core.provenance import Provenance
from simqke.core.targets import Target


@dataclass(frozen=True, eq=False)
class Support:
    """A point of the ground, at `x` and `y` (m). Without `targets` of its own, it has those of its run."""

    name: str
    x: float
    y: float = 0.0
    targets: tuple[Target, ...] = ()  # horizontal, one for each damping
    vertical_targets: tuple[Target, ...] = ()


@dataclass(frozen=True, eq=False)
class SupportLayout:
    """The supports, and how the ground motion varies between them."""

    supports: tuple[Support, ...]
    coherency: str  # the model, as `dynamics.coherency.parse_coherency` reads it
    apparent_velocity: float | None = None  # m/s; None for no wave passage
    azimuth: float = 0.0  # of the waves' travel, in degrees from +x towards +y

    def named(self, name: str | None) -> Support | None:
        return next((support for support in self.supports if support.name == name), None)

    def targets_of(self, provenance: Provenance) -> tuple[Target, ...]:
        """Those of a history's support and direction, if the support has its own."""
        support = self.named(provenance.support)
        if support is None:
            return ()
        return support.vertical_targets if provenance.is_vertical else support.targets
