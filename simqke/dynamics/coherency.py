"""Models of the spatial coherency of ground motion, and the layout of supports to which one is applied.

The cross-spectrum of the motions at supports i and j, a distance d apart, is

    S_ij(f) = √(S_i·S_j) · γ(f, d) · exp(-2πi·f·(τ_i - τ_j)),

where γ is the model's coherency and τ a support's delay by wave passage. Distances are in m and frequencies in Hz.
Planning imports this module, so it must not import Numba or SciPy.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.remedies import Remedy

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

DEFAULT_MODEL = "harichandran-vanmarcke"
MOST_SUPPORTS = 200
DELAY_FILTER_HALF_WIDTH = 12  # samples on each side of the filter that delays a motion by a fraction of a time step

_ABRAHAMSON_RANGE = 150.0  # m
_LEAST_APPARENT_VELOCITY = 50.0  # m/s: less is surely in another unit, such as km/s
_ROUNDING = 1e-6  # of a time step or a metre


def _harichandran_vanmarcke(frequency: Floats, distance: Floats, values: Mapping[str, float]) -> Floats:
    """Harichandran and Vanmarcke (1986)."""
    weight, alpha = values["A"], values["alpha"]
    scale = values["k"] / np.sqrt(1 + (frequency / values["f0"]) ** values["b"])
    decay = 2 * (1 - weight + alpha * weight) * distance / scale
    return weight * np.exp(-decay / alpha) + (1 - weight) * np.exp(-decay)


def _luco_wong(frequency: Floats, distance: Floats, values: Mapping[str, float]) -> Floats:
    """Luco and Wong (1986)."""
    return np.exp(-((values["alpha"] * 2 * math.pi * frequency * distance / values["vs"]) ** 2))


def _abrahamson(
    frequency: Floats, distance: Floats, corners: tuple[Floats, Floats | float], exponents: tuple[Floats | float, float]
) -> Floats:
    """The form that the four models of Abrahamson (2007) share."""
    tapered = frequency * np.tanh(0.4 * distance)
    first, second = (1 + (tapered / corner) ** exponent for corner, exponent in zip(corners, exponents, strict=True))
    return np.asarray(1 / np.sqrt(first * second))


def _rock(frequency: Floats, distance: Floats, _values: Mapping[str, float]) -> Floats:
    log = np.log1p(distance)
    corner = 27.9 - 4.82 * log + 1.24 * (log - 3.6) ** 2
    return _abrahamson(frequency, distance, (corner, 40.0), (3.80 - 0.040 * log + 0.0105 * (log - 3.6) ** 2, 16.4))


def _rock_vertical(frequency: Floats, distance: Floats, _values: Mapping[str, float]) -> Floats:
    log = np.log1p(distance)
    corner = 29.2 - 5.2 * log + 1.45 * (log - 3.6) ** 2
    return _abrahamson(frequency, distance, (corner, 200.0), (2.03 + 0.41 * log - 0.078 * (log - 3.6) ** 2, 10.0))


def _soil(frequency: Floats, distance: Floats, _values: Mapping[str, float]) -> Floats:
    return _abrahamson(frequency, distance, (14.3 - 2.35 * np.log1p(distance), 15.8 - 0.044 * distance), (3.0, 15.0))


def _soil_vertical(frequency: Floats, distance: Floats, _values: Mapping[str, float]) -> Floats:
    return _abrahamson(frequency, distance, (np.exp(2.25 - 0.021 * distance), 100.0), (1.3, 3.0))


def _full(frequency: Floats, distance: Floats, _values: Mapping[str, float]) -> Floats:
    return np.ones(np.broadcast_shapes(frequency.shape, distance.shape))


class _Parameter(NamedTuple):
    name: str
    default: float | None
    least: float
    most: float
    unit: str = ""


class _Definition(NamedTuple):
    title: str
    formula: Callable[[Floats, Floats, Mapping[str, float]], Floats]
    parameters: tuple[_Parameter, ...] = ()
    longest_distance: float = math.inf
    vertical: str | None = None  # the model for the vertical component, where that is another


# The limits of the parameters are our own. They are wide, and catch a value in the wrong unit.
MODELS = {
    DEFAULT_MODEL: _Definition(
        "Harichandran and Vanmarcke (1986)",
        _harichandran_vanmarcke,
        (
            _Parameter("A", 0.736, 0.0, 1.0),
            _Parameter("alpha", 0.147, 1e-4, 1.0),
            _Parameter("k", 5210.0, 100.0, 1e6, " m"),
            _Parameter("f0", 1.09, 0.01, 100.0, " Hz"),
            _Parameter("b", 2.78, 0.1, 10.0),
        ),
    ),
    "luco-wong": _Definition(
        "Luco and Wong (1986)",
        _luco_wong,
        (_Parameter("alpha", None, 0.001, 1.0), _Parameter("vs", None, 30.0, 10_000.0, " m/s")),
    ),
    "abrahamson-rock": _Definition(
        "Abrahamson (2007), hard rock", _rock, (), _ABRAHAMSON_RANGE, "abrahamson-rock-vertical"
    ),
    "abrahamson-soil": _Definition("Abrahamson (2007), soil", _soil, (), _ABRAHAMSON_RANGE, "abrahamson-soil-vertical"),
    "abrahamson-rock-vertical": _Definition(
        "Abrahamson (2007), hard rock, vertical", _rock_vertical, (), _ABRAHAMSON_RANGE
    ),
    "abrahamson-soil-vertical": _Definition("Abrahamson (2007), soil, vertical", _soil_vertical, (), _ABRAHAMSON_RANGE),
    "full": _Definition("full coherency", _full),
}


@dataclass(frozen=True)
class CoherencyModel:
    """One of `MODELS` with the values of all its parameters. `parse_coherency` makes one, and reads its `str` back."""

    name: str
    parameters: tuple[tuple[str, float], ...] = ()

    def __str__(self) -> str:
        defaults = {parameter.name: parameter.default for parameter in MODELS[self.name].parameters}
        settings = [f"{name}={value:.15g}" for name, value in self.parameters if value != defaults[name]]
        return f"{self.name}:{','.join(settings)}" if settings else self.name

    def __call__(self, frequency: ArrayLike, distance: ArrayLike) -> Floats:
        """γ at frequencies (Hz) and distances (m), which are broadcast together."""
        distances = np.asarray(distance, dtype=float)
        self.require_within_range(float(distances.max(initial=0.0)))
        return MODELS[self.name].formula(np.asarray(frequency, dtype=float), distances, dict(self.parameters))

    @property
    def title(self) -> str:
        return MODELS[self.name].title

    @property
    def is_full(self) -> bool:
        return MODELS[self.name].formula is _full

    def for_vertical(self) -> CoherencyModel:
        """The model for the vertical component: the same one, unless its author gives another."""
        return replace(self, name=MODELS[self.name].vertical or self.name)

    def require_within_range(self, distance: float) -> None:
        longest = MODELS[self.name].longest_distance
        if distance > longest + _ROUNDING:
            problem = f"supports are {distance:.6g} m apart, and {self.name} holds only to {longest:g} m."
            raise InputError(problem).suggesting(Remedy({"coherency": DEFAULT_MODEL}))


def parse_coherency(text: str) -> CoherencyModel:
    """The model that text such as `luco-wong:alpha=0.15,vs=600` names."""
    spelling, _, settings = text.partition(":")
    name = spelling.strip().lower().replace("_", "-")
    if name not in MODELS:
        raise InputError(f"{spelling.strip()!r} is not a coherency model.", f"The models are {', '.join(MODELS)}.")
    given = _settings(name, settings)
    values = [(each.name, _value(name, each, given.get(each.name.lower()))) for each in MODELS[name].parameters]
    return CoherencyModel(name, tuple(values))


def _settings(model: str, text: str) -> dict[str, str]:
    """The text of each value given, by its parameter's name in lower case."""
    names = [parameter.name for parameter in MODELS[model].parameters]
    remedy = f"It takes {', '.join(names)}, each as NAME=VALUE." if names else "It takes no parameters."
    given: dict[str, str] = {}
    for setting in filter(str.strip, text.split(",")):
        name, _, value = (part.strip() for part in setting.partition("="))
        if name.lower() not in map(str.lower, names):
            raise InputError(f"the coherency model {model} has no parameter {name!r}.", remedy)
        if name.lower() in given:
            raise InputError(f"the coherency model {model} is given {name} twice.", "Give it once.")
        given[name.lower()] = value
    return given


