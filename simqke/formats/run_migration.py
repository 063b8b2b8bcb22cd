"""Run records of versions 1 and 2 (releases 1.0.0 and 1.1.0), brought to the shape of version 3.

Their `basis`, `method_title` and each history's `provenance` follow from their other keys. Their `command` and `aims`
are not known, and are left empty.
"""

from __future__ import annotations

from simqke.core.provenance import MotionKind, Provenance
from simqke.formats.run_json import Json, provenance_json

_METHOD_TITLES = {
    "classic": "classic (Gasparini and Vanmarcke)",
    "wgen": "Ohsaki's WGEN",
    "precise": "precise match",
    "scale": "scaled only",
    "fourier": "Fourier amplitudes fitted, phases kept",
}


def migrated(data: Json) -> Json:
    """The record with the keys of version 3 added. None of its own is changed."""
    options = data["options"]
    basis = {
        "histories": len(data["histories"]),
        "criteria": options.get("criteria"),
        "max_correlation": options.get("max_correlation"),
        "scatter": options.get("scatter"),
    }
    histories = [{**each, "provenance": provenance_json(_provenance(each, data))} for each in data["histories"]]
    added = {"method_title": _METHOD_TITLES[data["method"]], "command": "", "aims": {}, "basis": basis}
    return {**data, **added, "histories": histories}


def _provenance(history: Json, data: Json) -> Provenance:
    seed_record = history.get("record") or data.get("record")  # version 1 has it in the head alone
    is_scaled = history.get("scaled_only") is True
    if is_scaled:
        kind = MotionKind.SCALED
    elif "deck" in data:
        kind = MotionKind.ARTIFICIAL
    else:
        kind = MotionKind.MATCHED
    return Provenance(
        kind,
        on_users_word=is_scaled,  # no file told release 1.1.0 that what it scaled was a recording
        component=history.get("component"),
        number=history["number"],
        run=data["name"],
        source=seed_record["name"] if seed_record else "",
        scale_factor=history.get("scale_factor") if is_scaled else None,
        part_of=_size_of_whole_suite(data),
    )


def _size_of_whole_suite(data: Json) -> int | None:
    """The deck's number of histories, if the run made only some of them."""
    if "deck" not in data:
        return None
    count = int(data["deck"]["values"]["histories"])
    return None if data["range"] == [1, count] else count
