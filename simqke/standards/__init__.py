"""Design spectra and acceptance rules: a module for each standard, listed in `catalog`."""
