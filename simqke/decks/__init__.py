"""Input decks: Fortran cards, and the Booth, pc and Ohsaki layouts."""
