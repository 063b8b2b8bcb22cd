"""What a deck asks for, as frozen values. The Fortran name of each value stands beside it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError, Place
from simqke.core.messages import Message
from simqke.core.units import GAL, LEGACY_G, Unit, parse_unit

Pairs = tuple[tuple[float, float], ...]
PSD_SETTING_TOLERANCE = 0.0002  # s; a period list's PSD setting applies to a period this near
STATIONARY, TRAPEZOID, EXPONENTIAL, COMPOUND = 1, 2, 3, 4  # the shapes of envelope, as values of ICASE


@dataclass(frozen=True)
class DeckSource:
    """Where a deck was read, where each of its values stands, and the warnings from reading it."""

    file: str = ""
    sha256: str = ""
    places: Mapping[str, Place] = field(default_factory=dict)
    warnings: tuple[Message, ...] = ()
    left_over: bool = False  # whether numbers follow the last card
    awaited_rows: int | None = None  # NRES, where the deck holds no target since another file does

    def place(self, name: str) -> Place | None:
        """Where the value with this Fortran name stands."""
        return self.places.get(name, Place(self.file) if self.file else None)

    def error(self, name: str, problem: str, remedy: str) -> InputError:
        """An error that points at the value with this Fortran name."""
        return InputError(problem, remedy, self.place(name))


@dataclass(frozen=True)
class EnvelopeCard:
    """The intensity envelope, as typed. Times are in s and decay rates in 1/s."""

    case: int  # ICASE: the shape
    rise: float  # TRISE
    level: float  # TLVL: the plateau's length in a pc deck, the time at which it ends in a Booth deck
    duration: float  # DUR
    scale: float = 0.0  # A0, in pc decks only
    alpha: float = 0.0  # ALFA0: the decay rate
    beta: float = 0.0  # BETA0: the rate at which an exponential envelope rises
    power: int = 0  # IPOW: the exponent of a compound envelope's rise

    @property
    def has_plateau(self) -> bool:
        """Whether TLVL marks a plateau. A trapezoid with no positive TRISE is a triangle."""
        return self.case == COMPOUND or (self.case == TRAPEZOID and self.rise > 0)


@dataclass(frozen=True)
class PeriodList:
    """Periods (s) given one by one, with a power spectrum and its corrections."""

    periods: tuple[float, ...]
    power: tuple[float, ...]
    settings: Pairs = ()  # (T, G): the PSD at period T is set to G
    scalings: tuple[tuple[float, float, float], ...] = ()  # (T1, T2, RATIO): between T1 and T2 it is scaled
    use_power: bool = False  # NGWK < 0


@dataclass(frozen=True)
class SimqkeDeck:
    """A Booth or pc deck.

    A pc deck has its peak acceleration in g and all else in inches and seconds. A Booth deck has one consistent
    set of units, which `units` names where it is known.
    """

    dialect: Literal["booth", "pc"]
    title: str
    period_range: tuple[float, float]  # TS, TL
    content_range: tuple[float, float]  # TMIN, TMAX; 0 stands for TS or TL
    envelope: EnvelopeCard
    time_step: float  # DELT
    peak_acceleration: float  # AGMX
    seed: int  # IIX
    dampings: tuple[float, ...]
    cycles: int  # NCYCLE
    histories: int  # NPA
    spectrum_periods: int | PeriodList  # NKK
    target: Pairs = ()  # (period, pseudo-velocity)
    power: Pairs = ()  # (circular frequency, power spectral density)
    punch: int = 0  # IPCH
    plot_range: tuple[float, float] = (0.0, 0.0)  # YMIN, YMAX
    ident: str = ""
    units: str | None = None
    code: str | None = None  # the code spectrum that the target tabulates
    source: DeckSource = field(default_factory=DeckSource, compare=False, repr=False)
    earthquake: str | None = None  # the text of the tag that asks a precise run for earthquake-like motions
    level: str | None = None  # the target's hazard level, as in `Target.level`
    target_peak: float | None = None  # the target's value at zero period, where AGMX was set below it
    open_count: bool = False  # nobody chose NPA, so rules that need more histories may raise it

    @property
    def unit(self) -> Unit:
        """The unit of the peak acceleration and of the histories."""
        return LEGACY_G if self.dialect == "pc" else parse_unit(self.units)

    @property
    def periods(self) -> Floats:
        """The rising periods (s) of the response spectrum."""
        if isinstance(self.spectrum_periods, PeriodList):
            return np.array(self.spectrum_periods.periods, dtype=float)
        return np.geomspace(*self.period_range, self.spectrum_periods)

    @property
    def content(self) -> tuple[float, float]:
        """TMIN and TMAX (s), with their defaults."""
        return self.content_range[0] or self.period_range[0], self.content_range[1] or self.period_range[1]

    @property
    def gives_power(self) -> bool:
        """Whether the first power spectrum is given, and not derived from the target."""
        return bool(self.power) or (isinstance(self.spectrum_periods, PeriodList) and self.spectrum_periods.use_power)


@dataclass(frozen=True)
class OhsakiDeck:
    """A deck for Ohsaki's WGEN, in gal, kine, cm and km."""

    magnitude: float  # EM
    distance: float  # R
    samples: int  # NN
    seed: int  # IR
    cycles: int = 10  # MXCYCL
    tolerance: float = 0.05  # ERR
    histories: int = 1  # NPA
    trials: int = 1  # NTRIAL
    target: Pairs = ()  # (period, 5 % relative velocity)
    ident: str = ""
    source: DeckSource = field(default_factory=DeckSource, compare=False, repr=False)

    @property
    def dialect(self) -> Literal["ohsaki"]:
        return "ohsaki"

    @property
    def title(self) -> str:
        return f"{self.ident} M {self.magnitude:g} at {self.distance:g} km".strip()

    @property
    def unit(self) -> Unit:
        return GAL


Deck = SimqkeDeck | OhsakiDeck
