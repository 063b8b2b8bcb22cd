"""The forward model: spectral ratios of a motion (`grid`), and their derivatives (`jacobian`)."""
