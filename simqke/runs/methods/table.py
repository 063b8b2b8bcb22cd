"""The table of methods. Other code asks a method for its properties, and never tests its name."""

from __future__ import annotations

import importlib
from dataclasses import dataclass
from types import ModuleType

from simqke.core.errors import InputError
from simqke.core.remedies import Remedy


@dataclass(frozen=True)
class Method:
    """A way of making motions. The module of its name, beside this one, does the work.

    For decks that module has `generator(plan, direction)`. For records it has `fit(plan, seeds)`, and if the method
    only scales or fits the mean, `finish(plan, fitted)` for the suite as a whole.
    """

    name: str
    title: str
    for_records: bool = False
    follows_goal: bool = False  # it solves a `Goal`: the rules' aim, several dampings, the PGA, scatter, correlation
    takes_rotd: bool = False  # the target may be the RotD spectrum of a horizontal pair
    takes_tolerance: bool = False
    only_scales: bool = False  # it multiplies a record by a factor, and changes nothing else
    fits_mean: bool = False  # it scales each record, and then filters all alike until their mean fits
    energy_envelope: bool = False  # the motion's energy follows the deck's envelope, where usually its amplitude does
    is_slow: bool = False  # it spends so long in Python that processes serve better than threads
    histories_per_batch: int | None = None  # None: as many as make a batch of the usual number of samples
    draws: int = 2000  # of random phases for one history, at most, in search of one within the correlation limit

    @property
    def aims_at_rules(self) -> bool:
        return self.follows_goal or self.only_scales or self.fits_mean

    @property
    def module(self) -> ModuleType:
        """Imported on first use, so that a run loads no other method."""
        return importlib.import_module(f"simqke.runs.methods.{self.name}")


CLASSIC = Method("classic", "classic (Gasparini and Vanmarcke)")
WGEN = Method("wgen", "Ohsaki's WGEN", energy_envelope=True, histories_per_batch=2)
PRECISE = Method(
    "precise",
    "precise match",
    for_records=True,
    follows_goal=True,
    takes_rotd=True,
    takes_tolerance=True,
    is_slow=True,
    histories_per_batch=1,
    draws=12,
)
FOURIER = Method("fourier", "Fourier amplitudes fitted, phases kept", for_records=True, takes_tolerance=True)
SCALE = Method("scale", "scaled only", for_records=True, takes_rotd=True, only_scales=True)
MEAN = Method(
    "mean", "the suite's mean matched", for_records=True, takes_rotd=True, takes_tolerance=True, fits_mean=True
)

METHODS = {method.name: method for method in (CLASSIC, WGEN, PRECISE, FOURIER, SCALE, MEAN)}
RECORD_METHODS = {name: method for name, method in METHODS.items() if method.for_records}
RECORD_CHOICES = tuple(name for name, method in RECORD_METHODS.items() if not method.fits_mean)  # of --method
FITS = ("each", MEAN.name)  # of --fit
# What --match may name. "classic" stands for the method of the deck's own dialect.
DECK_CHOICES: dict[str, Method | None] = {CLASSIC.name: None, PRECISE.name: PRECISE}


def method_for_deck(choice: str, dialects_method: str) -> Method:
    if choice not in DECK_CHOICES:
        raise InputError(f"{choice!r} is not a method.", f"Use {' or '.join(DECK_CHOICES)}.")
    return DECK_CHOICES[choice] or METHODS[dialects_method]


def method_for_records(choice: str, fit: str = "each") -> Method:
    """The method that --method and --fit name."""
    if choice not in RECORD_METHODS:
        raise InputError(f"{choice!r} is not a method for records.", f"Use one of {', '.join(RECORD_CHOICES)}.")
    if fit not in FITS:
        raise InputError(f"{fit!r} is not something to fit.", f"Use {' or '.join(FITS)}.")
    if fit == MEAN.name and choice not in (PRECISE.name, MEAN.name):
        problem = f"--fit mean is a method of its own, and does not go with --method {choice}."
        raise InputError(problem).suggesting(Remedy({"method": PRECISE.name}), Remedy({"fit": "each"}))
    return MEAN if fit == MEAN.name else RECORD_METHODS[choice]
