"""What the name of one of our history files or exports says: its run, number and component, its unit and time step."""

from __future__ import annotations

import re
from typing import NamedTuple

from simqke.core.errors import InputError
from simqke.core.motions import HISTORY_ENDING
from simqke.core.provenance import COMPONENTS, Provenance
from simqke.core.units import UNKNOWN, Unit, lookup

LONGEST_NAME = 60  # characters of a record's name that an export holds
_ADDITION = r"(?:_[a-z][\w.-]*?(?<!_\d{3}))??"  # to a history's name, such as _rest or _hp0.1Hz
_SET_MEMBER = rf"(?P<run>.+)_(?P<number>\d{{3,}})_(?P<component>{'|'.join(COMPONENTS)}){_ADDITION}"
_SOLVER_ENDING = (
    r"_(?:opensees|sap2000|etabs)(?:_(?P<quantity>disp|vel|accel))?"
    r"_(?P<unit>[\w-]+?)(?:_dt(?P<step>[\d.]+(?:e-\d+)?))?\.txt"
)
_INTEGRAL = r"(?i).*_(?:opensees|sap2000|etabs)_(disp|vel)_"  # whatever follows, as in a copy's name
_ENDING = rf"(?:{_SOLVER_ENDING}|(?i:\.(?:acc|at2|csv|inp)))"
_CORRECTIONS = r"(?:_hp[\d.]+(?:e-\d+)?Hz|_crac|_pulse|_rest|_dt[\d.]+(?:e-\d+)?s)*"


class ExportName(NamedTuple):
    """The parts of a name such as SITE_001_H1_hp0.1Hz_rest.AT2."""

    record: str  # SITE_001_H1
    corrections: list[str]  # hp0.1Hz and rest, in the order in which they were applied

    @property
    def run(self) -> str | None:
        """The name of the run, if the record is named as one of its histories."""
        match = re.fullmatch(rf"(.+){HISTORY_ENDING}", self.record, re.I)
        return match[1] if match else None

    @property
    def possible_runs(self) -> list[str]:
        """The same, also where the name may go on with that of a support: SITE for SITE_001_P2."""
        return [self.record[: found.start()] for found in re.finditer(r"(?<=.)_\d{3,}(?=_|$)", self.record)][::-1]


def split_export_name(file_name: str) -> ExportName | None:
    """None for a name that no export has."""
    match = re.fullmatch(rf"(?P<record>.+?)(?P<corrections>{_CORRECTIONS}){_ENDING}", file_name)
    return ExportName(match["record"], match["corrections"].split("_")[1:]) if match else None


def kind_of_file(file_name: str) -> str:
    """What the names of a run's files of one format have in common: all that follows the name of the history."""
    export = split_export_name(file_name)
    if export is None or not export.possible_runs:
        return file_name.rpartition(".")[2]
    return re.sub(r"_dt[\d.e-]+\.txt$", "", file_name[len(export.record) :])


def is_named_by_a_run(record_name: str) -> bool:
    """Whether this is a name that `run` or `match` gives to a motion."""
    return bool(re.search(rf"(?:{HISTORY_ENDING}|_matched)(?:_[a-z][\w.-]*)?$", record_name))


def set_in_record_name(name: str) -> Provenance:
    """The run, number and component of a history that is named as the member of a set."""
    return _set_member(re.fullmatch(_SET_MEMBER, name))


def set_in_file_name(file_name: str) -> Provenance:
    return _set_member(re.fullmatch(_SET_MEMBER + _ENDING, file_name))


def _set_member(match: re.Match[str] | None) -> Provenance:
    if match is None:
        return Provenance()
    return Provenance(number=int(match["number"]), component=match["component"], run=match["run"])


def series_ending(quantity: str, unit: str, time_step: float) -> str:
    """Of a support's "disp", "vel" or "accel": what follows the solver in SITE_001_P2_opensees_vel_m-s_dt0.01.txt."""
    return f"{quantity}_{unit.replace('/', '-')}_dt{time_step:.9g}.txt"


def integral_in_file_name(file_name: str) -> str | None:
    """Either "velocity" or "displacement", for an export that holds no acceleration."""
    match = re.match(_INTEGRAL, file_name)
    return {"vel": "velocity", "disp": "displacement"}[match[1].lower()] if match else None


def require_acceleration(file_name: str) -> None:
    """Refuse an export of a velocity or a displacement, whose bare numbers would pass for an accelerogram."""
    if quantity := integral_in_file_name(file_name):
        raise InputError(
            f"the file is an export of a support's {quantity}, not an accelerogram.",
            "Name the run's NAME.json, its .ACC files, or the exports with _accel_ in their names.",
        )


def unit_in_file_name(file_name: str) -> Unit:
    """An export for a solver has its unit in its name, as its content has no place for it."""
    match = re.search(f"{_SOLVER_ENDING}$", file_name)
    found = lookup(match["unit"].replace("-", "/")) if match else None
    return found[0] if found else UNKNOWN


def time_step_in_file_name(file_name: str) -> float | None:
    """In s. An export for OpenSees has it in its name."""
    match = re.search(f"{_SOLVER_ENDING}$", file_name)
    step = re.fullmatch(r"\d*\.?\d+(?:e-\d+)?", match["step"] or "") if match else None
    return float(step[0]) if step else None
