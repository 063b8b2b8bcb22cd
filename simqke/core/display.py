"""How results show in a notebook."""

from __future__ import annotations

import html
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 60


def as_html(heading: str, table: pd.DataFrame, lines: Iterable[str] = ()) -> str:
    """A table under a heading, and lines of text below it."""
    rows = table.to_html(index=False, max_rows=_MOST_ROWS, float_format="{:.4g}".format) if len(table) else ""
    paragraphs = "".join(f"<p>{html.escape(line)}</p>" for line in lines)
    return f"<p><b>{html.escape(heading)}</b></p>{rows}{paragraphs}"
