"""What EN 1998-1 and NTC 2018 share: both have one set of clauses for artificial motions and another for recordings.

Neither names spectrally matched recordings. Our reading gives them the clauses for recordings. A suite of unknown or
mixed kind must meet both sets.
"""

from __future__ import annotations

from collections.abc import Iterator

from simqke.checks.clauses import Clause, left_to_checker
from simqke.core.provenance import MotionKind
from simqke.standards.standard import RECORDINGS, JudgedSuite

_REMARKS = {
    MotionKind.ARTIFICIAL: (),
    MotionKind.SCALED: ("judged as recordings",),
    MotionKind.MATCHED: ("judged as recordings (our interpretation of the code)",),
    MotionKind.UNKNOWN: (
        "the records are of unknown or mixed origin, so they are judged both as artificial and as recorded (see "
        "--scaled and --artificial)",
    ),
}


def remarks_on(kind: MotionKind) -> tuple[str, ...]:
    """For the note on the spectrum's clause: what the motions were judged as."""
    return _REMARKS[kind]


def checkers_clauses(suite: JudgedSuite) -> Iterator[Clause]:
    """What the motions themselves cannot settle."""
    kinds = suite.kinds
    if MotionKind.MATCHED in kinds:
        note = (
            "our interpretation: the code does not mention matched recordings, so its limits on duration are not "
            "applied"
        )
        yield left_to_checker("the duration suits the design earthquake", note)
        note = "assumed, not verified; an artificial motion must meet the limits on duration even after matching"
        yield left_to_checker("the seed records are recordings", note)
    elif kinds != {MotionKind.SCALED}:
        yield left_to_checker("the duration suits the design earthquake")
    if kinds.intersection(RECORDINGS):
        yield left_to_checker("the recordings suit the site's sources and ground")
