"""The two solvers, which both rank their iterates by `evaluation`.

- `gauss_newton` takes its steps from `least_norm`, and escapes local minima by `valleys`.
- `augmented_lagrangian` minimizes `penalty` by `lbfgs`.
"""
