"""Motions at several supports, each fitted to its own target, with the cross-spectra of a coherency model.

Unknowns
--------
The samples a_j of the ground acceleration at every support j, before its delay by wave passage: one row, or two for a
horizontal pair that is fitted to a RotD spectrum. Supports that must move alike share one motion (`layout`).

Starting point
--------------
Independent sources w_k, each the starting motion of a precise match, are mixed at each frequency f:

    a_j(f) = g_j(f) · Σ_k L_jk(f) · w_k(f),    L·Lᵀ = Γ,

where Γ(f) is the model's coherency matrix and g_j a smooth real gain for the support's ground. These motions have the
model's coherency on average, and miss their targets by some 35 %. To condition on a known motion, it is made the first
source, the first row of L is made (1, 0, ..., 0), and a_1 is held fixed.

Objective
---------
Fitting each support alone would add incoherent motion, and so relative displacement, which is what loads a deck.
The supports are therefore fitted together, by the method of multipliers on

    F = Σ_j F_j(D_j a_j) + G(a_1, ..., a_n).

F_j is the precise match's penalty on the spectrum and the constraints of support j, and D_j the filter that delays it
by a fraction of a time step. G penalizes each pair's departure from the model, in coherency and in RMS relative
displacement. The fit stops as soon as every support is within its tolerance: a closer one changes the motions more.

Solver
------
L-BFGS is preconditioned by about the covariance of the motions themselves, so that a correction at one support is
shared with the others as far as they are coherent with it. All else is linear, and the same at every support:
the weighting by the envelope, the projection that leaves the motion at rest, and the final scale factor.

Modules
-------
    generator.py       entry points: for a deck, and around a known motion
    layout.py          the distinct motions, the place of each in its record, and D
    mixing.py          Γ and L as filters, the sources, and the starting motions
    support_fit.py     F_j, and a support's fits and notices
    cross_spectra.py   G
    joint.py           the solver, which supports each of its iterations changes, and when it stops

Sources
-------
Mixing by a square root of the cross-spectral matrix is the spectral representation method of Shinozuka and Jan (1972),
and Vanmarcke, Heredia-Zavoni and Fenton (1993) condition it on known motions. These works are cited from memory. The
joint fit and its constants are our own.
"""
