"""Moved to `model.linearization`."""

from simqke.generators.precise.model.linearization import Linearization

Problem = Linearization  # RENAMED
