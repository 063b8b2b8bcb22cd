"""What may be asked of a run beyond its deck."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from simqke.core.errors import InputError
from simqke.core.signatures import DefaultChoice
from simqke.core.targets import Target
from simqke.core.text import PathLike
from simqke.dynamics.corrections import Correction

if TYPE_CHECKING:
    from simqke.standards.criteria import Criteria
    from simqke.standards.ohsaki import OhsakiTable


@dataclass(frozen=True, kw_only=True)
class Options:
    """Choices that decide the motions. Whatever is left out comes from the deck.

    Attributes
    ----------
    match
        "classic", the deck's own method, or "precise". If it is left out, `rotd`, `scatter` and `supports` imply
        "precise".
    seed, npa
        In place of the deck's seed and number of histories.
    only
        The first and last history to make, counted from 1. They are the same as in the whole suite.
    units
        The unit of acceleration of a Booth deck, which names none.
    targets
        In place of the deck's target. The precise match takes several, each for its own damping.
    dampings
        Damping ratios to fit at once, where the target is a code's spectrum.
    components
        1; 2 horizontal ones; or 3, with a vertical. `npa` then counts sets.
    vertical_target
        By default the code's own vertical spectrum. For several dampings, one for each.
    max_correlation
        The bound on correlation within each set, or with one component among all histories.
    tolerance
        The misfit, as a ratio, that the precise match must not exceed: by default 0.05, or 0.10 for several dampings.
    criteria
        Rules to judge the suite by: a `Criteria`, a rule set's name or a rules file. The precise match aims to pass.
    pga
        The design peak ground acceleration, where the target gives none: in the deck's unit, or as in "0.3g".
    ohsaki_table
        From `read_ohsaki_table`, in place of the built-in one.
    rotd
        50 or 100: the precise match fits that RotD spectrum of each set's horizontal pair. Some rules imply it.
    scatter
        The standard deviation of ln Sa among the histories of a precise run, or (period in s, value) pairs of it.
        Their mean fits the target, so each depends on `npa`.
    baseline, high_pass
        For the classic method, a correction of each finished history, as in `correct_baseline`.
    supports
        Make a motion for each support; `npa` then counts realizations. The path of a supports file, or for each
        support ``(name, x_m)``, ``(name, x_m, y_m)`` or a dict with the keys name, x_m, y_m and target. A target is a
        `Target`, or whatever `read_target` takes. Supports without one have the run's.
    coherency
        The model of coherency between supports: "harichandran-vanmarcke" (the default), "luco-wong:alpha=0.15,vs=600",
        "abrahamson-rock", "abrahamson-soil" or "full".
    apparent_velocity
        Of the waves that pass the supports along x, in m/s; or that and their azimuth, in degrees from x towards y.
    as_typed
        Run a deck whose cards contradict one another, such as AGMX and the target, with a warning in place of the
        refusal.
    """

    match: str = DefaultChoice("classic")
    seed: int | None = None
    npa: int | None = None
    only: tuple[int, int] | None = None
    units: str | None = None
    targets: Target | Sequence[Target] = ()
    dampings: Sequence[float] = ()
    components: int = 1
    vertical_target: Target | Sequence[Target] | None = None
    max_correlation: float | None = None
    tolerance: float | None = None
    criteria: Criteria | str | None = None
    ohsaki_table: OhsakiTable | None = None
    baseline: str | None = None
    high_pass: float | None = None
    rotd: int | None = None
    scatter: float | Sequence[tuple[float, float]] | None = None
    pga: float | str | None = None
    supports: PathLike | Iterable[Any] | None = None
    coherency: str | None = None
    apparent_velocity: float | Sequence[float] | None = None
    as_typed: bool = False

    @property
    def correction(self) -> Correction:
        return Correction(self.baseline, self.high_pass)


def refuse_without_supports(coherency: object, apparent_velocity: object) -> None:
    for option, value in (("--coherency", coherency), ("--apparent-velocity", apparent_velocity)):
        if value is not None:
            raise InputError(f"{option} has no effect without supports.", "Add --supports, or leave it out.")


@dataclass(frozen=True, kw_only=True)
class Output:
    """Choices that decide the files.

    Attributes
    ----------
    name
        What the files are called. By default, the deck's file name without its extension.
    formats
        Exports to write beside each .ACC file: "at2", "csv", "opensees", "sap2000", "etabs" or "abaqus". "npz" puts
        the suite into one array file in place of the .ACC files.
    to_units
        The unit of the exports. The .ACC and .npz files stay in the deck's.
    listing
        Whether to write the listing, or a file name for it.
    report
        Whether to write the HTML report.
    """

    name: str | None = None
    formats: Sequence[str] = ()
    to_units: str | None = None
    listing: bool | str = True
    report: bool = False
