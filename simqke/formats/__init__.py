"""File formats other than decks: listings, records, targets, run records and exports."""
