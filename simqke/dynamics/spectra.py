"""Response spectra and oscillator histories of records.

For the oscillator ü + 2ζωu̇ + ω²u = -a of period T = 2π/ω and damping ratio ζ, under the ground acceleration a:

    Sd = max |u|        PSV = ω·Sd        PSA = ω²·Sd        Sv = max |u̇|        Sa = max |ü + a|
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from simqke.core import limits
from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.motions import Record
from simqke.core.targets import check_damping
from simqke.core.units import column_name
from simqke.dynamics import solvers
from simqke.dynamics.oscillators import OscillatorBank, Response, precise_bank
from simqke.dynamics.rotd_peaks import ground_rotd

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

METHODS = ("exact", "linear", "average", "newmark", "frequency")
_BETAS = {"linear": 1 / 6, "average": 1 / 4}


class Spectrum:
    """A record's peak responses at `periods` (s) for one `damping` ratio. Made by `response_spectrum`.

    Accelerations are in the record's `unit`, velocities in `unit.velocity` and displacements in `unit.length`.
    """

    def __init__(self, record: Record, periods: Floats, damping: float, method: str, beta: float | None) -> None:
        self.periods = periods
        self.damping = damping
        self.unit = record.unit
        self._record = Record(record.acceleration, record.time_step, record.unit, record.name)  # as it is now
        self._flexible = periods > 0
        self._omegas = 2 * math.pi / periods[self._flexible]
        self._solver_peaks = None  # a row for each `Response`; the exact method finds each when it is asked for
        if method != "exact":
            peaks = [_peaks_by_solver(record, period, damping, beta) for period in periods[self._flexible]]
            self._solver_peaks = np.array(peaks).reshape(-1, 3).T
        self._displacements = self._peaks(Response.DISPLACEMENT)

    def __repr__(self) -> str:
        size = f"{self.periods.size} periods from {self.periods.min():.3g} to {self.periods.max():.3g} s"
        peak = f"peak PSA {self.psa.max():.4g} {self.unit}"
        return f"<Spectrum of {self._record.name!r}: {size}, {100 * self.damping:g} % damping, {peak}>"

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the pseudo-acceleration against the period, and return the axes."""
        from simqke.report.axes import plot_curve

        return plot_curve(self.periods, self.psa, self.unit, self._record.name, self.damping, ax)

    @property
    def sd(self) -> Floats:
        """Relative displacement."""
        return self._with_rigid(self._displacements * self.unit.length_factor, 0.0)

    @property
    def psv(self) -> Floats:
        """Pseudo-velocity, ω·Sd."""
        return self._with_rigid(self._displacements * self._omegas * self.unit.length_factor, 0.0)

    @property
    def psa(self) -> Floats:
        """Pseudo-acceleration, ω²·Sd."""
        return self._with_rigid(self._displacements * self._omegas**2, self._record.pga)

    @cached_property
    def sv(self) -> Floats:
        """Relative velocity."""
        return self._with_rigid(self._peaks(Response.VELOCITY) * self.unit.length_factor, 0.0)

    @cached_property
    def sa(self) -> Floats:
        """Absolute acceleration."""
        return self._with_rigid(self._peaks(Response.ABSOLUTE_ACCELERATION), self._record.pga)

    def table(self) -> pd.DataFrame:
        """A row for each period, with the units in the headings."""
        import pandas as pd

        unit = self.unit
        units = {"psa": unit.name, "psv": unit.velocity, "sd": unit.length, "sa": unit.name, "sv": unit.velocity}
        values = {column_name(name, label): getattr(self, name) for name, label in units.items()}
        return pd.DataFrame({"period_s": self.periods, "damping": self.damping, **values})

    def _peaks(self, response: Response) -> Floats:
        if self._solver_peaks is not None:
            return self._solver_peaks[response]
        if not self._omegas.size:
            return self._omegas
        bank = _cached_bank(
            self.periods[self._flexible].tobytes(), float(self.damping), self._record.time_step, response
        )
        return np.abs(bank.peaks(self._record.acceleration).values)

    def _with_rigid(self, values: Floats, rigid: float) -> Floats:
        """The `values` of the flexible oscillators, with `rigid` at a period of 0."""
        all_values = np.full(self.periods.size, rigid)
        all_values[self._flexible] = values
        return all_values


@lru_cache(maxsize=16)
def _cached_bank(periods: bytes, damping: float, time_step: float, response: Response) -> OscillatorBank:
    """The records of a suite, or the directions of a pair, all need the same bank."""
    return precise_bank(np.frombuffer(periods), damping, time_step, response)


def response_spectrum(
    record: Record,
    periods: ArrayLike | None = None,
    damping: float = 0.05,
    *,
    method: str = "exact",
    beta: float | None = None,
) -> Spectrum:
    """The peak responses of damped oscillators to a record, including the free vibration after it.

    >>> step = simqke.Record([1.0] * 501, 0.01, "m/s2")
    >>> simqke.response_spectrum(step, [0.5, 1.0], damping=0).psa.round(2)
    array([2., 2.])

    Parameters
    ----------
    periods
        In s; 0 stands for a rigid oscillator. By default 40 a decade, from two time steps to 10 s.
    damping
        The ratio to critical damping.
    method
        "exact" for piecewise-linear input, with peaks found between samples; Newmark's "linear" or "average"
        acceleration, or "newmark" with any `beta`, read at the samples; or "frequency", by FFT.
    """
    checked = _checked_periods(periods, record.time_step)
    return Spectrum(record, checked, damping, method, _check_method(damping, method, beta))


