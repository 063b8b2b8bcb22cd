"""Pieces of HTML, and the figures that go into a page."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Iterable, Sequence
from html import escape

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simqke.core.errors import printable

# No date, so that a figure is the same each time; and our name, by which storage tells it from the user's files.
_METADATA: dict[str, dict[str, str | None]] = {
    "png": {"Software": "simqke"},
    "svg": {"Creator": "simqke", "Date": None},
    "pdf": {"Creator": "simqke", "CreationDate": None},
}


class FigureSet(dict[str, Figure]):
    """A page's figures, by the names under which they can be saved beside it."""

    def new(self, name: str, height: float = 3.9) -> Figure:
        """A figure of half the page's width. `height` is in inches."""
        self[name] = Figure((5.2, height), layout="constrained")
        return self[name]


class CaptionedPlots:
    """The figures under one heading. `suffix` ends their names."""

    def __init__(self, figures: FigureSet, suffix: str) -> None:
        self._figures = figures
        self._suffix = suffix
        self._captions: dict[str, str] = {}

    def axes(self, name: str, caption: str) -> Axes:
        self._captions[name + self._suffix] = caption
        return self._figures.new(name + self._suffix).subplots()

    def html(self) -> str:
        return two_abreast(*(image(self._figures[name], text) for name, text in self._captions.items()))


def figure_bytes(figure: Figure, kind: str) -> bytes:
    """The figure as "png", "svg" or "pdf", the same each time."""
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "simqke"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # a name in a script that the font lacks
        figure.savefig(buffer, format=kind, dpi=200, metadata=_METADATA[kind])
    return buffer.getvalue()


def text(words: str) -> str:
    return escape(printable(words))


def heading(words: str) -> str:
    return f"<h2>{text(words)}</h2>"


def paragraph(words: str) -> str:
    return f"<p>{text(words)}</p>"


def note(words: str) -> str:
    return f'<p class="note">{text(words)}</p>'


def image(figure: Figure, caption: str) -> str:
    source = "data:image/svg+xml;base64," + base64.b64encode(figure_bytes(figure, "svg")).decode()
    return f'<figure><img alt="{text(caption)}" src="{source}"><figcaption>{text(caption)}</figcaption></figure>'


def two_abreast(*images: str) -> str:
    return f'<div class="pair">{"".join(images)}</div>'


def bullets(items: Iterable[str], otherwise: str) -> str:
    shown = "".join(f"<li>{text(item)}</li>" for item in items)
    return f"<ul>{shown}</ul>" if shown else f"<p>{otherwise}</p>"


def facts(rows: Iterable[tuple[str, str]]) -> str:
    return (
        '<table class="facts">'
        + "".join(f"<tr><th>{text(name)}</th><td>{text(value)}</td></tr>" for name, value in rows)
        + "</table>"
    )


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], kind: str = "numbers") -> str:
    marks = {"PASS": ' class="pass"', "FAIL": ' class="fail"', "NOT JUDGED": ' class="open"'}
    marks["INCOMPLETE"] = marks["NOT JUDGED"]
    head = "".join(f"<th>{text(words)}</th>" for words in headings)
    body = "".join(
        "<tr>" + "".join(f"<td{marks.get(cell, '')}>{text(cell)}</td>" for cell in row) + "</tr>" for row in rows
    )
    return (
        f'<div class="scroll"><table class="{kind}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'
    )