def _value(model: str, parameter: _Parameter, text: str | None) -> float:
    if text is None:
        if parameter.default is None:
            problem = f"the coherency model {model} needs a value of {parameter.name}."
            raise InputError(problem, "Write, for example, luco-wong:alpha=0.15,vs=600, with vs in m/s.")
        return parameter.default
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not parameter.least <= value <= parameter.most:
        remedy = f"It must be a number from {parameter.least:g} to {parameter.most:g}{parameter.unit}."
        raise InputError(f"{parameter.name} of the coherency model {model} is {text!r}.", remedy)
    return value


@dataclass(frozen=True)
class SpatialField:
    """Supports at `x` and `y` (m), whose motions have the coherency of `model`.

    With an `apparent_velocity` (m/s), the waves travel along `azimuth`, in degrees from the x axis towards the y axis.
    """

    x: tuple[float, ...]
    y: tuple[float, ...]
    model: CoherencyModel
    apparent_velocity: float | None = None
    azimuth: float = 0.0

    def __post_init__(self) -> None:
        if not 1 <= len(self.x) <= MOST_SUPPORTS:
            raise InputError(f"there are {len(self.x)} supports.", f"Give from 1 to {MOST_SUPPORTS}.")
        if len(self.y) != len(self.x) or not np.isfinite([self.x, self.y]).all():
            raise InputError("a support has no position.", "Give each one a finite x and y, in m.")
        velocity = self.apparent_velocity
        if velocity is not None and not _LEAST_APPARENT_VELOCITY <= velocity < math.inf:
            remedy = f"Give it in m/s: a finite number, at least {_LEAST_APPARENT_VELOCITY:g}."
            error = InputError(f"the apparent velocity is {velocity:g} m/s.", remedy)
            if self.azimuth == 0 and _LEAST_APPARENT_VELOCITY <= 1000 * velocity < 1000 * _LEAST_APPARENT_VELOCITY:
                error.suggesting(Remedy({"apparent_velocity": 1000 * velocity}, "if that was in km/s"))
            raise error
        if not abs(self.azimuth) <= 360:
            raise InputError(f"the azimuth is {self.azimuth:g}.", "Give it in degrees from the x axis, -360 to 360.")
        self.model.require_within_range(float(self.distances().max()))

    def __len__(self) -> int:
        return len(self.x)

    def for_vertical(self) -> SpatialField:
        return replace(self, model=self.model.for_vertical())

    def distances(self) -> Floats:
        """The matrix of distances between the supports, in m."""
        return np.asarray(np.hypot(np.subtract.outer(self.x, self.x), np.subtract.outer(self.y, self.y)), dtype=float)

    def delays(self) -> Floats:
        """The time (s) at which the waves reach each support, after they reach the earliest."""
        if self.apparent_velocity is None:
            return np.zeros(len(self))
        angle = math.radians(self.azimuth)
        along = (np.array(self.x) - self.x[0]) * math.cos(angle) + (np.array(self.y) - self.y[0]) * math.sin(angle)
        return (along - along.min()) / self.apparent_velocity

    def sample_delays(self, time_step: float) -> Floats:
        """The time steps by which each support's motion starts late in its record.

        They differ as `delays` do. The first support's is a whole number, so that a known motion there is only shifted.
        If any other has a fraction, all are later by the `margin`.
        """
        steps = (self.delays() - self.delays()[0]) / time_step
        steps = np.where(np.abs(steps - np.round(steps)) < _ROUNDING, np.round(steps), steps)
        margin = DELAY_FILTER_HALF_WIDTH if (steps % 1).any() else 0
        return np.asarray(steps - math.floor(steps.min()) + margin)

    def margin(self, time_step: float) -> int:
        """The samples before and after a motion into which a delay by a fraction of a time step spreads it."""
        return math.floor(self.sample_delays(time_step).min())

    def extra_samples(self, time_step: float) -> int:
        """The samples that wave passage adds to every record."""
        return math.floor(self.sample_delays(time_step).max()) + self.margin(time_step)
