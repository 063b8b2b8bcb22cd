"""What a motion must satisfy besides its spectrum. `base` has the interface of a constraint, and `Linearization`."""
