"""The precise method: time-domain spectral matching, solved as a constrained optimization problem.

Unknowns
--------
The samples a of the ground acceleration: an array with one row, or with two for a horizontal pair that is fitted to a
RotD spectrum. The iteration starts from enveloped noise or from a seed record. Each change to a is weighted by the
envelope, so that the quiet parts of the motion stay quiet.

Objective
---------
For oscillator i, of period T_i and damping ratio ζ_i, let r_i(a) be its peak response divided by the target's.
The *misfit*

    max_i |r_i(a) - 1|

is to be brought within the tolerance by a small change to a. The solvers work on a *fitting grid* of oscillators. The
result is measured on a *verification grid* that is 3 or 9 times as dense, and periods that fail there are added to
the fitting grid.

A response history is linear in a, but r_i is the largest of its local peaks, and so is only piecewise smooth. The local
peak that sets r_i is the *primary peak*. The others are *secondary peaks*: any of them may overtake it after a step.

Constraints
-----------
Linear equalities, which every step satisfies by projection:

- the motion ends at rest, and gains no long-period displacement (`constraints.at_rest`).

Nonlinear constraints, which are linearized at every step:

- `constraints.peak_acceleration`: the PGA has the value requested, and still reaches it after a shake table's filter;
- `constraints.peak_motion`: the ground hardly moves before and after the shaking, and its PGV and PGD are bounded;
- `constraints.energy`: the Arias intensity builds up as that of the envelope or seed record does, a fit at several
  dampings keeps its energy, and the power spectral density stays above a floor;
- `constraints.unfitted_spectra`: the spectrum outside the range is bounded, and a recorded pair keeps RotD100/RotD50;
- `constraints.correlation`: the correlation with other motions is bounded.

Solvers
-------
1. `solvers.gauss_newton` repeats the least-norm change that moves selected peaks into a band about the target, to
   first order. It is the faster and the more accurate, and is tried first for a single damping.
2. `solvers.augmented_lagrangian` minimizes a penalty on all the peaks by L-BFGS. It serves for several dampings, and
   where the first solver stalls or fails, as on a target that no motion can meet everywhere.

Modules
-------
    goal.py          the data of the problem: targets, period range, tolerance, limits
    generator.py     entry point for a deck, with the figures of SIMQKE's listing
    matcher.py       entry point for one motion or pair: selects the constraints, restarts, keeps the best result
    stages.py        the sequence of solvers that is applied to one starting motion
    starts.py        starting motions
    fading.py        the window that makes every motion start and end quietly
    coverage.py      the messages on where a result misses its target
    blas.py          single-threaded BLAS, for reproducible rounding
    model/           r(a) and its Jacobian
    constraints/     the constraints, and their linearization
    solvers/         the two solvers and their parts

Sources
-------
Correcting a motion by reversed impulse responses is due to Kaul (1978) and to Lilhanand and Tseng (1988). The steps are
regularized as by Levenberg (1944) and Marquardt (1963), and their quadratic program is solved by Hildreth's (1957)
method. L-BFGS is Nocedal's (1980), and the method of multipliers is that of Hestenes (1969) and Powell (1969). These
works are cited from memory. The tuned constants are our own, and the comment on each says what it trades.
"""
