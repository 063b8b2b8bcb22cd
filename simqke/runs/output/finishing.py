"""The one step that finishes every suite, whichever method made its motions.

    RunDescription   before the motions: what the run record and the listing say of the run
    labelled         each motion gets its name, provenance, targets and basis
    inspected        and is looked at for whatever no earthquake does
    conclude         after the motions: what was noticed about them, the verdict and the report

The motions pass through batch by batch. `conclude` reads them again only where there are rules or a report.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeVar

from simqke.checks import inspection
from simqke.core.messages import Message, first_few
from simqke.core.motions import DRIFT, Motion, Preamble, Record
from simqke.core.provenance import Provenance
from simqke.core.remedies import Remedy, followable
from simqke.core.text import PathLike
from simqke.formats.listing import blocks
from simqke.formats.run_head import RunHead
from simqke.formats.run_json import Json
from simqke.runs.fingerprints import fingerprint_of
from simqke.runs.methods.table import METHODS, PRECISE
from simqke.runs.options import Output
from simqke.runs.parallel.batches import Layout, ListingWriter
from simqke.verdicts.basis import Basis

if TYPE_CHECKING:
    from simqke.verdicts.verdict import Verdict

Value = TypeVar("Value")

_LEFT_TO_VERDICT = set(inspection.KINDS) - {inspection.SPIKE}  # a method's own warning of a spike names its cause


@dataclass(frozen=True, eq=False)
class RunDescription:
    """What is known of a run apart from its motions."""

    head: RunHead  # without the verdict, or the messages about single histories
    basis: Basis
    listings: Sequence[ListingWriter]  # one for each component
    provenances: Sequence[Provenance]  # the first serves for all where they are of one kind
    preamble: Preamble | None = None  # see `blocks.banner`
    correction: str = ""
    only: tuple[int, int] | None = None  # the range of histories that the user asked for
    inputs: tuple[PathLike, ...] = ()  # files that no output may replace
    seeds: Sequence[Record] = ()  # the record that each history was made from

    @property
    def listing_head(self) -> bytes:
        head = self.head
        method = [head.method, self.correction, "scattered about the target" if head.options.scatter else ""]
        own_targets = [support.targets for support in head.supports.supports] if head.supports else [()]
        banner = blocks.banner(
            head.deck.values["dialect"] if head.deck else "none",
            ", ".join(filter(None, method)),
            head.unit,
            head.options.components,
            [target for own in own_targets for target in own or head.targets],
            len(head.numbers) * head.histories_per_number,
            self.preamble,
            provenances=self.provenances,
            plateau=head.plateau,
        )
        return banner.encode() + self.listings[0].head()

    def as_run(self, output: Output, command: str = "", inputs: Iterable[PathLike] = ()) -> RunDescription:
        """The description with any name that `output` gives, the command line, and the command's other inputs."""
        head = replace(self.head, name=output.name or self.head.name, command=command)
        return replace(self, head=head, inputs=(*self.inputs, *inputs))

    def layout(self, output: Output) -> Layout:
        return Layout.of(output, self.head, self.only)


def after_editing(run: RunDescription, motions: Sequence[Motion]) -> RunDescription:
    """The description of a suite in which the user may have changed samples."""
    edited = [motion for motion in motions if motion.provenance.edited]
    if not edited:
        return run
    names = first_few(motion.name for motion in edited)
    text = f"the samples of {names} were changed, so no listing of the fit is written."
    head = replace(
        run.head,
        fingerprint=fingerprint_of([run.head.fingerprint, [motion.acceleration for motion in edited]]),
        time_step=shared(motion.time_step for motion in motions),
        samples=shared(motion.acceleration.size for motion in motions),
        plateau=None,
        warnings=(*run.head.warnings, Message(text, kind="edited")),
    )
    return replace(run, head=head)


def shared(values: Iterable[Value]) -> Value | None:
    """The value that all histories have, or None if they differ."""
    distinct = set(values)
    return distinct.pop() if len(distinct) == 1 else None


def labelled(motion: Motion, provenance: Provenance, head: RunHead) -> Motion:
    """The motion as a history of the run."""
    history = motion.renamed(head.history_name(provenance))
    history.context = head.context_for(replace(provenance, run=head.name))
    return inspected(history, head)


def inspected(motion: Motion, head: RunHead) -> Motion:
    """The motion, which has its context, after the findings of the inspection have been put in its origin."""
    findings = tuple(
        Message(text, *_remedies(kind, head), kind=kind, severity=severity)
        for kind, text, severity in inspection.inspect_motion(motion, motion.context.target)
    )
    motion.origin = replace(motion.origin, findings=findings)
    return motion


def _remedies(kind: str, head: RunHead) -> Iterator[Remedy]:
    """The motions of a deck's own method are not changed unless the user asks for it."""
    method = METHODS[head.method]
    if method.for_records:
        return
    is_corrected = head.options.baseline or head.options.high_pass_hz
    if kind == DRIFT and not is_corrected and not method.energy_envelope:  # WGEN's would make one slow swing
        yield Remedy({"baseline": "rest"})
    if head.targets:
        yield Remedy({"match": PRECISE.name})


def with_followable_remedies(message: Message, baseline: str | None, high_pass: float | None) -> Message:
    return message.changed(remedies=[followable(each, baseline, high_pass) for each in message.remedies])


def summarize(messages: Iterable[Message]) -> list[Message]:
    """One message of each kind about single histories: the most severe, and how many others have one like it."""
    counts: Counter[str] = Counter()
    worst: dict[str, Message] = {}
    for message in messages:
        counts[message.kind] += 1
        if message.kind not in worst or message.severity > worst[message.kind].severity:
            worst[message.kind] = message
    return [
        message.changed(subject=f"{message.subject} (and {counts[kind] - 1} more)") if counts[kind] > 1 else message
        for kind, message in worst.items()
    ]


def with_messages(head: RunHead, messages: Iterable[Message]) -> RunHead:
    """The head with the messages about single histories. Under rules, the verdict states the findings as defects."""
    has_rules = head.basis is not None and head.basis.criteria is not None
    kept = (message for message in messages if not (has_rules and message.kind in _LEFT_TO_VERDICT))
    baseline, high_pass = head.options.baseline, head.options.high_pass_hz
    about_histories = (with_followable_remedies(each, baseline, high_pass) for each in summarize(kept))
    return replace(head, warnings=(*head.warnings, *about_histories))


def conclude(
    run: RunDescription,
    messages: Iterable[Message],
    histories: Iterable[Record],
    entries: Iterable[Json],
    with_report: bool,
) -> tuple[RunHead, Verdict | None, str | None]:
    """The whole head, the verdict if there are rules, and the HTML page if one is asked for.

    `histories` and their `entries` in the run record are read only if they are needed.
    """
    head = with_messages(run.head, messages)
    has_rules = run.basis.criteria is not None
    records = list(histories) if has_rules or with_report else []
    verdict = None
    page = None
    if has_rules:
        from simqke.verdicts.judge import judge

        verdict = judge(records, run.basis)
        defects = tuple(defect._asdict() for defect in verdict.defects)
        head = replace(head, verdict=verdict.summary, clauses=tuple(verdict.stored_clauses()), defects=defects)
    if with_report:
        from simqke.runs.output.reporting import report_of_run

        page = report_of_run(head, records, verdict, entries, run.seeds).html()
    return head, verdict, page
