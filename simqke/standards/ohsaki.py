"""Ohsaki's design spectrum (OHSP) and Kanai's peak velocity (VELK), from a table of constants."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, replace
from importlib import resources

import numpy as np

from simqke.core.errors import InputError
from simqke.core.targets import Target
from simqke.core.units import GAL
from simqke.standards.parameters import Parameters
from simqke.standards.standard import Curve, DesignSpectrum, Standard

_NOTICE = (
    "The built-in Ohsaki spectrum and Kanai velocity were written from an AI model's memory, and not checked against "
    "the published table: see Ohsaki (1994), ch. 11."
)
RECALLED = (  # the listing's form of the notice, which users' scripts may parse
    "Ohsaki's spectrum and Kanai's velocity here were recalled, not checked against print: see Ohsaki (1994), ch. 11."
)
QUANTITY = (
    "Ohsaki's spectrum is of relative velocity. An Ohsaki deck and the rules `japan` fit and judge it so. Other decks, "
    "matched records and other rules take its values as pseudo-velocity."
)
SHORTEST, LONGEST = 0.02, 2.0  # s


@dataclass(frozen=True)
class OhsakiTable:
    """The rows of ohsaki_table.csv, which explains them. `recalled`: they are the built-in ones."""

    shapes: tuple[tuple[float, ...], ...]
    constants: tuple[float, ...]
    recalled: bool = False

    def peak_velocity(self, magnitude: float, distance: float) -> float:
        """In kine, for an epicentral distance in km."""
        a, b, c, d, e, f, g = self.constants[:7]
        reach = math.hypot(distance, 10 ** (f * magnitude - g))
        return float(10 ** (a * magnitude - (b + c / reach) * math.log10(reach) - (d + e / reach)))

    def spectrum(self, magnitude: float, distance: float, damping: float = 0.05) -> Target:
        """The spectrum of relative velocity. Beyond the table's magnitudes and distances its shape is held."""
        fields = np.array(self.shapes).reshape(3, 3, -1)
        logs = np.array(
            [[np.interp(magnitude, rows[:, 0], np.log(column)) for column in rows.T[1:]] for rows in fields]
        )
        shape = np.exp([np.interp(math.log(max(distance, 1e-3)), logs[:, 0], column) for column in logs.T[1:]])
        periods = np.array([SHORTEST, shape[1], shape[3], shape[5], LONGEST])
        velocities = shape[[0, 2, 4, 6, 7]] * self.peak_velocity(magnitude, distance) / 10
        slope, decay, growth, offset = self.constants[7:]
        velocities[1:] /= np.sqrt(
            1 + slope * (damping - 0.05) * np.exp(-decay * periods[1:] / 10 ** (growth * magnitude - offset))
        )
        name = f"Ohsaki's spectrum for M {magnitude:g} at {distance:g} km"
        target = Target.from_table(periods, velocities, "sv", GAL, damping, name)
        return replace(target, peak_acceleration=float(target.accelerations[0]), relative_velocity=True)

    def expected_peaks(self, magnitude: float, distance: float) -> tuple[float, float]:
        """The ground's peak acceleration in gal and peak velocity in kine."""
        return float(self.spectrum(magnitude, distance).accelerations[0]), self.peak_velocity(magnitude, distance)

    def warnings(self, magnitude: float) -> list[str]:
        low, high = self.shapes[0][0], self.shapes[2][0]
        found = (
            [f"{_NOTICE} Give your own table with --ohsaki-table, or a target in the deck."] if self.recalled else []
        )
        if not low <= magnitude <= high:
            found.append(
                f"M {magnitude:g} is outside the table's M {low:g}-{high:g}: the nearest shape is used. "
                "Give your own target."
            )
        return found

    def near_field_warnings(self, magnitude: float, distance: float) -> list[str]:
        """For a site nearer than the table's near field, where the shape is held but Kanai's velocity is not."""
        magnitudes, distances = np.array(self.shapes[:3])[:, :2].T
        interpolated = np.exp(np.interp(magnitude, magnitudes, np.log(distances)))
        nearest = float(f"{interpolated:.3g}")  # rounded as the warning shows it, so that following its advice ends it
        if distance >= nearest:
            return []
        ratio = self.peak_velocity(magnitude, distance) / self.peak_velocity(magnitude, nearest)
        return [
            f"R is {distance:g} km, nearer than the table's nearest distance for M {magnitude:g}, {nearest:g} km. "
            f"The peak velocity is extrapolated, to {ratio:.2f} times its value there. "
            f"To hold it at that value write R = {nearest:g}, or give your own target."
        ]


def table_from_rows(rows: list[list[float]]) -> OhsakiTable:
    """A user's table. It may leave out the row of constants."""
    remedy = "Follow the layout that `simqke target --ohsaki-table` prints."
    if [len(row) for row in rows] not in ([10] * 9, [10] * 9 + [11]):
        raise InputError("the table does not have nine rows of ten values, and at most one more of eleven.", remedy)
    fields = np.array(rows[:9]).reshape(3, 3, -1)
    periods = np.pad(
        fields[..., [3, 5, 7]], ((0, 0), (0, 0), (1, 1)), constant_values=((0, 0), (0, 0), (SHORTEST, LONGEST))
    )
    steps = (np.diff(fields[..., 0], axis=1), np.diff(fields[..., 1], axis=0), np.diff(periods), fields)
    if any((step <= 0).any() for step in steps):
        raise InputError(
            "the table's values must be positive, and its magnitudes, distances and periods must rise.", remedy
        )
    constants = tuple(rows[9]) if len(rows) > 9 else built_in().constants
    if not all(
        0 <= value < bound for value, bound in zip(constants, (2, 9, 99, 9, 99, 2, 9, 20, 99, 2, 9), strict=True)
    ):
        raise InputError("the table's last row holds a constant that is far too large or too small.", remedy)
    return OhsakiTable(tuple(map(tuple, rows[:9])), constants)


def built_in_text() -> str:
    return resources.files("simqke.standards").joinpath("ohsaki_table.csv").read_text(encoding="utf-8")


@functools.cache
def built_in() -> OhsakiTable:
    rows = [tuple(map(float, line.split(","))) for line in built_in_text().splitlines() if not line.startswith("#")]
    return OhsakiTable(tuple(rows[:9]), rows[9], recalled=True)


def is_built_in(target: Target) -> bool:
    """Whether the target is Ohsaki's spectrum, named as a code."""
    return (target.code or "").startswith("ohsaki:")


def is_relative_velocity(target: Target) -> bool:
    """Whether the target's source gives relative velocity, however a fit may take it."""
    return target.relative_velocity or is_built_in(target)


def _curve(given: Parameters, damping: float, _vertical: bool) -> Curve:
    table = built_in()
    magnitude = given.number("M", least=4, most=9.5)
    distance = given.number("R", least=0, most=2000, unit="km")
    target = table.spectrum(magnitude, distance, damping)
    given.warnings += [*table.warnings(magnitude), *table.near_field_warnings(magnitude, distance)]
    return lambda periods: target.psa(np.maximum(periods, SHORTEST)), target.periods.tolist()


STANDARD = Standard(
    ("ohsaki",),
    DesignSpectrum(
        "Ohsaki's spectrum",
        _curve,
        "ohsaki:M=7.3,R=25",
        "M, R (km)",
        rests_on="a table written from an AI model's memory, and not checked against the published one",
        usual_longest=2,
        longest=2,
        of_damping=(),
        unit=GAL,
        notice=RECALLED,
        full_notice=_NOTICE,
    ),
)
