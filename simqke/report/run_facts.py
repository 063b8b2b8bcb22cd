"""A run's account of its inputs, in words for the report."""

from __future__ import annotations

from collections.abc import Iterator

from simqke.checks.support_series import spatial_field
from simqke.core.supports import SupportLayout
from simqke.decks import earthquake
from simqke.decks.dialects import dialect_of, restore
from simqke.dynamics.corrections import Correction
from simqke.formats.run_head import RunHead, RunSettings


def run_facts(head: RunHead) -> Iterator[tuple[str, str]]:
    options = head.options
    yield "Run", f"{head.name}, by simqke {head.program_version}"
    if head.command:
        yield "Command", head.command
    yield "Method", head.method_title + _tolerances(options)
    for direction, aim in head.aims.items():
        if aim.periods is not None:
            name = f"Range fitted, {direction}" if len(head.aims) > 1 else "Range fitted"
            yield name, f"{aim.periods[0]:.3g} to {aim.periods[1]:.3g} s"
    if head.seed_record is not None:
        yield "Seed record", head.seed_record.name
        yield "SHA-256 of its samples", head.seed_record.samples_sha256
    if correction := str(Correction(options.baseline, options.high_pass_hz)):
        yield "Correction", correction
    if isinstance(options.scatter, tuple):
        yield "Scatter (σ of ln Sa)", "; ".join(f"{sigma:g} at {period:g} s" for period, sigma in options.scatter)
    elif options.scatter:
        yield "Scatter (σ of ln Sa)", f"{options.scatter:g}"
    if options.max_correlation:
        yield "Correlation limit of the run", f"{options.max_correlation:g}"
    if head.supports is not None:
        yield from _support_facts(head.supports)


def _support_facts(layout: SupportLayout) -> Iterator[tuple[str, str]]:
    field = spatial_field(layout)
    yield "Supports", f"{len(field)}, up to {field.distances().max():.4g} m apart"
    yield "Coherency model", f"{layout.coherency}: {field.model.title}"
    if layout.apparent_velocity is None:
        yield "Apparent velocity", "none: the waves reach all supports at once"
    else:
        travel = f"{layout.apparent_velocity:g} m/s, at {layout.azimuth:g}° from x towards y"
        yield "Apparent velocity", f"{travel}, which delays a support by up to {field.delays().max():.3g} s"


def deck_facts(head: RunHead) -> Iterator[tuple[str, str]]:
    """The values of the run's deck, if it has one, as they were run."""
    if head.deck is None:
        return
    deck = restore(head.deck.values)
    dialect = dialect_of(deck)
    yield "File", f"{head.deck.file} ({dialect.name})"
    yield "SHA-256 of the deck", head.deck.sha256
    yield "Random seed", str(head.seed)
    histories = f"{head.numbers[0]} to {head.numbers[-1]} of {deck.histories}"
    components = head.options.components
    name = "Realizations" if head.supports else "Histories"
    yield name, histories if components == 1 else f"{histories}, each a set of {components} components"
    yield from dialect.facts(deck)
    yield from earthquake.facts(deck)


def _tolerances(options: RunSettings) -> str:
    if not options.tolerance:
        return ""
    words = f", tolerance {100 * options.tolerance:.3g} %"
    if options.vertical_tolerance and options.vertical_tolerance != options.tolerance:
        words += f" ({100 * options.vertical_tolerance:.3g} % for the vertical)"
    return words