def oscillator_history(
    record: Record, period: float, damping: float = 0.05, *, method: str = "exact", beta: float | None = None
) -> pd.DataFrame:
    """One oscillator's relative displacement, relative velocity and absolute acceleration at each sample.

    >>> step = simqke.Record([1.0] * 501, 0.01, "m/s2")
    >>> list(simqke.oscillator_history(step, period=1.0))[:2]
    ['time_s', 'relative_displacement_m']
    """
    import pandas as pd

    beta = _check_method(damping, method, beta)
    periods = _checked_periods([period], record.time_step)
    if period == 0:
        raise InputError("the period is 0 s.", "A rigid oscillator moves with the ground. Give a positive period.")
    samples, step, unit = record.acceleration, record.time_step, record.unit
    if method == "exact":
        rows = np.array([precise_bank(periods, damping, step, kind).history(samples) for kind in Response])
    elif beta is None:
        rows = solvers.frequency_domain(samples, step, period, damping)[:, : samples.size]
    else:
        rows = solvers.newmark(samples, step, period, damping, beta)
    return pd.DataFrame(
        {
            "time_s": record.times,
            column_name("relative_displacement", unit.length): rows[0] * unit.length_factor,
            column_name("relative_velocity", unit.velocity): rows[1] * unit.length_factor,
            column_name("absolute_acceleration", unit.name): rows[2],
        }
    )


def rotated_spectrum(
    first: Record, second: Record, periods: ArrayLike | None = None, damping: float = 0.05
) -> pd.DataFrame:
    """RotD50 and RotD100: the median and largest pseudo-acceleration over 180 directions, in the first's unit.

    The two horizontal components must start together. The shorter is continued with zeros.

    >>> step = simqke.Record([1.0] * 501, 0.01, "m/s2")
    >>> simqke.rotated_spectrum(step, step, [1.0], damping=0)["rotd100_m_s2"].round(2).tolist()
    [2.83]
    """
    import pandas as pd

    check_damping(damping)
    along, across = component_rows([first, second])
    checked = _checked_periods(periods, first.time_step)
    rotated = (
        Record(along * math.cos(angle) + across * math.sin(angle), first.time_step)
        for angle in np.radians(np.arange(180))
    )
    spectra = [Spectrum(record, checked, damping, "exact", None).psa for record in rotated]
    values = {"rotd50": np.median(spectra, axis=0), "rotd100": np.max(spectra, axis=0)}
    named = {column_name(name, first.unit.name): column for name, column in values.items()}
    return pd.DataFrame({"period_s": checked, "damping": damping, **named})


def rotd(first: Record, second: Record, periods: ArrayLike, damping: float = 0.05, percentile: int = 100) -> Floats:
    """One column of `rotated_spectrum`, to 0.03 % and in a tenth of the time. The `percentile` is 50 or 100."""
    check_damping(damping)
    pair = component_rows([first, second])
    checked = _checked_periods(periods, first.time_step)
    values = np.full(checked.size, ground_rotd(pair, percentile, math.inf, 0).peaks[0])
    flexible = checked > 0
    if flexible.any():
        bank = _cached_bank(checked[flexible].tobytes(), float(damping), first.time_step, Response.DISPLACEMENT)
        values[flexible] = bank.response_peaks(pair, percentile).peaks * (2 * math.pi / checked[flexible]) ** 2
    return values


def component_rows(components: Sequence[Record]) -> Floats:
    """A row for each component of one recording, in the first's unit. The shorter is continued with zeros."""
    first = components[0]
    rows = np.zeros((len(components), max(each.acceleration.size for each in components)))
    for row, each in zip(rows, components, strict=True):
        if not math.isclose(first.time_step, each.time_step, rel_tol=1e-6):
            problem = f"the components have time steps of {first.time_step:g} s and {each.time_step:g} s."
            raise InputError(problem, "RotD needs the two horizontal components of one recording.")
        row[: each.acceleration.size] = each.to(first.unit).acceleration
    return rows


def _checked_periods(periods: ArrayLike | None, time_step: float) -> Floats:
    if periods is None:
        usual = np.array([float(f"{period:.3g}") for period in np.logspace(-2, 1, 121)])
        return usual[usual >= 2 * time_step * (1 - 1e-9)]
    values = np.array(periods, dtype=float, ndmin=1)
    if values.ndim != 1 or not 1 <= values.size <= limits.PERIODS:
        raise InputError(f"{values.size} periods were given.", f"Give a list of 1 to {limits.PERIODS:,}.")
    least, most = limits.period_range(time_step)
    wrong = values[~((values == 0) | ((values >= least) & (values <= most)))]
    if wrong.size:
        remedy = f"With a time step of {time_step:g} s, periods run from {least:g} to {most:g} s."
        raise InputError(f"a period is {wrong[0]:g} s.", remedy)
    return values


def _check_method(damping: float, method: str, beta: float | None) -> float | None:
    """Newmark's β, or None for the other methods."""
    check_damping(damping)
    if method not in METHODS:
        raise InputError(f"{method!r} is not a method.", f"Use one of {', '.join(METHODS)}.")
    if (method == "newmark") != (beta is not None):
        raise InputError("beta and the method newmark go together.", "Give both, as in --method newmark --beta 0.25.")
    return _BETAS.get(method, beta)


def _peaks_by_solver(record: Record, period: float, damping: float, beta: float | None) -> Floats:
    """The peak of each `Response`, by Newmark's method with this `beta`, or else in the frequency domain."""
    step = record.time_step
    if beta is None:
        oversampling = min(32, math.ceil(64 * step / period))  # a peak is then missed by 0.12 % at most
        rows = solvers.frequency_domain(record.acceleration, step, period, damping, oversampling)
    else:
        with_free_cycle = np.pad(record.acceleration, (0, math.ceil(period / step) + 1))
        rows = solvers.newmark(with_free_cycle, step, period, damping, beta)
    return np.abs(rows).max(axis=1)
