"""Commands that make a suite: their help lists many options under headings, and the run record keeps their line."""

from __future__ import annotations

import os
import re

import click

_COMMON = ("--match", "--npa", "--method", "--target", "--rules", "--t1", "--report", "--format", "--output", "--help")
# Each heading covers the options from the one named, in the order of their declaration, up to the next heading's.
_STARTS = {
    "--match": "Histories",
    "--select": "Selection",
    "--supports": "Support motions",
    "--tolerance": "The fit",
    "--target": "Targets",
    "--rules": "Rules",
    "--dialect": "Reading the input",
    "--units": "Reading the input",
    "--output": "Files",
    "--jobs": "Workers",
}
_ABOUT_THE_MACHINE = ("--output", "--jobs", "--scheduler")  # they change nothing in the files, so none holds them
_TYPED = "simqke.typed"


class SuiteCommand(click.Command):
    """The common options come first in its help."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        common = {}
        heading = "Other"
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (row := option.get_help_record(ctx)):
                name = _long_name(option)
                heading = _STARTS.get(name, heading)
                if name in _COMMON:
                    common[_COMMON.index(name)] = row
                else:
                    sections.setdefault(heading, []).append(row)
        for heading, rows in {"Common options": [common[key] for key in sorted(common)], **sections}.items():
            with formatter.section(heading):
                formatter.write_dl(rows, col_max=26)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_TYPED] = self.make_parser(ctx).parse_args(list(args))[0]  # before their conversion
        return super().parse_args(ctx, args)


def command_line(files: tuple[str, ...]) -> str:
    """The command now running, for these of its input `files`, without anything that names the user's machine."""
    context = click.get_current_context()
    words = ["simqke", context.command.name or "", *(os.path.basename(os.path.abspath(each)) for each in files)]
    options = {each.name: each for each in context.command.params if isinstance(each, click.Option)}
    for name, typed in context.meta[_TYPED].items():
        if name in options and (flag := _long_name(options[name])) not in _ABOUT_THE_MACHINE:
            for value in typed if isinstance(typed, list) else [typed]:
                words.append(flag)
                if not options[name].is_flag:
                    words.append(os.path.basename(value) if os.path.isfile(value) else value)
    return " ".join(word if re.fullmatch(r"[\w.,:=/+@-]+", word) else f'"{word}"' for word in words)


def _long_name(option: click.Option) -> str:
    return max(option.opts, key=len)
