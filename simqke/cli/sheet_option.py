"""The options --sheet and --cells, which serve records and targets alike."""

from __future__ import annotations

import click

from simqke.cli.options import Command


def sheet_option(command: Command) -> Command:
    return _shared_option(command, "sheet", "NAME", "The sheet to read, if a workbook has tables on several sheets.")


def cells_option(command: Command) -> Command:
    return _shared_option(
        command, "cells", "RANGE", "Read only these cells, columns or lines, such as B4:C40, H:I or 20:2510."
    )


def given_sheet() -> str | None:
    """The value of --sheet in the command that is running."""
    return _given("sheet")


def given_cells() -> str | None:
    """The value of --cells in the command that is running."""
    return _given("cells")


def _shared_option(command: Command, name: str, metavar: str, description: str) -> Command:
    """Add an option, unless the command has it already because it reads both records and targets."""
    if any(each.name == name for each in getattr(command, "__click_params__", ())):
        return command
    return click.option(
        f"--{name}",
        metavar=metavar,
        expose_value=False,
        callback=lambda context, _parameter, value: context.meta.update({name: value}),
        help=description,
    )(command)


def _given(name: str) -> str | None:
    context = click.get_current_context(silent=True)
    return context.meta.get(name) if context else None
