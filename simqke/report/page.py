"""The calculation report: one HTML page that needs nothing else."""

from __future__ import annotations

from importlib import resources

from simqke.report import markup
from simqke.report.content import ReportContent
from simqke.report.markup import FigureSet
from simqke.report.parts import Section, for_each_ground, for_matched_support
from simqke.report.sections.histories import histories_section
from simqke.report.sections.inputs import inputs_section
from simqke.report.sections.measures import correlation_section, measures_section
from simqke.report.sections.power_spectra import power_spectra_section
from simqke.report.sections.real_records import real_records_section, scenario_section
from simqke.report.sections.response_spectra import response_spectra_section
from simqke.report.sections.scaling import scaling_section
from simqke.report.sections.seeds import seeds_section
from simqke.report.sections.supports import supports_section
from simqke.report.sections.targets import targets_section
from simqke.report.sections.verdict import defects_section, verdict_section, warnings_section
from simqke.version import __version__

MARK = '<!DOCTYPE html><html lang="en" data-generator="simqke">'  # how every page begins
_MARK_WITHOUT_VERDICT = f"{MARK}<!-- no verdict -->"

SECTIONS: tuple[Section, ...] = (
    verdict_section,
    defects_section,
    warnings_section,
    inputs_section,
    scaling_section,
    supports_section,
    for_each_ground(
        targets_section,
        response_spectra_section,
        power_spectra_section,
        measures_section,
        scenario_section,
        real_records_section,
    ),
    histories_section,
    for_matched_support(seeds_section),
    correlation_section,
)


class Report:
    """The page for some `content`. Its `figures` are there once `html` has been called."""

    def __init__(self, content: ReportContent) -> None:
        self.content = content
        self.figures = FigureSet()

    @property
    def mark(self) -> str:
        """How this page begins, as does any page that it may replace. One without a verdict never replaces one with."""
        return _MARK_WITHOUT_VERDICT if self.content.verdict.criteria is None else MARK

    def html(self) -> str:
        title = markup.text(self.content.title or self.content.subject)
        style = resources.files("simqke.report").joinpath("page.css").read_text(encoding="utf-8")
        parts = [
            f'{self.mark}<head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{title}</title><style>{style}</style></head><body><h1>{title}</h1>",
            markup.note(
                f"{self.content.subject if self.content.title else 'Calculation report'}. By simqke {__version__}."
            ),
        ]
        for section in SECTIONS:
            parts += section(self.content, self.figures)
        return "\n".join([*parts, "</body></html>\n"])
