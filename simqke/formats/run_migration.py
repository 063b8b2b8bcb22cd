"""Run records of versions 1 to 3 (releases 1.0.0 to 1.2.0), brought to the shape of the current version.

Before version 3, the `basis`, `method_title` and each history's `provenance` follow from the other keys, and the
`command` and `aims` are not known. Before version 4, each message is a warning without remedies, and of the verdict
only the summary is known.
"""

from __future__ import annotations

from simqke.core.messages import Message
from simqke.core.provenance import MotionKind, Provenance
from simqke.formats.run_json import Json, message_json, provenance_json

_METHOD_TITLES = {
    "classic": "classic (Gasparini and Vanmarcke)",
    "wgen": "Ohsaki's WGEN",
    "precise": "precise match",
    "scale": "scaled only",
    "fourier": "Fourier amplitudes fitted, phases kept",
}


def migrated(data: Json) -> Json:
    """The record with the keys of later versions added. None of its own is changed."""
    if data["format_version"] < 3:
        data = _as_version_3(data)
    messages = [message_json(Message(text)) for text in data["warnings"]]
    return {**data, "messages": messages, "clauses": [], "defects": []}


def _as_version_3(data: Json) -> Json:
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
