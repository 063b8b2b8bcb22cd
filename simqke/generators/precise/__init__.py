"""The precise match: damped least-norm steps on the peaks of the oscillators."""
