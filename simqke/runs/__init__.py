"""From a deck and its options to motions, and from motions to files."""
