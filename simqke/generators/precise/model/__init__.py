"""The forward model: spectral ratios of a motion (`grid`), their derivatives (`jacobian`), and `linearization`."""
