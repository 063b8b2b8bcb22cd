"""What a run record adds to a file that lies beside it.

A file that the record lists with its checksum, under any name, gets the provenance, plateau, targets and basis of its
histories. A file that is only named after one of them, having been edited or exported later, gets what is left of the
provenance after editing, and never a target or a basis.
"""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from simqke.core.errors import InputError
from simqke.core.messages import Message
from simqke.core.motions import Context
from simqke.core.provenance import MotionKind
from simqke.formats import export_names, run_lookup
from simqke.formats.records.samples import Samples
from simqke.formats.run_record import RunRecord, StoredHistory


def with_run_context(path: Path, found: list[Samples], run: RunRecord | None = None) -> list[Samples]:
    """The series of a file, with what a run record says of them. `run` is the one that the user named, if any."""
    run = run or run_lookup.find_for(path)
    name = run_lookup.recorded_name(run, path) if run else None
    if run and name and run_lookup.is_unchanged(path, *run.files[name]):
        return _as_listed(run, name, found)
    if renamed := run_lookup.find_by_checksum(path):
        found = _as_listed(*renamed[0], found)
        if all(other.head.basis == renamed[0][0].head.basis for other, _ in renamed):
            return found
        return [each._replace(context=each.context and each.context._replace(basis=None)) for each in found]
    if run and name:
        return [_as_edited(run, path, samples) for samples in found]
    return [_as_namesake(path, found[0])] if len(found) == 1 else found


def _as_listed(run: RunRecord, file_name: str, found: list[Samples]) -> list[Samples]:
    export_names.require_acceleration(file_name)
    # A run writes one history to an export, and all to its listing or array file.
    export = export_names.split_export_name(file_name)
    exported = run.history_named(export.record) if export else None
    histories = [exported] if exported and len(found) == 1 else run.histories
    if len(found) != len(histories) or not all(map(_has_samples_of, found, histories)):
        return found  # the user had it read in another layout
    known = []
    for samples, history in zip(found, histories, strict=True):
        if history.file == file_name:
            samples = samples._replace(unit=run.unit, notes=(f"unit from {run.path.name}",))
        else:
            unit = samples.unit if samples.unit and samples.unit.known else export_names.unit_in_file_name(file_name)
            samples = samples._replace(unit=unit, notes=(*samples.notes, f"targets from {run.path.name}"))
        context = run.head.context_for(history.provenance)
        if samples.unit and samples.unit.known and run.unit.known:
            context = context.converted(run.unit.factor_to(samples.unit, history.name))
        known.append(samples._replace(time_step=history.time_step, context=context))
    return known


def _has_samples_of(samples: Samples, history: StoredHistory) -> bool:
    """By their number. In an export, zeros may continue a history to the length of its set."""
    return samples.values.size >= history.samples and not samples.values[history.samples :].any()


def _as_edited(run: RunRecord, path: Path, samples: Samples) -> Samples:
    export = export_names.split_export_name(path.name)
    history = run.history_named(export.record if export else samples.name or "")
    if history is None or history.file.casefold() != path.name.casefold():
        if export:
            return _edited_export(samples, history)
        context = samples.context or Context()  # an edited listing keeps the target that it prints
        return samples._replace(context=context._replace(provenance=context.provenance.after_editing(), plateau=None))
    if samples.values.size != history.samples:
        problem = f"the file holds {samples.values.size} samples, but {run.path.name} gives {history.samples}."
        raise InputError(problem, "Run the deck again. If you edited the file on purpose, rename it.")
    samples = samples._replace(context=Context(history.provenance.after_editing()))
    has_same_step = math.isclose(samples.time_step or 0, history.time_step, rel_tol=1e-4)
    has_same_peak = math.isclose(np.abs(samples.values).max(), history.pga, rel_tol=1e-6)
    if not (has_same_step and has_same_peak):
        text = f"{path} has changed since {run.path.name} was written, so its unit is not taken from there."
        Message(text, kind="edited-history").log()
        return samples
    note = f"edited since {run.path.name}, whose target is not taken"
    return samples._replace(time_step=history.time_step, unit=run.unit, notes=(note,))


def _as_namesake(path: Path, samples: Samples) -> Samples:
    """A file that no run record lists, but that may be named after a fitted history, as a later export is."""
    export = export_names.split_export_name(path.name)
    if export is None or not export.possible_runs:
        return samples
    histories = (run.history_named(export.record) for run in run_lookup.named_like(path))
    fitted = (history for history in histories if history and history.provenance.was_fitted)
    return _edited_export(samples, next(fitted, None))


def _edited_export(samples: Samples, history: StoredHistory | None) -> Samples:
    """A kind that the file itself states stands, since it has a checksum of its own."""
    own = (samples.context or Context()).provenance
    if history is None or own.kind is not MotionKind.UNKNOWN:
        return samples
    if not history.provenance.was_fitted and samples.context is not None:
        return samples
    return samples._replace(context=Context(history.provenance.after_editing()))
