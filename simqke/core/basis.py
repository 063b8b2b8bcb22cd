"""The basis of a run's verdict, as it travels with the run's records."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class StoredBasis:
    """What a run was judged by, apart from its targets. `verdicts.basis` turns it into a `Basis`."""

    histories: int  # how many records the run holds; fewer of them cannot pass its rules
    criteria: Mapping[str, Any] | None = None  # the fields of its `Criteria`, with the content of any rules file
    pga: float | None = None  # the design peak ground acceleration that the user gave, in the run's unit
    max_correlation: float | None = None
    scatter: float | tuple[tuple[float, float], ...] | None = None  # σ of ln Sa, or (period in s, σ) pairs
