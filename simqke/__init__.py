"""Artificial accelerograms that fit a design spectrum: a drop-in replacement for SIMQKE.

The names in `__all__` are the public interface. Each is imported when it is first used.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from simqke.version import __version__

if TYPE_CHECKING:
    from simqke.codes.criteria import Criteria
    from simqke.codes.spectra import code_spectrum
    from simqke.codes.verdict import Verdict, check
    from simqke.decks.convert import convert_deck
    from simqke.decks.new import new_deck
    from simqke.decks.read import read_deck
    from simqke.dynamics.fourier import FourierSpectrum, fourier_spectrum
    from simqke.dynamics.measures import Measures, correct_baseline, correlations, measure
    from simqke.dynamics.spectra import Spectrum, oscillator_history, response_spectrum, rotated_spectrum
    from simqke.errors import InputError
    from simqke.formats.listing_compare import Comparison, compare_listings
    from simqke.formats.listing_read import Listing, read_listing
    from simqke.formats.records import read_record, read_records
    from simqke.formats.target_files import read_ohsaki_table
    from simqke.generators.phase_keeping import enveloped_noise
    from simqke.jobs import EnvelopeCard, OhsakiDeck, PeriodList, SimqkeDeck
    from simqke.motions import Motion, Record
    from simqke.report.figures import plot_arias, plot_fourier, plot_history, plot_misfit, plot_spectra, plot_tripartite
    from simqke.runs.matching import Matched, match
    from simqke.runs.options import Options, Output
    from simqke.runs.reporting import write_report
    from simqke.runs.saving import export, write_deck
    from simqke.runs.sources import read_target
    from simqke.runs.suites import Suite, generate, run
    from simqke.runs.writer import Written
    from simqke.targets import Target

__all__ = [
    "Comparison",
    "Criteria",
    "EnvelopeCard",
    "FourierSpectrum",
    "InputError",
    "Listing",
    "Matched",
    "Measures",
    "Motion",
    "OhsakiDeck",
    "Options",
    "Output",
    "PeriodList",
    "Record",
    "SimqkeDeck",
    "Spectrum",
    "Suite",
    "Target",
    "Verdict",
    "Written",
    "__version__",
    "check",
    "code_spectrum",
    "compare_listings",
    "convert_deck",
    "correct_baseline",
    "correlations",
    "enveloped_noise",
    "export",
    "fourier_spectrum",
    "generate",
    "match",
    "measure",
    "new_deck",
    "oscillator_history",
    "plot_arias",
    "plot_fourier",
    "plot_history",
    "plot_misfit",
    "plot_spectra",
    "plot_tripartite",
    "read_deck",
    "read_listing",
    "read_ohsaki_table",
    "read_record",
    "read_records",
    "read_target",
    "response_spectrum",
    "rotated_spectrum",
    "run",
    "write_deck",
    "write_report",
]

_HOMES = {
    "codes.criteria": "Criteria",
    "codes.spectra": "code_spectrum",
    "codes.verdict": "Verdict check",
    "decks.convert": "convert_deck",
    "decks.new": "new_deck",
    "decks.read": "read_deck",
    "dynamics.fourier": "FourierSpectrum fourier_spectrum",
    "dynamics.measures": "Measures correct_baseline correlations measure",
    "dynamics.spectra": "Spectrum oscillator_history response_spectrum rotated_spectrum",
    "errors": "InputError",
    "formats.listing_compare": "Comparison compare_listings",
    "formats.listing_read": "Listing read_listing",
    "formats.records": "read_record read_records",
    "formats.target_files": "read_ohsaki_table",
    "generators.phase_keeping": "enveloped_noise",
    "jobs": "EnvelopeCard OhsakiDeck PeriodList SimqkeDeck",
    "motions": "Motion Record",
    "report.figures": "plot_arias plot_fourier plot_history plot_misfit plot_spectra plot_tripartite",
    "runs.matching": "Matched match",
    "runs.options": "Options Output",
    "runs.reporting": "write_report",
    "runs.saving": "export write_deck",
    "runs.sources": "read_target",
    "runs.suites": "Suite generate run",
    "runs.writer": "Written",
    "targets": "Target",
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(f"simqke.{module}"), name)
    raise AttributeError(f"module 'simqke' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
