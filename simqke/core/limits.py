"""Sizes beyond which input is refused at once, which lie well above real use, and the limits on drift."""

SAMPLES = 2_000_000
PERIODS = 20_000
HISTORIES = 1_000_000
DAMPINGS = 100
CYCLES = 1_000
TRIALS = 1_000
TABLE_ROWS = 100_000
DECK_BYTES = 10_000_000
RECORD_BYTES = 200_000_000
SHEET_CELLS = 10_000_000  # from A1 to the last row and column in use
LISTING_BYTES = 2_000_000_000
SHORTEST_PERIOD = 1e-4  # s
LONGEST_PERIOD = 1e3  # s
OSCILLATOR_STEPS = 2e11  # for one history, about a minute
MAGNITUDES = (1e-12, 1e12)  # of accelerations and spectral values, in any unit
UNCORRELATED_HISTORIES = 50

# A motion that ends beyond either of these has drifted.
FINAL_VELOCITY = 0.05  # over the peak velocity
FINAL_DISPLACEMENT = 0.25  # over the peak displacement


def period_range(time_step: float) -> tuple[float, float]:
    """The shortest and longest period in s. Outside them the work or the rounding error grows without use."""
    return time_step * 0.01, time_step * 1e6
