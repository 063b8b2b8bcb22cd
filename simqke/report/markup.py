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
STYLES = {"PASS": "pass", "FAIL": "fail", "INCOMPLETE": "open", "NOT JUDGED": "open"}  # the class of each outcome

FigureSet = dict[str, Figure]  # a page's figures, by the names under which they can be saved beside it


class CaptionedPlots:
    """Figures that stand together, two abreast. They are added to `figures`, and `suffix` ends their names."""

    def __init__(self, figures: FigureSet, suffix: str = "") -> None:
        self._figures = figures
        self._suffix = suffix
        self._captioned: list[tuple[Figure, str]] = []

    def figure(self, name: str, caption: str, height: float = 3.9) -> Figure:
        """A figure of half the page's width. `height` is in inches."""
        figure = self._figures[name + self._suffix] = Figure((5.2, height), layout="constrained")
        self._captioned.append((figure, caption))
        return figure

    def axes(self, name: str, caption: str) -> Axes:
        return self.figure(name, caption).subplots()

    def html(self) -> str:
        images = "".join(_image(figure, caption) for figure, caption in self._captioned)
        return f'<div class="pair">{images}</div>'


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


def _image(figure: Figure, caption: str) -> str:
    source = "data:image/svg+xml;base64," + base64.b64encode(figure_bytes(figure, "svg")).decode()
    return f'<figure><img alt="{text(caption)}" src="{source}"><figcaption>{text(caption)}</figcaption></figure>'


def bullets(items: Iterable[str], otherwise: str) -> str:
    shown = "".join(f"<li>{text(item)}</li>" for item in items)
    return f"<ul>{shown}</ul>" if shown else f"<p>{otherwise}</p>"


def facts(rows: Iterable[tuple[str, str]]) -> str:
    body = "".join(f"<tr><th>{text(name)}</th><td>{text(value)}</td></tr>" for name, value in rows)
    return f'<table class="facts">{body}</table>'


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], kind: str = "numbers") -> str:
    head = "".join(f"<th>{text(words)}</th>" for words in headings)
    body = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows)
    content = f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody>"
    return f'<div class="scroll"><table class="{kind}">{content}</table></div>'


def _cell(words: str) -> str:
    return f'<td class="{STYLES[words]}">{text(words)}</td>' if words in STYLES else f"<td>{text(words)}</td>"
