"""The solvers `gauss_newton`, with `least_norm`, and `augmented_lagrangian`, with `lbfgs`. Both use `evaluation`."""
