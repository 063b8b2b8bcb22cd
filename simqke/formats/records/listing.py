"""The histories in a listing."""

from __future__ import annotations

from simqke.core.text import Text
from simqke.formats.listing.histories import histories_of
from simqke.formats.listing.read import is_listing, parse_listing
from simqke.formats.records.samples import ReadOptions, RecordFormat, Samples
from simqke.formats.source import InputFile


def _read(source: InputFile, asked: ReadOptions) -> list[Samples]:
    return histories_of(parse_listing(source.text), source.path.stem, asked.unit, asked.time_step)


FORMAT = RecordFormat(
    "listing",
    "Ours or a legacy one, whole or a piece. In g, or what our banner says",
    lambda source: is_listing(Text(source.name, "\n".join(source.text.head))),
    _read,
)
