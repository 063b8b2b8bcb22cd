"""Input decks. A card is one line of a deck, and values go by their Fortran names, such as NPA.

booth, pc, ohsaki    one module for each dialect. `dialect` says what it provides, and `detection` lists them
read, detection      reading a deck of any dialect
fields, cards        the values on a line, and reading a deck card by card
simqke_cards         the cards that Booth and pc decks share
simqke_dialect       the timing, target and warnings that they share
consistency          whether their cards together describe one possible motion
implied_peak         the AGMX that goes with their target
checks               the valid range of each value
new, convert         making a Booth deck for a target, or from a pc deck
earthquake           Booth decks for earthquake-like motions
"""
