"""What the run record and the listing say of a deck's run."""

from __future__ import annotations

import dataclasses
import json
from pathlib import Path

from simqke.core.decks import Deck
from simqke.core.messages import Message
from simqke.core.provenance import MotionKind, Provenance
from simqke.formats.listing.write import SimqkeListing
from simqke.formats.run_head import RunHead, RunSettings, StoredAim, StoredDeck
from simqke.runs.deck.plan import Direction, Plan
from simqke.runs.output.finishing import RunDescription, with_followable_remedies
from simqke.runs.parallel.batches import ListingBySupport, ListingWriter


def default_name(deck: Deck) -> str:
    return Path(deck.source.file).stem or "SIMQKE"


def messages_before_work(plan: Plan) -> tuple[Message, ...]:
    correction = plan.options.correction
    return tuple(with_followable_remedies(each, correction.baseline, correction.high_pass) for each in plan.messages)


def describe(plan: Plan, name: str | None = None) -> RunDescription:
    deck = plan.deck
    aims = {
        direction: StoredAim(each.factor, each.goal.tolerance, (each.goal.shortest, each.goal.longest))
        for direction, each in (("horizontal", plan.horizontal), ("vertical", plan.vertical))
        if each is not None and each.goal is not None
    }
    head = RunHead(
        name=name or default_name(deck),
        title=deck.title,
        method=plan.method.name,
        method_title=plan.method.title,
        aims=aims,
        fingerprint=plan.fingerprint,
        numbers=plan.numbers,
        unit=deck.unit,
        time_step=plan.timing.time_step,
        samples=plan.timing.samples,
        plateau=plan.plateau,
        targets=plan.horizontal.targets,
        vertical_targets=plan.vertical.targets if plan.vertical else (),
        supports=plan.support_layout,
        options=_settings(plan),
        basis=plan.stored_basis,
        seed=deck.seed,
        deck=_stored(deck),
        warnings=messages_before_work(plan),
    )
    return RunDescription(
        head,
        plan.basis,
        _listings(plan),
        [Provenance(MotionKind.ARTIFICIAL, number=plan.numbers.start, part_of=plan.part_of)],
        preamble=None if plan.at_supports else plan.horizontal.preamble,
        correction=str(plan.options.correction),
        only=plan.options.only,
        inputs=(deck.source.file, *(plan.options.supports.table.files if plan.options.supports else ())),
    )


def _listings(plan: Plan) -> list[ListingWriter]:
    """A writer for each component."""
    if plan.options.supports is None:
        return [
            SimqkeListing(each.preamble, _tolerance(each)) if each.preamble else _plain_listing(plan, each)
            for each in plan.directions
        ]
    sites = dict(zip((each.name for each in plan.options.supports.supports), plan.at_supports, strict=True))
    return [
        ListingBySupport({name: _plain_listing(site, site.directions[component]) for name, site in sites.items()})
        for component in range(plan.options.components)
    ]


def _plain_listing(plan: Plan, direction: Direction) -> ListingWriter:
    from simqke.formats.listing.plain import PlainListing

    remarks = list(plan.dialect.remarks(direction.deck, plan.options.ohsaki_table))
    targets = (direction.goal or direction).targets
    return PlainListing(direction.deck.title, plan.timing.time_step, remarks, targets, _tolerance(direction))


def _tolerance(direction: Direction | None) -> float | None:
    return direction.goal.tolerance if direction and direction.goal else None


def _settings(plan: Plan) -> RunSettings:
    options = plan.options
    return RunSettings(
        components=options.components,
        max_correlation=plan.correlation_limit,
        tolerance=_tolerance(plan.horizontal),
        vertical_tolerance=_tolerance(plan.vertical),
        rotd=options.rotd,
        scatter=options.scatter,
        baseline=options.correction.baseline,
        high_pass_hz=options.correction.high_pass,
        criteria=plan.stored_basis.criteria,
        ohsaki_table=dataclasses.asdict(options.ohsaki_table) if options.ohsaki_table else None,
    )


def _stored(deck: Deck) -> StoredDeck:
    """The deck's values as they were run, with NumPy's scalars as plain numbers."""
    values = dataclasses.asdict(dataclasses.replace(deck, source=type(deck.source)()))
    del values["source"]
    text = json.dumps({"dialect": deck.dialect, **values}, default=lambda scalar: scalar.item())
    return StoredDeck(Path(deck.source.file).name, deck.source.sha256, json.loads(text))
