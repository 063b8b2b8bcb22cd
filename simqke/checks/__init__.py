"""How a suite is measured: requirements, clauses and defects. Nothing here knows a particular standard."""
