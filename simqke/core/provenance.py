"""Where a record comes from. Nothing here is ever inferred from its samples."""

from __future__ import annotations

import enum
from dataclasses import dataclass, replace

COMPONENTS = ("H1", "H2", "V")
DIRECTION = r"FN|FP|PULSE|ACROSS|ROT\d+"  # a pattern for `Provenance.direction`


class MotionKind(enum.Enum):
    """How a motion was made. Standards have different clauses for each kind."""

    ARTIFICIAL = "artificial"  # generated from random numbers
    MATCHED = "matched"  # a seed record whose spectrum was changed to fit a target
    SCALED = "scaled"  # a recording times a factor
    UNKNOWN = "unknown"  # its file does not say, so the strictest clauses apply


@dataclass(frozen=True)
class Provenance:
    """How a record was made, and its place in its suite.

    Attributes
    ----------
    kind
        Artificial, matched, scaled or unknown.
    on_users_word
        No file states the kind. The user said that the record is a recording, or had it scaled as one.
    component
        "H1" or "H2" in a set, and "V" for any record that is known to be vertical.
    number
        Of the history, or of its set, counted from 1 in `run`.
    run
        The name of the run that made it, or of the file whose components form its set.
    source
        The name of the seed record that was matched or scaled.
    scale_factor
        What the seed record was multiplied by, where it was not changed otherwise.
    part_of
        The number of histories or sets in the whole suite, where the run made only some of them (`--only`).
    presumed_fitted
        The kind is unknown, but the record is a history that release 1.0.0 or 1.1.0 exported without saying how it
        was made. Most such histories were fitted, so only an explicit `--scaled` makes it a recording.
    support
        The name of the support that it moves, in a suite with a motion for each. `number` then counts realizations.
    support_count
        The number of supports in its suite.
    ground
        Where the supports differ in their targets, the number of its own among them, counted from 1.
    lost_pulse
        Whether its seed record, or pair, had a velocity pulse that the fit did not keep. None where the two were not
        compared.
    high_pass
        The corner in Hz at which a raw seed record was filtered, after its trend was removed. It is still a recording.
    direction
        Of a rotated component: "FN" or "FP" (fault-normal or fault-parallel), "PULSE" or "ACROSS" (along the strongest
        pulse, or at right angles to it), or as in "ROT30" (degrees from the seed's first component).
    azimuth
        Of a rotated component, in degrees clockwise from north, where it is known.
    recording
        The earthquake and the station of the seed record, where its file names them.
    seed_factor
        What the seed record of a matched motion was multiplied by, before its spectrum was changed.
    edited
        Its samples were changed after it was read or made, other than by scaling a recording.
    """

    kind: MotionKind = MotionKind.UNKNOWN
    on_users_word: bool = False
    component: str | None = None
    number: int | None = None
    run: str = ""
    source: str = ""
    scale_factor: float | None = None
    part_of: int | None = None
    presumed_fitted: bool = False
    support: str | None = None
    support_count: int | None = None
    ground: int | None = None
    lost_pulse: bool | None = None
    high_pass: float | None = None
    direction: str = ""
    azimuth: float | None = None
    recording: str = ""
    seed_factor: float | None = None
    edited: bool = False

    @property
    def is_vertical(self) -> bool:
        return self.component == "V"

    @property
    def judged_kind(self) -> MotionKind:
        """The kind whose clauses apply. A support's motion that is simulated around a recording is judged as that."""
        is_simulated = self.kind is MotionKind.ARTIFICIAL and self.support is not None and bool(self.source)
        return MotionKind.MATCHED if is_simulated else self.kind

    @property
    def was_fitted(self) -> bool:
        """Whether its spectrum is known, or must be presumed, to have been fitted to a target."""
        return self.presumed_fitted or self.kind in (MotionKind.ARTIFICIAL, MotionKind.MATCHED)

    def after_editing(self) -> Provenance:
        """What still holds once the samples have been edited, filtered or corrected.

        A fitted motion stays fitted. A scaled recording is more than a recording times a factor, but it has not been
        matched either, so its kind is unknown. A pulse that was lost stays lost, but one that was kept may be gone.
        """
        edited = replace(self, edited=True, lost_pulse=self.lost_pulse or None, scale_factor=None, seed_factor=None)
        if self.kind is not MotionKind.SCALED:
            return edited
        return replace(edited, kind=MotionKind.UNKNOWN, on_users_word=False)
