"""Numerics: oscillators, spectra, Fourier analysis, integration, baselines and envelopes."""
