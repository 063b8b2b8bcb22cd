"""Moved to `model.jacobian`."""

from simqke.generators.precise.model.jacobian import block_diagonal

for_components = block_diagonal  # RENAMED
