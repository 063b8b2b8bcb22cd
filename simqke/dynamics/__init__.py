"""Numerics: oscillators, spectra, Fourier analysis, baselines and envelopes."""
