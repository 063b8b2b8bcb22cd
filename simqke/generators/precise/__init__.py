"""The precise match: damped least-norm steps on the peaks of the oscillators.

Correcting a motion by reversed impulse responses is due to Kaul (1978) and to Lilhanand and Tseng (1988). The damping
of the steps follows Levenberg (1944) and Marquardt (1963), and their bounds are solved by Hildreth's (1957) method.
Hard goals are searched by Nocedal's (1980) L-BFGS and the method of multipliers of Hestenes and Powell (1969).
These works are cited from memory. The tuned factors are our own, and each says what it trades.
"""
