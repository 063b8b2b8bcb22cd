"""Sizes beyond which input is refused at once. All lie well above real use."""

SAMPLES = 2_000_000
PERIODS = 20_000
HISTORIES = 1_000_000
DAMPINGS = 100
CYCLES = 1_000
TRIALS = 1_000
TABLE_ROWS = 100_000
DECK_BYTES = 10_000_000
RECORD_BYTES = 200_000_000
LISTING_BYTES = 2_000_000_000
SHORTEST_PERIOD = 1e-4  # s
LONGEST_PERIOD = 1e3  # s
STEPS_PER_PERIOD = (0.01, 1e6)  # T / dt; outside it the work or the rounding error grows without use
OSCILLATOR_STEPS = 2e11  # for one history, about a minute
MAGNITUDES = (1e-12, 1e12)  # of accelerations and spectral values, in any unit
UNCORRELATED_HISTORIES = 50
