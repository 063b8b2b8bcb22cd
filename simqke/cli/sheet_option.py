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


def given(name: str) -> tuple[str, ...]:
    """The values of --sheet or --cells in the command that is running."""
    context = click.get_current_context(silent=True)
    return tuple(context.meta.get(name, ())) if context else ()


def given_sheet() -> str | None:
    """The sheet that serves records and targets alike: the only one that --sheet names."""
    return given("sheet")[0] if len(set(given("sheet"))) == 1 else None


def repeated_target_sheets() -> tuple[str, ...]:
    """Several values of --sheet are those of the records. In a command that reads none, they are the targets'."""
    if len(set(given("sheet"))) < 2 or "columns" in click.get_current_context().params:
        return ()
    return given("sheet")


def _shared_option(command: Command, name: str, metavar: str, description: str) -> Command:
    """Add an option, unless the command has it already because it reads both records and targets."""
    if any(each.name == name for each in getattr(command, "__click_params__", ())):
        return command
    return click.option(
        f"--{name}",
        metavar=metavar,
        multiple=True,
        expose_value=False,
        callback=lambda context, _parameter, value: context.meta.update({name: value}),
        help=description,
    )(command)
