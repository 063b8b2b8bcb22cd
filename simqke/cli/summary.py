"""The few lines that follow a run."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from simqke.cli import console

if TYPE_CHECKING:
    from simqke.core.units import Unit
    from simqke.runs.output.writer import Written

Entry = dict[str, Any]  # a history's line in the run record

_SHOWN = 12
_PEAKS = ("pga", "pgv", "pgd")
_MISFITS = ("misfit", "rms_misfit")


class Summary:
    """Gathers the histories' entries: the first few whole, and the extremes of all."""

    def __init__(self) -> None:
        self._first: list[Entry] = []
        self._count = 0
        self._missed = 0  # histories that did not reach the tolerance
        self._spectrum_change: float | None = None  # the largest that a baseline correction made
        self._least: Entry = {}
        self._largest: Entry = {}

    def add(self, entry: Entry) -> None:
        self._count += 1
        if entry.get("converged") is False:
            self._missed += 1
        if "spectrum_change" in entry:
            self._spectrum_change = max(self._spectrum_change or 0.0, entry["spectrum_change"], key=abs)
        if self._count <= _SHOWN:
            self._first.append(entry)
        for key in (*_PEAKS, *_MISFITS):
            if entry[key] is not None:
                value = float(entry[key])
                self._least[key] = min(self._least.get(key, value), value)
                self._largest[key] = max(self._largest.get(key, value), value)

    def show(self, written: Written, strict: bool = False) -> int:
        """Print the table, the files and any verdict, and return the exit status."""
        click.echo(self._table(written.unit))
        if self._missed and self._count > _SHOWN:
            click.echo(f"The tolerance was NOT reached by {self._missed} of {self._count}.")
        if self._spectrum_change is not None:
            change = f"{100 * self._spectrum_change:+.1f} %"
            click.echo(f"The correction changes the spectrum by up to {change} at the deck's periods.")
        if not written.unit.known:
            click.echo("L stands for the input's unit of length, which is not known. Give the unit with --units.")
        console.wrote([written.record.with_name(name) for name in written.files])
        if written.verdict is not None:
            click.echo()
            console.show_verdict(written.verdict)
        failed = (strict and self._missed) or (written.verdict is not None and not written.verdict.passed)
        return console.FAILED if failed else 0

    def _table(self, unit: Unit) -> str:
        entries = self._first
        if self._count > _SHOWN:
            least = self._least | {"name": f"smallest of {self._count}"}
            largest = self._largest | {"name": f"largest of {self._count}"}
            entries = [*entries[:3], least, largest]
        peak_headings = [f"PGA ({unit})", f"PGV ({unit.velocity})", f"PGD ({unit.length})"]
        rows = [["History", *peak_headings, "Worst misfit", "RMS misfit", ""]]
        for entry in entries:
            peaks = [f"{entry[key]:#.4g}".rstrip(".") for key in _PEAKS]
            misfits = ["-" if entry.get(key) is None else f"{100 * entry[key]:.1f} %" for key in _MISFITS]
            rows.append([entry["name"], *peaks, *misfits, ", ".join(self._remarks(entry))])
        return console.aligned(rows)

    def _remarks(self, entry: Entry) -> list[str]:
        provenance = entry.get("provenance", {})
        remarks = []
        if "pulse_ratio" in entry:
            remarks.append(f"pulse {100 * entry['pulse_ratio']:+.2f} % of PGA")
        if "error" in entry:
            remarks.append(f"error {entry['error']:.4f} after {entry['iterations']} iterations")
        if "source" in provenance and self._count > 1:
            is_simulated = "support" in provenance and provenance["kind"] == "artificial"
            remarks.append(f"{'simulated around' if is_simulated else 'from'} {provenance['source']}")
        if "scale_factor" in provenance:
            remarks.append(f"scaled by {provenance['scale_factor']:.4g}")
        if entry.get("converged") is False:
            remarks.append("tolerance NOT reached")
        return remarks
