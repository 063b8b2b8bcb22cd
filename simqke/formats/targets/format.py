"""What a target format's module provides."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from simqke.core.targets import Target
from simqke.core.text import Text


class Given(NamedTuple):
    """The arguments of `read_target`."""

    kind: str | None
    axis: str | None
    units: str | None
    damping: float | None


class TargetFormat(NamedTuple):
    name: str
    recognizes: Callable[[Text], bool]
    read: Callable[[Text, Given], Target]
