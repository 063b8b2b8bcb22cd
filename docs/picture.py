"""Draws the README's picture. Run it from the top of the checkout."""

from matplotlib.figure import Figure

import simqke

deck = simqke.read_deck("inputs/EC8.DAT")
figure = Figure((11, 3.3), layout="constrained")
left, middle, right = figure.subplots(1, 3)
for match, ax in (("classic", left), ("precise", middle)):
    suite = simqke.generate(deck, simqke.Options(match=match, npa=7))
    simqke.plot_spectra(suite, ax=ax).set(title=f"--match {match}", ylim=(0, 9))
simqke.plot_history(suite[0], envelope=suite.envelope, ax=right).set(title="One precise history", ylim=(-4, 4))
figure.savefig("docs/picture.png", dpi=110)
