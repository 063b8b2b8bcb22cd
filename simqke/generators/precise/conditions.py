"""Moved to `constraints.base`."""

from simqke.generators.precise.constraints.base import Constraint

Condition = Constraint  # RENAMED
