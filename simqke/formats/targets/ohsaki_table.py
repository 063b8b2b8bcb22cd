"""A user's own copy of Ohsaki's table."""

from __future__ import annotations

from simqke.core import limits
from simqke.core.errors import InputError
from simqke.core.text import PathLike, read_text
from simqke.formats.tables import parse_table
from simqke.standards.ohsaki import OhsakiTable, table_from_rows


def read_ohsaki_table(path: PathLike) -> OhsakiTable:
    """A user's own copy of Ohsaki's table, in the layout that `simqke target --ohsaki-table` prints."""
    text = read_text(path, limits.DECK_BYTES, "table")
    try:
        return table_from_rows(parse_table(text, least_columns=10).rows)
    except InputError as error:
        raise error.within(text.name) from None
