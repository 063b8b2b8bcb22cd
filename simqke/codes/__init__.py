"""Design spectra and acceptance rules."""
