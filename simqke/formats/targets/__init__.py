"""Target spectra in files: a module for each format, listed in `read`."""
