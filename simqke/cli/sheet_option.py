"""The option --sheet, which serves records and targets alike."""

from __future__ import annotations

import click

from simqke.cli.options import Command


def sheet_option(command: Command) -> Command:
    """Add --sheet, unless the command has it already because it reads both records and targets."""
    if any(each.name == "sheet" for each in getattr(command, "__click_params__", ())):
        return command
    return click.option(
        "--sheet",
        metavar="NAME",
        expose_value=False,
        callback=lambda context, _parameter, value: context.meta.update(sheet=value),
        help="The sheet of a workbook that has tables on several.",
    )(command)


def given_sheet() -> str | None:
    """The value of --sheet in the command that is running."""
    context = click.get_current_context(silent=True)
    return context.meta.get("sheet") if context else None
