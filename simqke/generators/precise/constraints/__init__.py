"""What a motion must satisfy besides its spectrum. `base` has the interface of the inequality constraints."""
