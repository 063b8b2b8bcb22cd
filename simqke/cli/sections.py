"""Help that lists a command's many options under headings."""

from __future__ import annotations

import click

_COMMON = ("--match", "--npa", "--method", "--target", "--rules", "--t1", "--report", "--format", "--output", "--help")
# Each heading covers the options from the one named, in the order of their declaration, up to the next heading's.
_STARTS = {
    "--match": "Histories",
    "--tolerance": "The fit",
    "--target": "Targets",
    "--rules": "Rules",
    "--dialect": "Reading the input",
    "--units": "Reading the input",
    "--output": "Files",
    "--jobs": "Workers",
}


class Sectioned(click.Command):
    """The common options come first."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections, common, heading = dict[str, list[tuple[str, str]]](), {}, "Other"
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (row := option.get_help_record(ctx)):
                name = max(option.opts, key=len)
                heading = _STARTS.get(name, heading)
                if name in _COMMON:
                    common[_COMMON.index(name)] = row
                else:
                    sections.setdefault(heading, []).append(row)
        for heading, rows in {"Common options": [common[key] for key in sorted(common)], **sections}.items():
            with formatter.section(heading):
                formatter.write_dl(rows, col_max=26)
