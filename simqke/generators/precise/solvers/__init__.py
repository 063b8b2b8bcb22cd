"""`gauss_newton` takes its steps from `least_norm`, and `augmented_lagrangian` minimizes `penalty` by `lbfgs`.

Both rank their iterates by `evaluation`.
"""
