"""The sections of the report.

A section is a function of the `ReportContent` and a `FigureSet` that yields HTML, or nothing if it does not apply.
Sections do not know of each other. `page.SECTIONS` gives their order.
"""
