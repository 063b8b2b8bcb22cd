"""The options that say how to read records and targets."""

from simqke.cli.record_input import RecordOptions, in_units, record_options
from simqke.cli.target_input import TargetOptions, set_target_options, target_file, target_options

__all__ = [
    "RecordOptions",
    "TargetOptions",
    "in_units",
    "record_options",
    "set_target_options",
    "target_file",
    "target_options",
]

Reading = RecordOptions  # RENAMED
Targeting = TargetOptions  # RENAMED
