"""From a deck to its plan, and from the plan to its motions."""
