"""Made-up recordings, for tests of matching and selection."""

import numpy as np

import simqke

STEP = 0.02


def recording(seed, peak=0.3, name=""):
    """Filtered noise in g that ends at rest."""
    random = np.random.default_rng(seed)
    times = np.arange(1200) * STEP
    frequencies = np.fft.rfftfreq(times.size, STEP)
    low, high = np.exp(random.normal(np.log([0.6, 5]), 0.25))
    gains = 1 / (low**2 + frequencies**2) / np.sqrt(1 + (frequencies / high) ** 4)
    displacement = np.sin(np.pi * times / 24) ** 2 * np.fft.irfft(gains * np.fft.rfft(random.normal(size=1200)))
    values = np.diff(displacement, 2, prepend=[0, 0], append=[0, 0])
    return simqke.Record(values * peak / np.abs(values).max(), STEP, "g", name)
