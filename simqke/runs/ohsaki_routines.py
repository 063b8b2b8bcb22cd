"""Ohsaki's subroutines ENVL and WGEN, with the arguments of his manuals.

What a subroutine takes is an argument here, and what it returns is a field of the result, in the manual's order. The
dimension ND and the workspaces UW1 and UW2 are not needed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.decks import OhsakiDeck
from simqke.core.errors import InputError
from simqke.dynamics import envelopes
from simqke.runs.deck.generating import generate


class EnvlResult(NamedTuple):
    """What `envl` returns."""

    tb: float  # the start of the principal shock, in s
    tc: float  # its end
    td: float  # the duration
    e: Floats  # the envelope at N equally spaced times from 0 to TD


class WgenResult(NamedTuple):
    """What `wgen` returns."""

    acc: Floats  # the accelerogram, in gal
    dt: float  # its time step, in s
    amax: float  # its peak, in gal
    vmax: float  # its peak velocity, in cm/s
    mxcycl: int  # the iterations that were made
    err: float  # the RMS error that was reached


def envl(em: float, n: int) -> EnvlResult:
    """Ohsaki's envelope for the magnitude `em`, at `n` points. Returns TB, TC and TD in s, and the envelope E.

    >>> tb, tc, td, e = simqke.envl(7.3, 51)
    >>> print(f"{tb:.2f} {tc:.2f} {td:.2f} {e[-1]:.2f}")
    3.33 15.05 30.83 0.10
    """
    if not 4 <= em <= 9.5:
        raise InputError(f"EM is {em:g}.", "It must be from 4 to 9.5.")
    if n < 2:
        raise InputError(f"N is {n}.", "The envelope needs at least 2 points.")
    rise, plateau_end, duration = envelopes.ohsaki_times(em)
    envelope = envelopes.jennings(np.linspace(0, duration, int(n)), rise, plateau_end, duration)
    return EnvlResult(rise, plateau_end, duration, envelope)


def wgen(em: float, r: float, nn: int, ir: int, mxcycl: int = 10, err: float = 0.05) -> WgenResult:
    """A motion whose relative velocity spectrum fits Ohsaki's, at 5 % damping: the first history of an `OhsakiDeck`.

    Returns ACC, DT, AMAX, VMAX, MXCYCL and ERR, in gal, cm/s and s. Warnings go to the logger "simqke".

    Parameters
    ----------
    em, r
        The magnitude, and the epicentral distance in km.
    nn
        The number of samples, a power of 2.
    ir
        The random seed. The subroutine changed it; here the same seed gives the same motion.
    mxcycl, err
        The most iterations, and the RMS error at which they stop.

    Examples
    --------
    >>> acc, dt, amax, vmax, mxcycl, err = simqke.wgen(7.3, 25.0, 1024, 101, 10, 0.05)
    >>> print(f"{acc.size} samples at {dt:.4f} s, {amax:.0f} gal, {vmax:.1f} cm/s, {mxcycl} iterations")
    1024 samples at 0.0301 s, 412 gal, 13.6 cm/s, 6 iterations
    """
    suite = generate(OhsakiDeck(float(em), float(r), int(nn), int(ir), int(mxcycl), float(err)), jobs=1)
    for message in suite.warnings:
        message.log()
    (motion,) = suite
    peak_velocity = float(np.abs(motion.velocity).max())
    iterations, error = int(motion.facts["iterations"]), motion.facts["error"]
    return WgenResult(motion.acceleration.copy(), motion.time_step, motion.pga, peak_velocity, iterations, error)
